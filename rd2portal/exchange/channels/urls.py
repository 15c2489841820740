"""The receiving endpoint's addresses."""

from django.urls import path

from . import views

app_name = "channels"
urlpatterns = [
    path("data", views.data, name="data"),
    path("comtest", views.comtest, name="comtest"),
]
