"""Orders as a table of measures. An import makes drafts and sends nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import cache, partial
from itertools import pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from activation.composing import drafts, followups, release
from activation.curves import Curve
from activation.measures import Measure, apply, days_of, idle_curve, measures_in
from activation.models import ORDERED_STATES, Activation, Draft
from activation.pages import clock
from activation.pages.series import sentences
from activation.process_steps import Way, choose, ways_for
from activation.timeline.standing import merged, standing_order
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import idle_quantity
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.formats.findings import Finding
from rd2portal.formats.stammdaten.codes import STORAGE
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Difference, Importer, Scope, Values, register
from rd2portal.web.sheets.table import Across, Column, Row, Table
from rd2portal.web.sheets.times import TimeOfDay
from stammdaten.queries import value_on

Entry = tuple[Row, Measure]

_BY_DEFAULT = _("Leer: nach den Stammdaten.")
_STATUSES = {code: codes.STATUSES[code] for code in (codes.ORDERED, codes.ACTIVATED)}
# The screens' words for a direction each belong to one business type, and so say that too.
_SIDES = {
    f"{kind} {direction}": word
    for kind, directions in codes.DIRECTIONS_BY_BUSINESS_TYPE.items()
    for direction, word in directions.items()
}
_CURTAIL = "curtail"  # Whichever direction that is for the business type.
_DIRECTION_WORDS = {word: side for side, text in _SIDES.items() for word in (text.de, text.en)} | cells.words_for(
    {
        f"{codes.SET_POINT} {codes.UP}": "Erzeugung",
        f"{codes.SET_POINT} {codes.DOWN}": "Bezug",
        f"{codes.DELTA} {codes.UP}": "mehr einspeisen, weniger beziehen",
        f"{codes.DELTA} {codes.DOWN}": "weniger einspeisen, mehr beziehen",
        _CURTAIL: "Einspeisung drosseln, drosseln, abregeln, Abregelung",
    }
)
_REASON_WORDS = cells.words_for(
    {codes.AT_MOST: "max, maximal, Obergrenze", codes.AT_LEAST: "min, Untergrenze", codes.FIXED: "genau, Fixierung"}
)
_KIND_WORDS = cells.words_for({codes.SET_POINT: "Sollwert", codes.DELTA: "Delta"})
COLUMNS = (
    Column(
        "resource",
        _("Ressource"),
        cells.Identifier(),
        required=True,
        help=_("Oder eine Spalte je Ressource, mit ihrer ID als Überschrift."),
        aliases=("SR-ID", "CR-ID", "SG-ID", "SR", "Ressourcen-ID"),
        across=Across(r"(?<![A-Z0-9])[ABC][A-Z0-9]{9}\d(?![A-Z0-9])", "value"),
    ),
    Column(
        "day", _("Liefertag"), cells.Day(), help=_("Nötig, wenn der Beginn kein Datum nennt."), aliases=("Tag", "Datum")
    ),
    Column(
        "start",
        _("Beginn"),
        TimeOfDay(),
        required=True,
        help=_("Uhrzeit wie 10:15."),
        aliases=("von", "ab", "Start", "Uhrzeit", "Zeit", "Zeitpunkt", "Zeitraum", "Zeit von", "Uhrzeit von"),
        across=Across(r"^\d\d?:\d\d(:00)?( ?[-–] ?\d\d?:\d\d)?( MES?Z)?$", "value"),
    ),
    Column(
        "end", _("Ende"), TimeOfDay(), help=_("Leer: eine Viertelstunde."), aliases=("bis", "Zeit bis", "Uhrzeit bis")
    ),
    Column(
        "value",
        _("Wert"),
        cells.Number(places=3),
        required=True,
        help=_("Leer: keine Maßnahme."),
        unit_from="unit",
        skip_empty=True,
    ),
    Column(
        "unit",
        _("Einheit"),
        cells.UnitWord(codes.UNITS, units={codes.PERCENT: "%", codes.MEGAWATT: "MW"}),
        required=True,
        help=_("Kann auch in der Überschrift oder beim Wert stehen. kW werden umgerechnet."),
    ),
    Column("reason", _("Bindung"), cells.Code(codes.ORDER_REASONS, _REASON_WORDS), help=_BY_DEFAULT),
    Column("business_type", _("Art der Vorgabe"), cells.Code(codes.BUSINESS_TYPES, _KIND_WORDS), help=_BY_DEFAULT),
    Column(
        "direction",
        _("Richtung"),
        cells.Code(codes.DIRECTIONS, _DIRECTION_WORDS),
        help=_("Leer: Einspeisung drosseln. Beim Sollwert heißt Hoch Einspeisung und Runter Verbrauch."),
    ),
    Column("status", _("Abrufstatus"), cells.Code(_STATUSES), help=_BY_DEFAULT),
    Column("identification", _("Dokument-ID"), cells.Text(35), help=_("Nur, um einen gesendeten Abruf zu ändern.")),
)


def _export(scope: Scope) -> Iterator[Values]:
    orders = _orders(scope).filter(day__range=(scope.first_day, scope.last_day)).order_by("day", "resource", "pk")
    for order in orders.prefetch_related("timeline").iterator(chunk_size=500):
        for curve in _exported_curves(order):
            for measure in measures_in(curve, order.day):
                start, end = clock.span(measure.start, measure.end).split("–")
                yield {
                    **{name: getattr(order, name) for name in ("resource", "day", "status", "identification")},
                    **{name: getattr(curve, name) for name in ("unit", "business_type", "direction")},
                    "start": start,
                    "end": end,
                    "value": measure.value,
                    "reason": measure.reason,
                }


def _exported_curves(order: Activation) -> Sequence[Curve]:
    """Our own versions repeat their past. A partner's need not, so the timeline speaks for them."""
    if order.outgoing:
        return order.curves
    curves: dict[tuple[str, str, str], Curve] = {}
    for span in order.timeline.all():
        if span.state in ORDERED_STATES:
            mode = span.business_type, span.unit, span.direction
            measure = Measure(span.starts_at, span.ends_at, span.value, span.reason)
            curves[mode] = apply(curves.get(mode) or idle_curve(order.day, *mode), order.day, measure)
    return list(curves.values())


