"""From drafts to documents: the preview, sending, and reporting a resource's end."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.drafts.flow import Parcel
from rd2portal.exchange.drafts.review import Checked, Line, Review, Total
from rd2portal.exchange.models import Document
from rd2portal.exchange.outbound import sending
from rd2portal.formats.days import midnight
from rd2portal.formats.findings import Finding, weigh
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.values import Cluster, ControlGroup, ControllableResource, MasterDataDocument
from rd2portal.formats.versions import STAMMDATEN
from rd2portal.market.access import Actor, Right
from rd2portal.market.directory import Directory
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.market.models import Partner
from rd2portal.web import display
from stammdaten.composing import plausibility
from stammdaten.composing.drafts import Drafts, type_for
from stammdaten.history.merging import facts_from
from stammdaten.history.timeline import on, reports_in
from stammdaten.keeping.books import Books
from stammdaten.keeping.storage import chunks
from stammdaten.models import Draft, Resource
from stammdaten.receiving import routing
from stammdaten.receiving.handler import own_objections
from stammdaten.values import BalanceData

_OBJECTS = {"resources": ControllableResource, "clusters": Cluster, "groups": ControlGroup}
_MOST_OBJECTS = 5000  # To a document, which stays far below what a receiver takes.
# Groups need their members to be known, and balance groups their SR.
_ORDER = (codes.REDUCED, codes.ENRICHED, codes.AGGREGATES, codes.BALANCE_GROUPS)


@dataclass(slots=True)
class Release(Checked):
    """What sending comes to. Nothing is sent unless all of it is conformant."""

    values: list[MasterDataDocument] = field(default_factory=list)
    contents: list[bytes] = field(default_factory=list)  # Empty where the version due cannot hold the values.
    documents: list[Document] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def preview_drafts(*, actor: Actor, draft_ids: Collection[int], now: datetime) -> Release:
    """Everything that the receiver would object to, as far as the owner's books can tell."""
    return _rehearse(actor, FLOW.load(actor, draft_ids), now)


def _rehearse(actor: Actor, drafts: Sequence[Draft], now: datetime) -> Release:
    """A group is checked against the members that go before it, so they are entered and then taken back."""
    with transaction.atomic():
        release = _release(actor, drafts, now)
        transaction.set_rollback(True)
    release.documents = []
    return release


def send_drafts(
    *, actor: Actor, draft_ids: Collection[int], now: datetime, versions: Mapping[int, int] | None = None
) -> list[Document]:
    """Send all of the drafts, in as few documents as can be, or none. `versions` are those that the clerk has seen."""
    return FLOW.send(actor=actor, draft_ids=draft_ids, now=now, revisions=versions).documents


class MasterDataFlow(Drafts):
    """Several drafts share a document, so they are checked and sent together and not one by one."""

    name = "resources"
    title = gettext_lazy("Stammdatenentwürfe")
    list_url_name = "stammdaten:drafts"

    def check(self, actor: Actor, drafts: Sequence[Draft], now: datetime) -> Review:
        try:
            release, refusal = _rehearse(actor, drafts, now), ""
        except Refused as error:
            release, refusal = Release(), str(error)
        by_code = defaultdict(list)
        for finding in release.findings:
            by_code[finding.resource].append(finding)
        receivers = defaultdict(list)
        for value in release.values:
            for report in reports_in(value, forwarded=False):
                receivers[value.document_type, report.code].append(value.receiver.mp_id)
        lines = [
            Line(
                draft=draft,
                title=f"{draft.name} {draft}".strip() if draft.code else str(draft),
                gist=f"{draft.get_document_type_display()} · {_('Gültig ab')} {display.day(draft.valid_from)}",
                receivers=receivers[draft.document_type, draft.code],
                findings=by_code.pop(draft.code, []) if draft.code else [],
                content=release.contents[0] if len(drafts) == 1 and release.contents else b"",
            )
            for draft in drafts
        ]
        others = [finding for findings in by_code.values() for finding in findings]
        return Review(lines=lines, totals=totals(drafts), findings=others, refusal=refusal)

    def release(self, actor: Actor, drafts: Sequence[Draft], now: datetime) -> list[Parcel]:
        release, draft_ids = _release(actor, drafts, now), [draft.pk for draft in drafts]
        if not release.conformant:
            raise NotConformant(release.findings)
        for chunk in chunks(draft_ids):
            Draft.objects.filter(pk__in=chunk).delete()
        return [Parcel([document], draft_ids, release.findings) for document in release.documents]


FLOW = MasterDataFlow()


def totals(drafts: Sequence[Draft]) -> list[Total]:
    plants = [value for draft in drafts if isinstance(value := draft.value, ControllableResource)]
    if not plants:
        return []
    rated = [facts_from(plant).rated_power for plant in plants]
    power = f"{display.number(sum((each for each in rated if each), Decimal(0)))} MW"
    if unknown := rated.count(None):
        power = _("%(power)s, dazu %(n)d ohne Angabe") % {"power": power, "n": unknown}
    return [Total(_("Steuerbare Ressourcen"), display.number(len(plants))), Total(_("Nennleistung"), power)]


