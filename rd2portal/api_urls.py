"""The addresses under /api/v1/."""

from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from acknowledgements.api import Acknowledgements
from rd2portal.web.api import documents, feed, openapi, partners, rules
from rd2portal.web.api.views import Nowhere

router = SimpleRouter()
for prefix, endpoint in {
    "me": partners.Me,
    "partners": partners.Partners,
    "documents": documents.Documents,
    "acknowledgements": Acknowledgements,
    "changes": feed.Changes,
    "rules": rules.Rules,
}.items():
    router.register(prefix, endpoint, basename=prefix)

app_name = "api"
urlpatterns = [
    path("", openapi.docs, name="root"),
    path("docs/", openapi.docs, name="docs"),
    path("schema/", openapi.schema, name="schema"),
    *router.urls,
    re_path("", Nowhere.as_view(), name="nowhere"),
]
