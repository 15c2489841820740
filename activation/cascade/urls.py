"""The app's pages."""

from django.urls import URLPattern

app_name = "cascade"
urlpatterns: list[URLPattern] = []