def _orders(scope: Scope) -> Any:
    return Activation.objects.filter(owner=scope.owner, document_type=codes.ORDER, current=True)


def _plan(table: Table, scope: Scope) -> Iterator[Change]:
    if "day" not in table.places and not any(row["start"].day for row in table.rows):
        table.error(None, "", _("Die Spalte %(name)s fehlt.") % {"name": cells.quoted(str(_("Liefertag")))})
        return
    for rows in table.groups("resource", "identification", "status"):
        for day, entries in _by_day(table, rows).items():
            first = entries[0][0]
            way = cache(partial(_way, first, day, scope))  # Asked only when needed: a received order has none.
            try:
                curves = _curves(table, entries, day, way)
                change = _change(table, first, day, curves, way, scope) if curves else None
                if change and change.differences:
                    _question_consumption(table, entries, way)
            except Refused as refusal:
                table.error(first.number, "resource", str(refusal))
                continue
            if change:
                yield change


def _way(row: Row, day: date, scope: Scope) -> Way:
    ways = ways_for(actor=scope.actor, owner=scope.owner, resource=row["resource"], day=day, now=scope.now)
    return choose(ways, row["status"] or "")


def _by_day(table: Table, rows: list[Row]) -> dict[date, list[Entry]]:
    by_day: dict[date, list[Entry]] = defaultdict(list)
    starts = []
    for row in rows:
        try:
            measure = Measure(*_span(row), row["value"])
            for day in days_of([measure]):
                by_day[day].append((row, measure))
            starts.append(measure.start)
        except ValidationError as error:
            for key, messages in error.message_dict.items():
                table.error(row.number, key, messages[0])
        except Refused as refusal:
            table.error(row.number, "start", str(refusal))
    gaps = [later - earlier for earlier, later in pairwise(sorted(starts))]
    if gaps and QUARTER_HOUR not in gaps and not any(row["end"] or row["start"].until for row in rows):
        table.warn(
            rows[0].number, "start", _("Ohne Ende gilt jeder Wert nur eine Viertelstunde, nicht bis zum nächsten.")
        )
    return by_day


