"""Outages and market adjustments as a table, with a row for each span."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from itertools import groupby

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation.planning import wording
from activation.planning.composing import drafts, spans
from activation.planning.composing.clock_times import read_moment
from activation.planning.composing.sent import own_reports
from activation.planning.composing.spans import Span
from activation.planning.models import Draft
from activation.planning.sheets.series import AREA, review
from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.values import MINUTE
from rd2portal.market.errors import Refused
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Difference, Importer, Scope, Values
from rd2portal.web.sheets.table import Column, Row, Table
from rd2portal.web.sheets.times import TimeOfDay

_MEGAWATTS = cells.Number("MW", places=3)
COLUMNS = (
    Column(
        "resource",
        _("Ressource"),
        cells.Identifier(),
        required=True,
        aliases=("SR-ID", "TR-ID"),
        help=_("Die ID einer SR oder TR."),
    ),
    Column(
        "document_type",
        _("Art"),
        cells.Code({code: DOCUMENT_TYPES[code] for code in kinds.SPANS}),
        help=_("Leer: Nichtbeanspruchbarkeit der Erzeugung."),
    ),
    Column("day", _("Tag"), cells.Day(), help=_("Nötig, wenn der Beginn kein Datum nennt."), aliases=("Datum",)),
    Column("start", _("Beginn"), TimeOfDay(), required=True, help=_("Wie 12.01.2027 08:00."), aliases=("von", "ab")),
    Column(
        "end",
        _("Ende"),
        TimeOfDay(),
        required=True,
        help=_("Ein Tag ohne Uhrzeit meint dessen Beginn."),
        aliases=("bis",),
    ),
    Column(
        "power",
        _("Leistung"),
        _MEGAWATTS,
        required=True,
        unit="MW",
        help=_("Die nicht verfügbare; bei einer Anpassung die einzuspeisende."),
    ),
    Column("rated", _("Nennleistung"), _MEGAWATTS, unit="MW", help=_("Nötig für eine Anpassung.")),
    Column("reason", _("Grund"), cells.Code(kinds.OUTAGE_REASONS, {"Wartung": "B19", "Störung": "B18"})),
    Column("planned", _("geplant"), cells.YesNo()),
    Column("case", _("Zeitreihen-ID"), cells.Text(35), help=_("Nur, um eine gesendete Meldung zu ändern.")),
    AREA,
)


def _sent(scope: Scope, first: date, last: date, **about: str) -> Iterator[Span]:
    """Each span that touches these days, whole."""
    reach = timedelta(days=366)
    days = (max(first, date(2002, 1, 1)) - reach, min(last, date(2098, 1, 1)) + reach)
    reports = own_reports(scope.owner).filter(document_type__in=kinds.SPANS, last_day__range=days, **about)
    for _code, of_resource in groupby(reports.order_by("code", "day", "pk").iterator(), lambda report: report.code):
        latest = {report.identification: report for report in of_resource}
        for span in sorted(spans.joined(latest.values()), key=lambda span: span.start):
            if german_day(span.start) <= last and first <= german_day(span.end - MINUTE):
                yield span


def _export(scope: Scope) -> Iterator[Values]:
    for span in _sent(scope, scope.first_day, scope.last_day):
        row = {name: getattr(span, name) or None for name in ("document_type", "reason", "case")}
        row |= {"resource": span.unit or span.resource, "power": span.power, "planned": span.planned}
        yield row | {"start": wording.moment(span.start), "end": wording.moment(span.end)}


def _plan(table: Table, scope: Scope) -> Iterator[Change]:
    seen: set[Span] = set()
    for row in table.rows:
        try:
            span = _span(row)
            wish = drafts.span_draft(scope.owner, span)
        except Refused as refusal:
            table.error(row.number, "", str(refusal))
            continue
        if span in seen:
            table.warn(row.number, "", gettext("Diese Zeile wiederholt eine frühere und zählt nicht noch einmal."))
            continue
        seen.add(span)
        yield Change(
            row=row.number,
            subject=span.resource,
            is_new=not span.case,
            differences=[]
            if _is_known(wish, scope)
            else [Difference(wish.get_document_type_display(), "", wording.gist(wish))],
            apply=partial(
                drafts.draft_span,
                actor=scope.actor,
                owner=scope.owner,
                span=span,
                now=scope.now,
                control_area=row["control_area"] or "",
            ),
            review=partial(review, scope),
        )


def _span(row: Row) -> Span:
    day = row["start"].day or row["day"]
    if day is None:
        raise Refused(gettext("Der Beginn nennt keinen Tag."))
    return Span(
        document_type=row["document_type"] or kinds.OUTAGE,
        resource=row["resource"],
        start=read_moment(day, row["start"].clock),
        end=read_moment(row["end"].day or day, row["end"].clock),
        power=row["power"],
        rated=row["rated"],
        reason=row["reason"] or "",
        planned=bool(row["planned"]),
        case=row["case"] or "",
    )


def _is_known(wish: Draft, scope: Scope) -> bool:
    """Outages add up, so importing a table twice must not report them twice."""
    subject = {"document_type": wish.document_type, "code": wish.code}
    content = {name: getattr(wish, name) for name in ("unit", "starts_at", "ends_at", "power", "reason", "planned")}
    if Draft.objects.filter(owner=scope.owner, **subject, **content).exists():
        return True
    for span in _sent(scope, wish.day, wish.last_day, **subject):
        sent = (span.unit, span.start, span.end, span.power, span.reason if wish.reason else "", span.planned)
        if sent == tuple(content.values()):
            return True
    return False


IMPORTER = Importer(
    slug="outages",
    title=_("Nichtbeanspruchbarkeiten"),
    intro=_("Eine Zeile je Zeitspanne, auch über mehrere Tage. Jede wird zu einem Entwurf; gesendet wird nichts."),
    columns=COLUMNS,
    plan=_plan,
    export=_export,
    leads_to="planning:drafts",
    lists=["planning:outages"],
    icon="plug",
    dated=True,
    order=46,
    roles=(Role.DISPATCH_AGENT,),
)
