"""The list of ACKs, and what the shared pages show of them."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from acknowledgements import matching
from acknowledgements.models import PUZZLING, Acknowledgement, Standing
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats.acknowledgement.values import AcknowledgementDocument, IntervalError, Reason
from rd2portal.formats.elements.header import instant
from rd2portal.formats.message import Message
from rd2portal.market.access import Actor
from rd2portal.web import display
from rd2portal.web.documents import wording
from rd2portal.web.documents.overview import named
from rd2portal.web.filters import IdFilter, OnlyFilter, YesNoFilter
from rd2portal.web.lists import BulkAction, ListPage, OwnerFilter, PeerFilter
from rd2portal.web.registry import Item, Tile
from rd2portal.web.tables import CodeColumn, InstantColumn, OwnerColumn, PartnerColumn, Table

_REASONS = 100
_TONES = {Standing.MATCHED: "success", Standing.LATE: "warning", **dict.fromkeys(PUZZLING, "danger")}
_MEANINGS = {
    Standing.LATE: _("Es kam nach Ablauf der Frist und zählt trotzdem."),
    Standing.REPEATED: _("Es sagt nichts Neues."),
    Standing.CONTRADICTING: _(
        "Es widerspricht einem früheren ACK. Das erste gilt; bitte klären Sie das mit dem Partner."
    ),
    Standing.UNMATCHED: _("Es passt zu keinem Dokument, das wir diesem Partner gesendet haben."),
}


def _standing(record: Acknowledgement) -> SafeString:
    tone = "secondary" if record.dismissed else _TONES.get(Standing(record.standing), "secondary")
    return display.badge(record.get_standing_display(), tone)


class AckFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID, Dateiname oder Ressource"), method="by_name", max_length=255)
    direction = django_filters.ChoiceFilter(label=_("Richtung"), choices=Direction.choices, method="by_direction")
    accepted = YesNoFilter(label=_("Ergebnis"), choices=[("1", Status.ACCEPTED.label), ("0", Status.REJECTED.label)])
    standing = django_filters.ChoiceFilter(label=_("Zuordnung"), choices=Standing.choices)
    peer = PeerFilter("document__peer")
    owner = OwnerFilter()
    open = OnlyFilter(label=_("nur offene"), method="only_open")

    # For links and the API.
    subject = IdFilter()
    technical = YesNoFilter(widget=HiddenInput)

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[Acknowledgement]:
        files = named(Document.objects.all(), text).values("pk")
        answering = Acknowledgement.objects.filter(subject__in=files).values("pk")
        return rows.filter(pk__in=answering.union(files, all=True))

    def by_direction(self, rows: Any, _name: str, direction: str) -> QuerySet[Acknowledgement]:
        written = Q(standing=Standing.WRITTEN)
        return rows.filter(written if direction == Direction.OUT else ~written)

    def only_open(self, rows: Any, _name: str, ticked: bool) -> QuerySet[Acknowledgement]:
        return rows.needing_attention() if ticked else rows


class AckTable(Table):
    refers_to = tables.Column(_("ACK zu"), orderable=False, empty_values=(), attrs={"td": {"class": "lead-cell"}})
    peer = PartnerColumn(_("Gegenseite"), accessor="document__peer", orderable=False)
    owner = OwnerColumn()
    recorded_at = InstantColumn(_("erfasst"), accessor="document__recorded_at", order_by="pk")
    accepted = tables.Column(_("Ergebnis"), orderable=False)
    standing = tables.Column(_("Zuordnung"))
    reason_codes = CodeColumn(_("Gründe"), visible=False)
    reason = tables.Column(_("Begründung"), visible=False)

    def render_refers_to(self, record: Acknowledgement) -> str:
        kind = _("technisches ACK") if record.technical else _("ACK")
        note = f"{kind} · {record.document.get_direction_display()}"
        return display.link_with_note(record.get_absolute_url(), record.refers_to or display.NOTHING, note)

    def value_refers_to(self, record: Acknowledgement) -> str:
        return record.refers_to

    def render_accepted(self, record: Acknowledgement) -> str:
        badge = display.status_badge(Status.ACCEPTED if record.accepted else Status.REJECTED)
        return display.with_note(badge, wording.short_reason(record.reason_codes, record.reason))

    def value_accepted(self, record: Acknowledgement) -> str:
        return str((Status.ACCEPTED if record.accepted else Status.REJECTED).label)

    def render_standing(self, record: Acknowledgement) -> str:
        return display.with_note(_standing(record), _("erledigt") if record.dismissed else "")

    def value_standing(self, record: Acknowledgement) -> str:
        return record.get_standing_display()


def _dismiss(record: Acknowledgement, actor: Actor, now: datetime) -> None:
    matching.dismiss(acknowledgement_id=record.pk, actor=actor, now=now)


_WITH_FILE = Acknowledgement.objects.select_related("document", "owner").defer(
    "document__packed", "document__stored_findings", "document__routing"
)


class AckList(ListPage):
    title = _("ACKs")
    intro = _("Die Empfangsbestätigungen, die wir geschrieben und erhalten haben.")
    empty = _("Keine ACKs gefunden.")
    queryset = _WITH_FILE.order_by("-pk")
    table_class = AckTable
    filterset_class = AckFilter
    refresh_seconds = 10
    bulk_actions = {"dismiss": BulkAction(_("Als erledigt markieren"), _dismiss)}


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    yield Tile.of(
        _WITH_FILE.permitted(actor).needing_attention().order_by("-pk"),
        lambda record: Item(
            str(record), record.get_absolute_url(), display.instant(record.document.recorded_at), _standing(record)
        ),
        title=_("Unklare ACKs"),
        url=f"{reverse('acknowledgements:list')}?open=on",
        icon="check2-circle",
        tone="warning",
    )


def related(document: Document, actor: Actor) -> Iterator[Item]:
    for record in Acknowledgement.objects.permitted(actor).filter(pk=document.pk):
        meaning = _MEANINGS.get(Standing(record.standing), "")
        url = reverse("documents:detail", args=[record.subject_id]) if record.subject_id else ""
        yield Item(_("Antwort auf %(name)s") % {"name": record.refers_to}, url, meaning, _standing(record))
        if record.standing in PUZZLING and not record.dismissed:
            yield Item(_("Unklare ACKs als erledigt markieren"), f"{reverse('acknowledgements:list')}?open=on")


def readable(document: Document, message: Message, actor: Actor) -> dict[str, Any]:
    return {"ack": message.value, "reasons": list(islice(_reasons(message.value), _REASONS))}


def _reasons(ack: AcknowledgementDocument) -> Iterator[tuple[StrOrPromise, Reason]]:
    """Each with what it is about: the document, a series or an interval."""
    yield from ((_("Grund"), reason) for reason in ack.reasons)
    yield from _interval_reasons(ack.interval_errors)
    for series in ack.series_rejections:
        name = _("Zeitreihe %(id)s") % {"id": series.series_id}
        yield from ((name, reason) for reason in series.reasons)
        yield from ((f"{name}, {span}", reason) for span, reason in _interval_reasons(series.interval_errors))


def _interval_reasons(errors: tuple[IntervalError, ...]) -> Iterator[tuple[str, Reason]]:
    for error in errors:
        span = " – ".join(display.instant(instant(bound)) for bound in error.interval.split("/"))
        yield from ((span, reason) for reason in error.reasons)
