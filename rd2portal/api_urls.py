"""The addresses under /api/v1/."""

from django.urls import path, re_path
from rest_framework.routers import SimpleRouter
from rest_framework.viewsets import ViewSetMixin

from acknowledgements.api import Acknowledgements
from acknowledgements.bahnstrom.api import Answers, Records
from activation.api import endpoints as activation
from activation.cascade import endpoints as cascade
from activation.desk import endpoints as desk
from activation.desk.watch import endpoints as watch
from activation.planning import endpoints as planning
from rd2portal.operations import endpoints as operations
from rd2portal.web.api import documents, feed, openapi, partners, rules
from rd2portal.web.api.views import Nowhere
from stammdaten.api import endpoints as stammdaten

_ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "me": partners.Me,
    "partners": partners.Partners,
    "documents": documents.Documents,
    "acknowledgements": Acknowledgements,
    **stammdaten.ENDPOINTS,
    **activation.ENDPOINTS,
    **planning.ENDPOINTS,
    **cascade.ENDPOINTS,
    **desk.ENDPOINTS,
    **watch.ENDPOINTS,
    **operations.ENDPOINTS,
    "allocation-records": Records,
    "allocation-answers": Answers,
    "changes": feed.Changes,
    "rules": rules.Rules,
}

router = SimpleRouter()
for prefix, endpoint in _ENDPOINTS.items():
    router.register(prefix, endpoint, basename=prefix)

app_name = "api"
urlpatterns = [
    path("", openapi.docs, name="root"),
    path("docs/", openapi.docs, name="docs"),
    path("schema/", openapi.schema, name="schema"),
    *router.urls,
    re_path("", Nowhere.as_view(), name="nowhere"),
]
