"""The app's pages."""

from django.urls import path

from activation.cascade import lists, pages

app_name = "cascade"
urlpatterns = [
    path("", lists.MeasureList.as_view(), name="list"),
    path("new/", pages.NewMeasure.as_view(), name="new"),
    path("<int:pk>/", pages.MeasurePage.as_view(), name="detail"),
    path("<int:pk>/take/", pages.Take.as_view(), name="take"),
    path("<int:pk>/next/", pages.NextMessage.as_view(), name="next"),
    path("<int:pk>/pass-on/", pages.PassOn.as_view(), name="pass-on"),
    path("<int:pk>/lift-shares/", pages.LiftShares.as_view(), name="lift-shares"),
    path("drafts/", lists.DraftList.as_view(), name="drafts"),
    path("drafts/<int:pk>/", pages.DraftPage.as_view(), name="draft"),
    path("reachability/", lists.ReachabilityList.as_view(), name="reachability"),
    path("reachability/report/", pages.ReportReachability.as_view(), name="report"),
]
