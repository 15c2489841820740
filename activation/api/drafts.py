"""The endpoints of activation drafts."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from activation.api import shapes
from activation.composing import drafts, release
from activation.measures import Measure
from activation.models import Draft
from activation.pages.filters import DraftFilter
from rd2portal.exchange.drafts.flow import Sent
from rd2portal.formats.activation import codes
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.web.api.fields import Day, Id, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.values import Value
from rd2portal.web.api.views import Endpoint
from rd2portal.web.drafts.api import DraftEndpoint, SeenRevision

_BY_MEASURES = ("measures", "business_type", "unit", "direction")


class AtOnce(Strict):
    send = serializers.BooleanField(default=False, help_text="Send at once. If that is refused, no draft is left.")


class _Header(Strict):
    process_type = serializers.ChoiceField(list(codes.PROCESS_TYPES), required=False)
    control_area = serializers.ChoiceField(list(CONTROL_AREAS), required=False)
    planning_id = serializers.CharField(max_length=35, required=False)
    planning_version = serializers.IntegerField(min_value=1, max_value=999, required=False)
    series = shapes.series(source="curves", required=False)
    schedules = shapes.schedules(source="transfers", required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "planning_version" in attrs and "planning_id" not in attrs:
            raise ValidationError({"planning_id": [self.error_messages["required"]]}, "required")
        return attrs


class NewOrder(_Header, AtOnce):
    """Either `measures`, or a `day` with its `series`. What is left out follows from the master data."""

    owner = MpId(required=False, help_text="If the caller acts for several partners.")
    resource = serializers.CharField(max_length=16)
    status = serializers.ChoiceField([codes.ORDERED, codes.ACTIVATED], required=False)
    add = serializers.BooleanField(
        default=False, help_text="Add to the order that the resource has for the day, as its next version."
    )
    day = Day(required=False)
    measures = Value(dataclass=Measure, many=True, required=False)
    business_type = serializers.ChoiceField(list(codes.BUSINESS_TYPES), required=False, help_text="Of the measures.")
    unit = serializers.ChoiceField(list(codes.UNITS), required=False, help_text="Of the measures.")
    direction = serializers.ChoiceField(list(codes.DIRECTIONS), required=False, help_text="Of the measures.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        needed, foreign = ("day", _BY_MEASURES) if "day" in attrs else ("measures", ("curves", "transfers"))
        if needed not in attrs or attrs.keys() & set(foreign):
            raise ValidationError(_("Bitte entweder „measures“ angeben oder „day“ mit „series“."))
        return super().validate(attrs)


class ActivationDraftChange(_Header):
    """What is left out stays."""

    revision = Id(help_text="The one that was read.")
    propose_schedules = serializers.BooleanField(source="propose_transfers", default=False)


class ActivationDraftQuery(FilteredQuery):
    filterset = DraftFilter
    help_texts = {"q": "Part of the resource's name or ID."}


def show_drafts(view: Endpoint, made: Sequence[Draft], *, send: bool, skipped: Mapping[str, str]) -> Response:
    sent = Sent()
    if send and made:
        sent = release.FLOW.send(actor=view.actor, draft_ids=[draft.pk for draft in made], now=view.now)
        for draft in made:
            draft.refresh_from_db()
    shown = {"drafts": made, "skipped": skipped, "documents": sent.documents, "warnings": sent.warnings}
    return view.show(shown, shapes.DraftsSerializer, 201)


class ActivationDrafts(DraftEndpoint):
    """Orders and answers that have not been sent. A sent draft is listed no more, and names its activation."""

    flow = release.FLOW
    queryset = Draft.objects.select_related("owner")
    serializer_class = shapes.ActivationDraftSerializer
    list_query = ActivationDraftQuery

    def get_queryset(self) -> Any:
        rows: Any = super().get_queryset()
        return rows.unsent() if self.action == "list" else rows

    @extend_schema(request=NewOrder, responses={201: shapes.DraftsSerializer})
    def create(self, request: Request) -> Response:
        """Draft an order: one draft for each day that it touches."""
        given = self.read(NewOrder)
        send, owner = given.pop("send"), acting_partner(self.actor, given.pop("owner", None))
        given |= {"actor": self.actor, "owner": owner, "now": self.now}
        made = [drafts.draft_day(**given)] if "day" in given else drafts.draft_order(**given)
        return show_drafts(self, made, send=send, skipped={})

    @extend_schema(request=ActivationDraftChange)
    def update(self, request: Request, pk: str) -> Response:
        """Change a draft."""
        draft, given = self.get_editable(), self.read(ActivationDraftChange)
        if "planning_id" in given:
            given["planning"] = given.pop("planning_id"), given.pop("planning_version", None)
        return self.show(drafts.save_draft(actor=self.actor, draft_id=draft.pk, now=self.now, **given))

    @extend_schema(request=SeenRevision, responses={202: shapes.SentActivationsSerializer})
    @action(["post"], detail=True)
    def send(self, request: Request, pk: str) -> Response:
        """Send a draft with the other days of its measure. Sending it again sends nothing."""
        draft = self.get_editable()
        seen = {draft.pk: self.read(SeenRevision).get("revision", draft.revision)}
        warnings = self.flow.send(actor=self.actor, draft_ids=seen, revisions=seen, now=self.now).warnings
        sent = release.sent_with(draft.pk)
        shown = {"activations": sent, "documents": [each.document for each in sent], "warnings": warnings}
        return self.show(shown, shapes.SentActivationsSerializer, 202)
