"""The pages of the set-up."""

from django.urls import path

from rd2portal.web.firstrun import channel_pages, pages

app_name = "firstrun"
urlpatterns = [
    path("", pages.overview, name="overview"),
    path("start/", pages.start, name="start"),
    path("company/", pages.CompanyPage.as_view(), name="company"),
    path("provider/", pages.ProviderPage.as_view(), name="provider"),
    path("channel/", channel_pages.ChannelPage.as_view(), name="channel"),
    path("channel/mailbox/", channel_pages.MailboxPage.as_view(), name="mailbox"),
    path("channel/own-certificate/", channel_pages.OwnCertificatePage.as_view(), name="own-certificate"),
    path("channel/partner-certificate/", channel_pages.PartnerCertificatePage.as_view(), name="partner-certificate"),
    path("colleagues/", pages.ColleaguesPage.as_view(), name="colleagues"),
    path("plants/", pages.PlantsPage.as_view(), name="plants"),
]
