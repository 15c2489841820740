"""The pages of ACKs. Each single ACK is shown as the document that it is."""

from django.urls import path

from acknowledgements import pages

app_name = "acknowledgements"
urlpatterns = [path("", pages.AckList.as_view(), name="list")]
