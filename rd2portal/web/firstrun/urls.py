"""The app's pages."""

from django.urls import URLPattern

app_name = "firstrun"
urlpatterns: list[URLPattern] = []
