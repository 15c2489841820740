"""Orders as a table of measures. An import makes drafts and sends nothing."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, partial
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from activation import drafts, followups
from activation.curves import Curve
from activation.measures import Measure, apply, days_of, idle_curve, stretches
from activation.models import Activation, Draft
from activation.pages import clock
from activation.pages.series import sentences
from activation.ways import choose, ways_for
from rd2portal.formats.activation import codes
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Difference, Importer, Scope, Values, register
from rd2portal.web.sheets.table import Column, Row, Table

_BY_DEFAULT = _("Leer: nach den Stammdaten.")
_STATUSES = {code: codes.STATUSES[code] for code in (codes.ORDERED, codes.ACTIVATED)}
COLUMNS = (
    Column("resource", _("Ressource"), cells.Identifier(), required=True, aliases=("SR-ID", "CR-ID", "SG-ID")),
    Column("day", _("Liefertag"), cells.Day(), required=True, aliases=("Tag", "Datum")),
    Column("start", _("Beginn"), cells.Text(20), required=True, help=_("Uhrzeit wie 10:15."), aliases=("von",)),
    Column("end", _("Ende"), cells.Text(20), help=_("Leer: eine Viertelstunde."), aliases=("bis",)),
    Column("value", _("Wert"), cells.Number(), required=True),
    Column("unit", _("Einheit"), cells.Word(codes.UNITS, {"Prozent": codes.PERCENT}), required=True),
    Column("reason", _("Bindung"), cells.Code(codes.ORDER_REASONS), help=_BY_DEFAULT),
    Column("business_type", _("Art der Vorgabe"), cells.Code(codes.BUSINESS_TYPES), help=_BY_DEFAULT),
    Column("direction", _("Richtung"), cells.Code(codes.DIRECTIONS), help=_("Leer: Einspeisung drosseln.")),
    Column("status", _("Abrufstatus"), cells.Code(_STATUSES), help=_BY_DEFAULT),
    Column("identification", _("Dokument-ID"), cells.Text(35), help=_("Nur, um einen gesendeten Abruf zu ändern.")),
)


def _export(scope: Scope) -> Iterator[Values]:
    orders = _orders(scope).filter(day__range=(scope.first_day, scope.last_day)).order_by("day", "resource", "pk")
    for order in orders.iterator():
        for curve in order.curves:
            for measure in stretches(curve, order.day):
                start, end = clock.span(measure.start, measure.end).split("–")
                yield {
                    **{name: getattr(order, name) for name in ("resource", "day", "status", "identification")},
                    **{name: getattr(curve, name) for name in ("unit", "business_type", "direction")},
                    "start": start,
                    "end": end,
                    "value": measure.value,
                    "reason": measure.reason,
                }


def _orders(scope: Scope) -> Any:
    return Activation.objects.filter(owner=scope.owner, document_type=codes.ORDER, current=True)


def _plan(table: Table, scope: Scope) -> Iterator[Change]:
    for rows in table.groups("resource", "identification", "status"):
        by_day: dict[date, list[tuple[Row, Measure]]] = defaultdict(list)
        for row in rows:
            try:
                start, end = clock.read_span(row["day"], row["start"], row["end"] or "24:00")
                measure = Measure(start, end if row["end"] else start + QUARTER_HOUR, row["value"])
                for day in days_of([measure]):
                    by_day[day].append((row, measure))
            except ValidationError as error:
                for key, messages in error.message_dict.items():
                    table.error(row.number, key, messages[0])
            except Refused as refusal:
                table.error(row.number, "start", str(refusal))
        for day, entries in by_day.items():
            try:
                yield _change(entries[0][0], day, _curves(table, entries, day, scope), scope)
            except Refused as refusal:
                table.error(entries[0][0].number, "resource", str(refusal))


def _curves(table: Table, entries: list[tuple[Row, Measure]], day: date, scope: Scope) -> list[Curve]:
    first = entries[0][0]
    open_ways = partial(ways_for, actor=scope.actor, owner=scope.owner, resource=first["resource"], now=scope.now)
    way = cache(lambda: choose(open_ways(day=day), first["status"] or ""))  # A received order needs and has none.
    curves: dict[str, Curve] = {}
    for row, measure in entries:
        kind = row["business_type"] or way().business_type
        direction, reason = row["direction"] or way().direction_for(kind), row["reason"] or way().reason_for(kind)
        curve = curves.setdefault(direction, idle_curve(day, kind, row["unit"], direction))
        if (curve.business_type, curve.unit) != (kind, row["unit"]):
            table.error(row.number, "unit", _("Ein Tag hat je Richtung nur eine Einheit und eine Art der Vorgabe."))
        elif any(old.start < measure.end and measure.start < old.end for old in stretches(curve, day)):
            table.error(row.number, "start", _("Die Maßnahmen überschneiden sich."))
        else:
            try:
                curves[direction] = apply(curve, day, Measure(measure.start, measure.end, measure.value, reason))
            except Refused as refusal:
                table.error(row.number, "value", str(refusal))
    return list(curves.values())


def _meaning(curves: Sequence[Curve], day: date) -> set[Any]:
    return {(c.direction, c.business_type, c.unit, measure) for c in curves for measure in stretches(c, day)}


def _change(row: Row, day: date, curves: list[Curve], scope: Scope) -> Change:
    about = {"resource": row["resource"], "day": day} | ({"status": row["status"]} if row["status"] else {})
    named = {"identification": row["identification"]} if row["identification"] else {"outgoing": True}
    orders = list(_orders(scope).filter(**about, **named))
    if row["identification"] and not orders:
        message = _("Für diese Ressource gilt am %(day)s kein Abruf mit dieser Dokument-ID.")
        raise Refused(message % {"day": display.day(day)})
    unsent = Draft.objects.unsent().filter(owner=scope.owner, document_type=codes.ORDER, **about)
    known = any(_meaning(each.curves, day) == _meaning(curves, day) for each in [*orders, *unsent])
    previous = orders[0] if row["identification"] else None
    before, after = ("; ".join(sentences(day, each)) for each in (previous.curves if previous else (), curves))
    return Change(
        row=row.number,
        subject=f"{row['resource']} {display.day(day)}",
        is_new=previous is None,
        differences=[] if known else [Difference(str(_("Maßnahmen")), before, after)],
        apply=partial(_save, about, curves, previous, scope),
    )


def _save(about: dict[str, Any], curves: list[Curve], previous: Activation | None, scope: Scope) -> None:
    actor, now = scope.actor, scope.now
    if previous is None:
        drafts.draft_day(actor=actor, owner=scope.owner, curves=curves, now=now, **about)
    else:
        draft = followups.draft_change(actor=actor, activation_id=previous.pk, now=now)
        drafts.save_draft(actor=actor, draft_id=draft.pk, revision=draft.revision, curves=curves, now=now)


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
