"""The receiving endpoint's addresses."""

from django.urls import path

from rd2portal.exchange.channels import views

app_name = "channels"
urlpatterns = [
    path("data", views.data, name="data"),
    path("comtest", views.comtest, name="comtest"),
]
