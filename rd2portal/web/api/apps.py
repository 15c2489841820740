from django.apps import AppConfig


class ApiConfig(AppConfig):
    name = "rd2portal.web.api"
    verbose_name = "API"
