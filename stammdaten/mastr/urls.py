"""The app's pages."""

from django.urls import path

from stammdaten.mastr import pages

app_name = "mastr"
urlpatterns = [
    path("", pages.ComparisonPage.as_view(), name="comparison"),
    path("drafts/", pages.DraftingPage.as_view(), name="drafts"),
]
