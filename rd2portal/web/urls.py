"""The shared pages."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.urls import include, path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from rd2portal.web.documents import detail, evidence, files, listing
from rd2portal.web.drafts import pages as drafts
from rd2portal.web.pages import audit, rules, start
from rd2portal.web.partners import views as partners

_documents = [
    path("", listing.DocumentList.as_view(), name="list"),
    path("check/", files.CheckPage.as_view(), name="check"),
    path("upload/", files.UploadPage.as_view(), name="upload"),
    path("send/", files.SendPage.as_view(), name="send"),
    path("evidence/", evidence.EvidencePage.as_view(), name="evidence"),
    path("<int:pk>/", detail.DocumentPage.as_view(), name="detail"),
    path("<int:pk>/download/", detail.Download.as_view(), name="download"),
    path("<int:pk>/act/", detail.Act.as_view(), name="act"),
]
_partners = [
    path("", partners.PartnerList.as_view(), name="list"),
    path("<int:pk>/", partners.PartnerPage.as_view(), name="detail"),
    path("<int:pk>/test/", partners.SendTest.as_view(), name="test"),
]
_audit = [
    path("", audit.AuditList.as_view(), name="list"),
    path("<int:pk>/", audit.AuditPage.as_view(), name="detail"),
]

urlpatterns = [
    path("", start.HomePage.as_view(), name="home"),
    path("alarms/", start.AlarmPage.as_view(), name="alarms"),
    path("drafts/", include(([path("<slug:flow>/", drafts.ReviewPage.as_view(), name="review")], "drafts"))),
    path("search/", start.SearchPage.as_view(), name="search"),
    path("language/", login_not_required(set_language), name="set_language"),
    path("documents/", include((_documents, "documents"))),
    path("partners/", include((_partners, "partners"))),
    path("audit/", include((_audit, "audit"))),
    path("rules/", rules.RulesPage.as_view(), name="rules"),
    path("favicon.ico", login_not_required(RedirectView.as_view(url=f"{settings.STATIC_URL}web/logo.svg"))),
]
