"""The endpoints of orders, responses and updates."""

from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from activation.api import shapes
from activation.api.drafts import AtOnce, show_drafts
from activation.composing.followups import FOLLOW_UPS, Derivation, in_full
from activation.composing.release import batch_of
from activation.models import Activation
from activation.pages.filters import ActivationFilter
from rd2portal.web.api.fields import Instant
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.views import Collection


class ActivationQuery(FilteredQuery):
    filterset = ActivationFilter
    orderings = {"id": "pk", "day": "day"}
    help_texts = {
        "q": "Part of the resource's name or ID.",
        "peer": "The other party.",
        "document": "The `id` of its document, as the feed of changes gives it.",
        "order": "The `id` of the order answered.",
        "current": "The highest version that is in effect.",
        "outcome": "Of the worst hop.",
        "status": "Another name for `outcome`.",
        "open": "Awaits its response, and is for today or later.",
        "deviates": "The last answer gives other values, with or without A44.",
        "not_passed_on": "Changed or ended, while what was derived from an earlier version still says otherwise.",
    }


class Withdrawing(AtOnce):
    """Without `at` and `at_once`, the running quarter hour is the last."""

    at = Instant(required=False, help_text="End at this quarter hour.")
    at_once = serializers.BooleanField(default=False, help_text="End with the running quarter hour's start.")
    following_days = serializers.BooleanField(default=False, help_text="Also where it runs on past midnight.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        at = attrs.get("at")
        if at and attrs["at_once"]:
            raise ValidationError(_("Bitte entweder „at“ angeben oder „at_once“."))
        if at and (at.minute % 15 or at.second or at.microsecond):
            raise ValidationError({"at": [_("Bitte eine volle Viertelstunde angeben: :00, :15, :30 oder :45.")]})
        if attrs.pop("at_once"):
            attrs["at"] = self.context["view"].now
        return attrs


class Answering(AtOnce):
    series = shapes.series(source="curves", required=False)


def _follow_up(name: str, summary: str, body: type[AtOnce] = AtOnce) -> Any:
    def start(self: "Activations", request: Request, pk: str) -> Response:
        activation, given = self.get_editable(), self.read(body)
        send = given.pop("send")
        if name == "respond":  # Whatever a draft that is open already may say.
            given.setdefault("curves", in_full(activation))
        made = FOLLOW_UPS[name].start(actor=self.actor, activation_id=activation.pk, now=self.now, **given)
        derived = made if isinstance(made, Derivation) else Derivation([made], {})
        if name == "withdraw":
            derived = Derivation(list(batch_of(derived.drafts[0])), {})
        return show_drafts(self, derived.drafts, send=send, skipped=derived.skipped)

    start.__name__, start.__doc__ = f"draft_{name}", summary
    described = extend_schema(request=body, responses={201: shapes.DraftsSerializer})
    return described(action(["post"], detail=True, url_path=name)(start))


class Activations(Collection):
    """Each version of the orders (A96), responses (A41) and updates (A42) that were sent or received."""

    queryset = Activation.objects.select_related("owner", "document").defer("document__packed", "document__routing")
    serializer_class = shapes.ActivationSerializer
    detail_serializer = shapes.ActivationDetailSerializer
    list_query = ActivationQuery

    draft_respond = _follow_up("respond", "Draft the response (A41); without `series`, in full.", Answering)
    draft_update = _follow_up("update", "Draft an update of the response (A42).", Answering)
    draft_change = _follow_up("change", "Draft the next version of one's own document.")
    draft_withdraw = _follow_up("withdraw", "Draft the version that ends an order; what has run stays.", Withdrawing)
    draft_inform = _follow_up("inform", "Draft the information for the suppliers (A07).")
    draft_members = _follow_up("members", "Draft the orders that carry out a received one.")
