"""The app's pages."""

from django.urls import path

from rd2portal.operations import pages

app_name = "operations"
urlpatterns = [
    path("restore/", pages.QueuedAfterRestore.as_view(), name="restore"),
    path("restore/resume/", pages.ResumePage.as_view(), name="resume"),
]
