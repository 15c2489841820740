"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

from activation.api.activations import Activations
from activation.api.drafts import ActivationDrafts
from activation.api.timelines import Timelines

ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "activations": Activations,
    "activation-drafts": ActivationDrafts,
    "timelines": Timelines,
}