def _span(row: Row) -> tuple[datetime, datetime]:
    start, end = row["start"], row["end"]
    day = row["day"] or start.day
    if day is None:
        raise ValidationError({"day": _("Hier fehlt ein Wert.")})
    if start.day not in (None, day):
        raise ValidationError({"start": _("Der Beginn liegt nicht am Liefertag.")})
    if end and end.day:
        return _instant(day, start.clock, "start"), _instant(end.day, end.clock, "end")
    if until := (end.clock if end else start.until):
        return clock.read_span(day, start.clock, until)
    first = _instant(day, start.clock, "start")
    return first, first + QUARTER_HOUR


def _instant(day: date, typed: str, key: str) -> datetime:
    try:
        return clock.read_span(day, typed, "24:00", next_day=True)[0]
    except ValidationError as error:
        raise ValidationError({key: error.messages}) from error


def _mode(row: Row, way: Callable[[], Way]) -> tuple[str, str]:
    """A row's business type and direction."""
    said_kind, _space, direction = (row["direction"] or _CURTAIL).rpartition(" ")
    kind = row["business_type"] or said_kind or way().business_type
    return kind, way().direction_for(kind) if direction == _CURTAIL else direction


def _curves(table: Table, entries: list[Entry], day: date, way: Callable[[], Way]) -> list[Curve]:
    curves: dict[str, Curve] = {}
    seen: set[tuple[object, ...]] = set()  # Merged cells repeat one measure in several rows.
    for row, given in entries:
        kind, direction = _mode(row, way)
        measure = replace(given, reason=row["reason"] or way().reason_for(kind))
        if (said := (kind, direction, row["unit"], measure)) in seen:
            continue
        seen.add(said)
        if table.across and _changes_nothing(measure, kind, row["unit"]):
            table.warn(None, "value", _("Höchstens 100 Prozent und ein Delta von 0 gelten als keine Maßnahme."))
            continue
        curve = curves.setdefault(direction, idle_curve(day, kind, row["unit"], direction))
        if row["direction"] in _SIDES and not row["direction"].startswith(kind):
            table.error(row.number, "direction", _("Diese Richtung gehört zur anderen Art der Vorgabe."))
        elif (curve.business_type, curve.unit) != (kind, row["unit"]):
            table.error(row.number, "unit", _("Ein Tag hat je Richtung nur eine Einheit und eine Art der Vorgabe."))
        elif any(old.start < measure.end and measure.start < old.end for old in measures_in(curve, day)):
            table.error(row.number, "start", _("Die Maßnahmen überschneiden sich."))
        else:
            try:
                curves[direction] = apply(curve, day, measure)
            except Refused as refusal:
                table.error(row.number, "value", str(refusal))
    return list(curves.values())


def _changes_nothing(measure: Measure, kind: str, unit: str) -> bool:
    """A table with a column per plant or per quarter hour fills the times without a measure like this."""
    if measure.value != idle_quantity(kind):
        return False
    return kind == codes.DELTA or (unit == codes.PERCENT and measure.reason == codes.AT_MOST)


