"""The pages of activations."""

from django.urls import path

from activation.pages import compose, detail, drafting, ending, listing

app_name = "activation"
urlpatterns = [
    path("", listing.ActivationList.as_view(), name="list"),
    path("new/", compose.ComposePage.as_view(), name="create"),
    path("<int:pk>/", detail.ActivationPage.as_view(), name="detail"),
    path("<int:pk>/follow/", detail.FollowUp.as_view(), name="follow"),
    path("<int:pk>/end/", ending.EndPage.as_view(), name="end"),
    path("drafts/", listing.DraftList.as_view(), name="drafts"),
    path("drafts/<int:pk>/", drafting.GridPage.as_view(), name="draft"),
    path("drafts/<int:pk>/preview/", drafting.PreviewPage.as_view(), name="preview"),
    path("drafts/<int:pk>/send/", drafting.SendDraft.as_view(), name="send"),
    path("drafts/<int:pk>/discard/", drafting.DiscardDraft.as_view(), name="discard"),
]
