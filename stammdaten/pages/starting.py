"""What the pages that start something new share: for whom, and after which model."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.functional import cached_property

from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.market.access import Right
from rd2portal.market.models import Partner
from rd2portal.web.display import today
from rd2portal.web.middleware import PortalRequest
from rd2portal.web.views import PortalView, positive_number
from stammdaten.composing import drafts
from stammdaten.history.timeline import known_from
from stammdaten.models import Draft, Kind, Resource
from stammdaten.queries import history
from stammdaten.values import Reported


class OwnerChoice(PortalView):
    """Asks for whom, where the user acts for several partners that report this kind of resource."""

    @property
    def kind(self) -> Kind:
        return Kind.RESOURCE

    @cached_property
    def owners(self) -> list[Partner]:
        partners = Partner.objects.acting(self.request.actor, Right.EDIT)
        able = [partner for partner in partners if (partner.role, self.kind) in drafts.TYPES]
        return [partner for partner in able if str(partner.pk) == self.request.GET.get("owner")] or able

    @property
    def owner(self) -> Partner:
        if len(self.owners) != 1:
            raise Partner.DoesNotExist
        return self.owners[0]

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        self.check_access()
        if request.method == "GET" and len(self.owners) != 1:
            return render(request, "stammdaten/choose_owner.html", {"heading": self.title, "owners": self.owners})
        return super().dispatch(request, *args, **kwargs)


def model_value(request: PortalRequest) -> Reported | None:
    """The resource (`like`) or the draft (`like_draft`) that the address names as a model."""
    if "like_draft" in request.GET:
        unsent = Draft.objects.permitted(request.actor).exclude(document_type=codes.BALANCE_GROUPS)
        return get_object_or_404(unsent, pk=positive_number(request.GET["like_draft"])).value
    if "like" not in request.GET:
        return None
    resource = get_object_or_404(Resource.objects.permitted(request.actor), pk=positive_number(request.GET["like"]))
    return next((each.value for each in known_from(history(resource), earliest_valid_from(today()))), None)
