"""The pages of allocation records."""

from django.urls import path

from acknowledgements.bahnstrom import pages

app_name = "bahnstrom"
urlpatterns = [
    path("", pages.RecordList.as_view(), name="records"),
    path("new/", pages.CreatePage.as_view(), name="create"),
    path("send/", pages.SendAll.as_view(), name="send"),
    path("answers/", pages.AnswerList.as_view(), name="answers"),
    path("<int:pk>/", pages.RecordPage.as_view(), name="record"),
]
