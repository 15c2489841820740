"""Where each app's pages are mounted."""

from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("rd2portal.web.urls")),
    path("accounts/", include("rd2portal.web.accounts.urls")),
    path("acks/", include("acknowledgements.urls")),
    path("bahnstrom/", include("acknowledgements.bahnstrom.urls")),
    path("admin/", admin.site.urls),
    path("resources/", include("stammdaten.urls")),
    path("activations/", include("activation.urls")),
    path("planning/", include("activation.planning.urls")),
    path("cascade/", include("activation.cascade.urls")),
    path("desk/", include("activation.desk.urls")),
    path("desk/", include("activation.desk.watch.urls")),
    path("mastr/", include("stammdaten.mastr.urls")),
    path("setup/", include("rd2portal.web.firstrun.urls")),
    path("oversight/", include("rd2portal.web.partners.urls")),
    path("operations/", include("rd2portal.operations.urls")),
    path("downloads/", include("rd2portal.web.downloads.urls")),
    path("sheets/", include("rd2portal.web.sheets.urls")),
    path("api/v1/", include("rd2portal.api_urls")),
    path("exchange/", include("rd2portal.exchange.channels.urls")),
]
