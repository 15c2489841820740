"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

ENDPOINTS: dict[str, type[ViewSetMixin]] = {}
