"""The pages of the live view and the register."""

from django.urls import path

from activation.desk.watch.pages import live, notices, register
from activation.desk.watch.register import Grouping

app_name = "watch"
urlpatterns = [
    path("live/", live.LivePage.as_view(), name="live"),
    path("register/", register.EntryList.as_view(), name="register"),
    *(
        path(f"register/by-{each.value}/", register.SumList.as_view(grouping=each), name=f"by-{each.value}")
        for each in Grouping
    ),
    path("register/controllability/", register.ControllabilityList.as_view(), name="controllability"),
    path("register/notices/", notices.NoticePage.as_view(), name="notices"),
]
