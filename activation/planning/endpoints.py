"""The app's addresses under /api/v1/."""

from rest_framework.viewsets import ViewSetMixin

from activation.planning.api.composing import GridElements, PlanningDrafts
from activation.planning.api.reports import MissingPlans, PlanningReports, ResourceDays

ENDPOINTS: dict[str, type[ViewSetMixin]] = {
    "planning-reports": PlanningReports,
    "planning-days": ResourceDays,
    "planning-missing": MissingPlans,
    "planning-drafts": PlanningDrafts,
    "grid-elements": GridElements,
}
