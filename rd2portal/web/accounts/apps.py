from django.apps import AppConfig, apps
from django.contrib.admin import apps as admin_apps
from django.core.management import call_command
from django.db.models.signals import post_migrate


def _create_cache_table(*, using: str, **_signal: object) -> None:
    call_command("createcachetable", database=using, verbosity=0)


class AccountsConfig(AppConfig):
    name = "rd2portal.web.accounts"
    default = True

    def ready(self) -> None:
        from rd2portal.web.accounts import events

        events.listen()
        post_migrate.connect(_create_cache_table, sender=apps.get_app_config("sessions"))


class AdminConfig(admin_apps.AdminConfig):
    default = False
    default_site = "rd2portal.web.accounts.site.AdminSite"
