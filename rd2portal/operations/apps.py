from django.apps import AppConfig, apps
from django.core import checks
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate

from rd2portal.operations.planner import fix_statistics


class OperationsConfig(AppConfig):
    name = "rd2portal.operations"

    def ready(self) -> None:
        from rd2portal.operations import configuration, restores, services

        checks.register(configuration.check_settings)
        checks.register(configuration.check_production, deploy=True)

        connection_created.connect(services.keep_alive)
        post_migrate.connect(restores.settle, sender=apps.get_app_config("exchange"))
        post_migrate.connect(fix_statistics, sender=apps.get_app_config("exchange"))
