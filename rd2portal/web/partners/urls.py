"""A manager's pages about partners."""

from django.urls import path

from rd2portal.web.partners import oversight

app_name = "oversight"
urlpatterns = [
    path("", oversight.OversightPage.as_view(), name="partners"),
    path("add/", oversight.AddPartner.as_view(), name="add"),
    path("<int:pk>/contacts/", oversight.EditContacts.as_view(), name="contacts"),
]
