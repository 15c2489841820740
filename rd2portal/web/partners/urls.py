"""The app's pages."""

from django.urls import URLPattern

app_name = "oversight"
urlpatterns: list[URLPattern] = []
