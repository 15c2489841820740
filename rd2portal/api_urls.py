"""The addresses under /api/v1/."""

from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from acknowledgements.api import Acknowledgements
from acknowledgements.bahnstrom.api import Answers, Records
from activation.api.activations import Activations
from activation.api.drafts import ActivationDrafts
from rd2portal.web.api import documents, feed, openapi, partners, rules
from rd2portal.web.api.views import Nowhere
from stammdaten.api.drafts import ResourceDrafts
from stammdaten.api.resources import Clusters, ControlGroups, Resources, Units

router = SimpleRouter()
for prefix, endpoint in {
    "me": partners.Me,
    "partners": partners.Partners,
    "documents": documents.Documents,
    "acknowledgements": Acknowledgements,
    "resources": Resources,
    "technical-resources": Units,
    "clusters": Clusters,
    "control-groups": ControlGroups,
    "resource-drafts": ResourceDrafts,
    "activations": Activations,
    "activation-drafts": ActivationDrafts,
    "allocation-records": Records,
    "allocation-answers": Answers,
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
