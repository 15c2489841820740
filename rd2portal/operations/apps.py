from django.apps import AppConfig
from django.core import checks


class OperationsConfig(AppConfig):
    name = "rd2portal.operations"

    def ready(self) -> None:
        from rd2portal.operations import configuration

        checks.register(configuration.check_settings)
        checks.register(configuration.check_production, deploy=True)
