"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

from activation.api.activations import Activations
from activation.api.drafts import ActivationDrafts

ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "activations": Activations,
    "activation-drafts": ActivationDrafts,
}
