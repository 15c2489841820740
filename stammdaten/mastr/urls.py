"""The app's pages."""

from django.urls import URLPattern

app_name = "mastr"
urlpatterns: list[URLPattern] = []
