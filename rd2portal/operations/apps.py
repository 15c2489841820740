from django.apps import AppConfig, apps
from django.core import checks
from django.db.models.signals import post_migrate

from rd2portal.operations.planner import fix_statistics


class OperationsConfig(AppConfig):
    name = "rd2portal.operations"

    def ready(self) -> None:
        from rd2portal.operations import configuration

        checks.register(configuration.check_settings)
        checks.register(configuration.check_production, deploy=True)

        post_migrate.connect(fix_statistics, sender=apps.get_app_config("exchange"))
