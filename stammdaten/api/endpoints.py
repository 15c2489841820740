"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

from stammdaten.api.drafts import ResourceDrafts
from stammdaten.api.resources import Clusters, ControlGroups, Resources, Units

ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "resources": Resources,
    "technical-resources": Units,
    "clusters": Clusters,
    "control-groups": ControlGroups,
    "resource-drafts": ResourceDrafts,
}
