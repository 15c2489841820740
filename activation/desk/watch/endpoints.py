"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

from activation.desk.watch.api.live import Live
from activation.desk.watch.api.register import Controllability, Register

ENDPOINTS: dict[str, type[ViewSetMixin]] = {"live": Live, "register": Register, "controllability": Controllability}
