"""Where each app's pages are mounted."""

from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("admin/", admin.site.urls),
    path("exchange/", include("rd2portal.exchange.channels.urls")),
]
