"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

from activation.desk.api.grid import Areas, Prices
from activation.desk.api.measures import Measures, MeasureSteps

ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "measures": Measures,
    "measure-steps": MeasureSteps,
    "areas": Areas,
    "prices": Prices,
}