@transaction.atomic
def end_existence(*, actor: Actor, resource_id: int, day: date, now: datetime) -> list[Document]:
    """Report that a resource exists no more from this day on."""
    resource = Resource.objects.permitted(actor).get(pk=resource_id)
    actor.require(Right.EDIT, resource.owner_id)
    books, release = Books(resource.owner), Release()
    stretch = on(books.timeline(resource.code), day)
    if not (stretch and stretch.exists and stretch.value):
        raise Refused(
            _("Für %(resource)s gelten am %(day)s keine Stammdaten.") % {"resource": resource, "day": f"{day:%d.%m.%Y}"}
        )
    _send(release, actor, books, type_for(resource.owner, stretch.value), codes.END, day, [stretch.value], now)
    if not release.conformant:
        raise NotConformant(release.findings)
    return release.documents


class _Heading(NamedTuple):
    """What the drafts of one document have in common. Documents leave in the order of their headings."""

    place: int  # Of the document's type in `_ORDER`.
    day: date
    status: str
    only_draft: int  # A Z14 holds one SR, so this is its draft's key; otherwise 0.


def _release(actor: Actor, drafts: Sequence[Draft], now: datetime) -> Release:
    release, severities = Release(), Directory().severities
    for owner in Partner.objects.filter(pk__in={draft.owner_id for draft in drafts}).order_by("pk"):
        books, own = Books(owner), [draft for draft in drafts if draft.owner_id == owner.pk]
        books.load(draft.code for draft in own)
        by_heading: dict[_Heading, list[Any]] = defaultdict(list)
        for draft in own:
            heading = _heading(books, draft)
            held = on(books.timeline(draft.code), heading.day)
            release.findings += weigh(plausibility.doubts(draft.value, held.value if held else None), severities)
            by_heading[heading].append(draft.value)
        for heading, values in sorted(by_heading.items()):
            for some in chunks(values, _MOST_OBJECTS):
                _send(release, actor, books, _ORDER[heading.place], heading.status, heading.day, some, now)
    release.findings = sorted(dict.fromkeys(release.findings), key=lambda finding: not finding.is_error)
    return release


def _heading(books: Books, draft: Draft) -> _Heading:
    if draft.valid_from is None:
        raise Refused(_("%(draft)s: „Gültig ab“ fehlt.") % {"draft": draft})
    return _Heading(
        place=_ORDER.index(draft.document_type),
        day=draft.valid_from,
        status=_status(books, draft, draft.valid_from),
        only_draft=draft.pk if draft.document_type == codes.BALANCE_GROUPS else 0,
    )


def _status(books: Books, draft: Draft, day: date) -> str:
    """A change, if a report of this type holds on the day."""
    stretch = on(books.timeline(draft.code), day)
    held = stretch.reports if stretch and stretch.exists else ()
    return codes.CHANGE if any(each and each.document_type == draft.document_type for each in held) else codes.CREATE


def _send(
    release: Release,
    actor: Actor,
    books: Books,
    document_type: str,
    status: str,
    day: date,
    values: list[Any],
    now: datetime,
) -> None:
    owner, directory = books.owner, Directory()
    composed = [
        MasterDataDocument(
            document_id=sending.new_document_id("SD", now),
            document_type=document_type,
            created_at=now.replace(microsecond=0),
            sender=owner.party,
            sender_role=owner.role,
            receiver=directory.party(receiver),
            receiver_role=role.value,
            valid_from=midnight(day),
            status=status,
            **contents_of(share, status),
        )
        for receiver, role, share in _receivers(books, document_type, day, values, directory)
    ]
    previews = [sending.preview(format=STAMMDATEN, value=value, now=now, directory=directory) for value in composed]
    findings = []
    for value, written in zip(composed, previews, strict=True):
        findings += written.findings
        if written.conformant:
            findings += own_objections(books, value)
        release.contents.append(written.content)
    release.values += composed
    release.findings += findings
    if any(finding.is_error for finding in findings):
        return
    for value, written in zip(composed, previews, strict=True):
        release.documents.append(sending.send_previewed(actor=actor, sender=owner, composed=written, now=now))
        books.enter(release.documents[-1], reports_in(value, forwarded=False))


def contents_of(values: Sequence[Any], status: str) -> dict[str, Any]:
    """The fields of a document that hold these values."""
    if status == codes.END:
        return {"ended": tuple(value.code for value in values)}
    if isinstance(values[0], BalanceData):
        return {"balance_resource": values[0].code, "balance_groups": values[0].balance_groups}
    return {name: tuple(value for value in values if isinstance(value, kind)) for name, kind in _OBJECTS.items()}


def _receivers(
    books: Books, document_type: str, day: date, values: list[Any], directory: Directory
) -> Iterator[tuple[str, Role, list[Any]]]:
    """Only clusters and control groups can go straight to the other operators."""
    owner = books.owner
    provider = directory.data_provider_of(owner)
    if document_type == codes.AGGREGATES and (provider is None or owner.without_data_provider):
        shares = defaultdict(list)
        for value in values:
            others = routing.direct_receivers(books, value, day)
            if not others:
                raise Refused(_("%(code)s nennt keinen anderen Netzbetreiber als Empfänger.") % {"code": value.code})
            for mp_id in others:
                shares[mp_id].append(value)
        yield from ((mp_id, Role.GRID_OPERATOR, share) for mp_id, share in shares.items())
    elif provider:
        yield provider.mp_id, Role.DATA_PROVIDER, values
    else:
        raise Refused(_("Diese Stammdaten laufen über den Data Provider. Bitte ihn als Marktpartner anlegen."))
