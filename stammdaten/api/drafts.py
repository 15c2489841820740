"""The endpoints of master-data drafts."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from rd2portal.formats.findings import Finding
from rd2portal.market.errors import NotConformant
from rd2portal.web.api.fields import Day, Id, MpId, Strict, acting_partner
from rd2portal.web.api.filters import FilteredQuery
from rd2portal.web.api.ledger import PreviewSerializer
from rd2portal.web.drafts.api import DraftEndpoint, SentDraftsSerializer
from rd2portal.web.drafts.api import DraftSelection as DraftSelection
from stammdaten.api.shapes import CONTENTS, DraftContent, ResourceDraftSerializer, content_name
from stammdaten.composing import drafts, release
from stammdaten.filters import DraftFilter
from stammdaten.models import Draft


class _Content(Strict, DraftContent):
    valid_from = Day(allow_null=True, default=None)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        given = [attrs.pop(name) for name in CONTENTS if name in attrs]
        if len(given) != 1:
            raise ValidationError(_("Bitte genau eines davon angeben: %(names)s.") % {"names": ", ".join(CONTENTS)})
        return attrs | {"value": given[0]}


class NewResourceDraft(_Content):
    owner = MpId(required=False, help_text="If the caller acts for several partners.")


class ResourceDraftChange(_Content):
    version = Id(help_text="The one that was read.")


class SeenVersion(Strict):
    version = Id(required=False, help_text="Refuses a draft that has changed since this version.")


class ResourceDraftQuery(FilteredQuery):
    filterset = DraftFilter


def _in_terms_of(draft: Draft, findings: Iterable[Finding]) -> list[Finding]:
    """Paths into the draft's JSON rather than into the document that would hold it."""
    name = content_name(draft.value)

    def moved(field: Any) -> Any:
        match field:
            case ("resources" | "clusters" | "groups", int(), *rest):
                return name, *rest
            case ("balance_groups", *_):
                return name, *field
            case ("balance_resource",):
                return name, "code"
        return field

    return [replace(finding, field=moved(finding.field)) for finding in findings]


class ResourceDrafts(DraftEndpoint):
    """Master data that have not been sent. A draft may be incomplete."""

    flow = release.FLOW
    queryset = Draft.objects.select_related("owner")
    serializer_class = ResourceDraftSerializer
    list_query = ResourceDraftQuery

    @extend_schema(request=NewResourceDraft, responses={201: ResourceDraftSerializer})
    def create(self, request: Request) -> Response:
        """Draft an SR, a cluster, a control group or an SR's balance groups."""
        given = self.read(NewResourceDraft)
        owner = acting_partner(self.actor, given.pop("owner", None))
        return self.show(drafts.create_draft(actor=self.actor, owner=owner, now=self.now, **given), status=201)

    @extend_schema(request=ResourceDraftChange)
    def update(self, request: Request, pk: str) -> Response:
        """Replace a draft's content."""
        draft, given = self.get_editable(), self.read(ResourceDraftChange)
        return self.show(drafts.save_draft(actor=self.actor, draft_id=draft.pk, now=self.now, **given))

    @extend_schema(responses=PreviewSerializer)
    @action(["get"], detail=True)
    def preview(self, request: Request, pk: str) -> Response:
        """The XML that would be sent, and all that is wrong with it."""
        draft = self.get_editable()
        checked = release.preview_drafts(actor=self.actor, draft_ids=[draft.pk], now=self.now)
        findings, xml = _in_terms_of(draft, checked.findings), checked.contents[0].decode()
        return self.show({"conformant": checked.conformant, "findings": findings, "xml": xml}, PreviewSerializer)

    @extend_schema(request=SeenVersion, responses={202: SentDraftsSerializer})
    @action(["post"], detail=True)
    def send(self, request: Request, pk: str) -> Response:
        """Send a draft, which then is gone."""
        draft = self.get_editable()
        seen = {draft.pk: self.read(SeenVersion).get("version", draft.version)}
        try:
            sent = self.flow.send(actor=self.actor, draft_ids=seen, revisions=seen, now=self.now)
        except NotConformant as refusal:
            raise NotConformant(_in_terms_of(draft, refusal.findings)) from None
        return self.show(replace(sent, warnings=_in_terms_of(draft, sent.warnings)), SentDraftsSerializer, 202)
