"""The shared pages."""

from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.i18n import set_language

from rd2portal.web import start
from rd2portal.web.partners import views as partners

_partners = [
    path("<int:pk>/", partners.PartnerPage.as_view(), name="detail"),
]

urlpatterns = [
    path("", start.HomePage.as_view(), name="home"),
    path("search/", start.SearchPage.as_view(), name="search"),
    path("language/", login_not_required(set_language), name="set_language"),
    path("partners/", include((_partners, "partners"))),
]