def _question_consumption(table: Table, entries: list[Entry], way: Callable[[], Way]) -> None:
    """In everyday speech "runter" curtails a plant, but a set point in that direction limits what it draws."""
    rows = [row for row, _measure in entries if _mode(row, way) == (codes.SET_POINT, codes.DOWN)]
    if not rows:
        return
    plants = [value_on(way().owner.pk, facts.code, way().day) for facts in way().plants]
    units = [unit for plant in plants for unit in getattr(plant, "units", ())]
    words = {"resource": rows[0]["resource"]}
    if units and all(unit.unit_type != STORAGE for unit in units):
        message = _(
            "Beim Sollwert heißt Runter Verbrauch, und %(resource)s hat keinen Speicher. "
            "Um die Einspeisung zu drosseln, bitte „Einspeisung“ schreiben oder die Zelle leeren."
        )
        table.error(rows[0].number, "direction", message % words)
    elif vague := [row for row in rows if row["direction"] == codes.DOWN]:
        message = _(
            "Beim Sollwert heißt Runter Verbrauch: Begrenzt wird der Bezug von %(resource)s, nicht die Einspeisung."
        )
        table.warn(vague[0].number, "direction", message % words)


def _meaning(curves: Sequence[Curve]) -> set[tuple[object, ...]]:
    """What each quarter hour with a measure says."""
    return {
        (curve.direction, curve.business_type, curve.unit, position, curve.quantities[position - 1], reason)
        for curve in curves
        for position, reason in curve.marks.items()
    }


def _change(table: Table, row: Row, day: date, curves: list[Curve], way: Callable[[], Way], scope: Scope) -> Change:
    """With a document's ID the rows replace its measures. Without, they are added to the day's order, if any."""
    about = {"resource": row["resource"], "day": day} | ({"status": row["status"]} if row["status"] else {})
    unsent = Draft.objects.unsent().filter(owner=scope.owner, document_type=codes.ORDER, **about)
    if row["identification"]:
        previous = _orders(scope).filter(**about, identification=row["identification"]).first()
        if previous is None:
            message = _("Für diese Ressource gilt am %(day)s kein Abruf mit dieser Dokument-ID.")
            raise Refused(message % {"day": display.day(day)})
        said_before = [_exported_curves(previous), *(each.curves for each in (previous, *unsent))]
        known = _meaning(curves) in map(_meaning, said_before)
        after, save = curves, partial(_replace, previous, curves, scope)
    else:
        standing = standing_order(way())
        previous = standing.basis if standing else None
        known = any(_meaning(curves) <= _meaning(each.curves) for each in [previous, *unsent] if each)
        after = merged(previous.curves, curves) if previous else curves
        save = partial(_add, about, curves, scope)
    old, new = ("; ".join(sentences(day, each)) for each in (previous.curves if previous else (), after))
    return Change(
        row=row.number,
        subject=f"{row['resource']} {display.day(day)}",
        is_new=previous is None,
        differences=[] if known else [Difference(str(_("Maßnahmen")), old, new)],
        apply=save,
        review=partial(_review, table, row, curves, scope),
    )


def _add(about: dict[str, Any], curves: list[Curve], scope: Scope) -> Draft:
    return drafts.draft_day(actor=scope.actor, owner=scope.owner, curves=curves, now=scope.now, add=True, **about)


def _replace(previous: Activation, curves: list[Curve], scope: Scope) -> Draft:
    actor, now = scope.actor, scope.now
    draft = followups.draft_change(actor=actor, activation_id=previous.pk, now=now)
    return drafts.save_draft(actor=actor, draft_id=draft.pk, revision=draft.revision, curves=curves, now=now)


def _review(table: Table, row: Row, curves: list[Curve], scope: Scope, draft: Draft) -> list[Finding]:
    findings = release.preview(draft, scope.now).findings
    if not _meaning(curves) <= _meaning(draft.curves):
        table.warn(
            row.number, "start", _("Vergangene Viertelstunden behalten, was damals galt; die Datei ändert sie nicht.")
        )
    return findings


register(
    Importer(
        slug="series",
        title=_("Zeitreihen der Abrufe"),
        intro=_("Eine Zeile je Maßnahme oder je Viertelstunde. Jeder Tag wird zu einem Entwurf; gesendet wird nichts."),
        columns=COLUMNS,
        plan=_plan,
        export=_export,
        leads_to="activation:drafts",
        lists=["activation:list"],
        icon="clock",
        dated=True,
        order=40,
    )
)
