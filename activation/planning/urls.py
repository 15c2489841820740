"""The app's pages."""

from django.urls import path

from activation.planning.pages import day, drafting, listing

app_name = "planning"
urlpatterns = [
    path("", listing.ReportList.as_view(), name="reports"),
    path("new/", drafting.StartPage.as_view(), name="create"),
    path("missing/", listing.MissingList.as_view(), name="missing"),
    path("<int:pk>/", day.ReportPage.as_view(), name="report"),
    path("<int:pk>/change/", drafting.ChangeReport.as_view(), name="report_change"),
    path("outages/", listing.OutageList.as_view(), name="outages"),
    path("outages/new/", drafting.NewSpanPage.as_view(), name="new_span"),
    path("drafts/", listing.DraftList.as_view(), name="drafts"),
    path("drafts/<int:pk>/", drafting.DraftPage.as_view(), name="draft"),
    path("drafts/<int:pk>/span/", drafting.SpanPage.as_view(), name="span"),
    path("from-order/<int:pk>/", drafting.FromOrder.as_view(), name="from_order"),
    path("grid-elements/", listing.PointList.as_view(), name="points"),
    path("grid-elements/new/", drafting.NewPointPage.as_view(), name="new_point"),
    path("grid-elements/<int:pk>/", drafting.PointPage.as_view(), name="point"),
    path("grid-elements/<int:pk>/delete/", drafting.DeletePoint.as_view(), name="point_delete"),
]
