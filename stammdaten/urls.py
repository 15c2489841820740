"""The pages of the master data."""

from django.urls import path

from stammdaten.pages import detail, drafting, listing, together

app_name = "stammdaten"
urlpatterns = [
    path("", listing.PlantList.as_view(), name="list"),
    path("units/", listing.UnitList.as_view(), name="units"),
    path("groups/", listing.GroupList.as_view(), name="aggregates"),
    path("defaults/", together.DefaultsPage.as_view(), name="defaults"),
    path("change/", together.ChangeTogetherPage.as_view(), name="together"),
    path("<int:pk>/", detail.ResourcePage.as_view(), name="detail"),
    path("<int:pk>/draft/", detail.StartDraft.as_view(), name="start"),
    path("<int:pk>/xml/", detail.ExportXml.as_view(), name="xml"),
    path("<int:pk>/end/", detail.EndPage.as_view(), name="end"),
    path("<int:pk>/correct/", detail.CorrectionPage.as_view(), name="correct"),
    path("drafts/", listing.DraftList.as_view(), name="drafts"),
    path("drafts/new/<slug:kind>/", drafting.CreatePage.as_view(), name="create"),
    path("drafts/check/", drafting.CheckIdentifier.as_view(), name="check"),
    path("drafts/members/", drafting.MemberSearch.as_view(), name="members"),
    path("drafts/<int:pk>/", drafting.DraftPage.as_view(), name="draft"),
    path("drafts/<int:pk>/preview/", drafting.PreviewPage.as_view(), name="preview"),
    path("drafts/<int:pk>/send/", drafting.SendDraft.as_view(), name="send"),
    path("drafts/<int:pk>/discard/", drafting.DiscardDraft.as_view(), name="discard"),
]
