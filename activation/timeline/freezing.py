"""The past is frozen: our own later versions repeat what held in the quarter hours that have elapsed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from django.db.models import F
from django.utils.translation import gettext as _

from activation.curves import Curve, Transfer, span
from activation.models import Activation, Draft
from activation.timeline import drawing
from activation.timeline.folding import position_of, reign
from rd2portal.exchange.models import Document
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.values import IntervalReason, Schedule, idle_quantity
from rd2portal.formats.days import QUARTER_HOUR, midnight, quarter_hours
from rd2portal.formats.message import open_message, write
from rd2portal.market.errors import Refused
from rd2portal.market.wording import say

_ZERO = Decimal("0.000")
Values = tuple[list[Curve], list[Transfer]]
Past = Sequence[Values]  # For each elapsed quarter hour, the version that held in it.


def refresh(draft: Draft, now: datetime) -> None:
    """Bring an unsent draft's elapsed quarter hours up to the present. Saves nothing."""
    freeze(draft, past_for(draft, now))


def past_for(draft: Draft, now: datetime) -> Past:
    """What a draft has to repeat."""
    if draft.sent_id or draft.corrects_past or not draft.replaces_id or now < midnight(draft.day):
        return []
    assert draft.replaces
    # A withdrawal without a time lets the quarter hour run out in which it leaves.
    return past_of(draft.replaces, now + QUARTER_HOUR if draft.ending == Draft.Ending.NEXT else now)


def freeze(draft: Draft, past: Past) -> None:
    if past:
        draft.packed_curves = [curve.pack() for curve in frozen_curves(draft.curves, past)]
        draft.packed_transfers = [each.pack() for each in frozen_transfers(draft.transfers, past)]


def renew(document: Document, now: datetime) -> None:
    """The same for a document that has waited for its approval, and whose bytes are not final yet."""
    draft = Draft.objects.filter(sent__document=document).select_related("sent", "replaces").first()
    Activation.objects.filter(document=document).update(issued_at=now)
    if draft is None or document.exported_at:
        return
    activation, before = draft.sent, (draft.curves, draft.transfers)
    assert activation
    draft.sent = None
    refresh(draft, now)
    if (draft.curves, draft.transfers) == before:
        return
    value = open_message(document.content).value
    pattern, area = value.series[0], draft.control_area
    series = tuple(
        replace(pattern, series_id=f"TS-{curve.direction}", **{name: getattr(curve, name) for name in Curve.__slots__})
        for curve in draft.curves
    )
    schedules = tuple(
        Schedule(
            series_id=f"BA-{number}",
            in_area=area,
            out_area=area,
            period=value.period,
            **{name: getattr(transfer, name) for name in Transfer.__slots__},
        )
        for number, transfer in enumerate(draft.transfers, 1)
    )
    renewed = replace(value, series=series, schedules=schedules, created_at=now.replace(microsecond=0))
    document.set_content(write(renewed, document.format_version))
    Document.objects.filter(pk=document.pk).change(packed=document.packed, size=document.size, sha256=document.sha256)
    values = {"packed_curves": draft.packed_curves, "packed_transfers": draft.packed_transfers}
    starts_at, ends_at = span(draft.day, draft.curves) if draft.is_order else (None, None)
    Draft.objects.filter(pk=draft.pk).update(**values)
    Activation.objects.filter(pk=activation.pk).update(**values, starts_at=starts_at, ends_at=ends_at)


def past_of(previous: Activation, until: datetime) -> Past:
    """The quarter hours that are over by then; none if no version of the document has ever been in effect.

    The first version stands for the time before it too: what it told the receiver is repeated, not taken back.
    """
    elapsed = min(position_of(previous.day, until) - 1, quarter_hours(previous.day))
    if not elapsed:
        return []
    rows = Activation.objects.versions_of(previous).annotate(sending=F("document__status")).order_by("version", "pk")
    live = [row for row in rows if drawing.is_sent(row) and not drawing.is_rejected(row)]
    if not live:
        return []
    starts = list(drawing.starts_of(live))
    held = [reign(starts, position) or 0 for position in range(1, elapsed + 1)]
    values = {index: (list(live[index].curves), list(live[index].transfers)) for index in set(held)}
    return [values[index] for index in held]


def frozen_curves(curves: Sequence[Curve], past: Past) -> list[Curve]:
    """A direction that has run keeps its series, even where the new version has dropped it."""
    directions = {curve.direction for curve in curves}
    dropped = {
        old.direction: _emptied(old)
        for position, (olds, _transfers) in enumerate(past, 1)
        for old in olds
        if old.direction not in directions and position in old.marks
    }
    return [_frozen(curve, past) for curve in (*curves, *dropped.values())]


def frozen_transfers(transfers: Sequence[Transfer], past: Past) -> list[Transfer]:
    elapsed: dict[tuple[str, str], list[Decimal]] = {}
    length = 0
    for index, (_curves, olds) in enumerate(past):
        for old in olds:
            if old.quantities[index]:
                elapsed.setdefault((old.out_party, old.in_party), [_ZERO] * len(past))[index] += old.quantities[index]
                length = len(old.quantities)
    named = {(each.out_party, each.in_party) for each in transfers}
    dropped = [
        Transfer(out_party=out_party, in_party=in_party, quantities=(_ZERO,) * length)
        for out_party, in_party in elapsed
        if (out_party, in_party) not in named
    ]
    frozen = []
    for each in (*transfers, *dropped):
        before = elapsed.pop((each.out_party, each.in_party), [_ZERO] * len(past))
        frozen.append(replace(each, quantities=(*before, *each.quantities[len(past) :])))
    return frozen


def _emptied(curve: Curve) -> Curve:
    idle = idle_quantity(curve.business_type)
    return replace(curve, quantities=(idle,) * len(curve.quantities), interval_reasons=(), reasons=())


def _frozen(curve: Curve, past: Past) -> Curve:
    quantities = list(curve.quantities)
    reasons: list[IntervalReason] = []
    for position, (olds, _transfers) in enumerate(past, 1):
        quantities[position - 1] = idle_quantity(curve.business_type)
        old = next((each for each in olds if each.direction == curve.direction), None)
        if old is None:
            continue
        marks = [reason for reason in old.interval_reasons if reason.position == position]
        if (old.business_type, old.unit) == (curve.business_type, curve.unit):
            quantities[position - 1] = old.quantities[position - 1]
            reasons += marks
        elif any(mark.code in codes.ORDER_REASONS for mark in marks):
            raise mixed_units(old)
    reasons += [reason for reason in curve.interval_reasons if reason.position > len(past)]
    return replace(curve, quantities=tuple(quantities), interval_reasons=tuple(reasons))


def mixed_units(kept: Curve) -> Refused:
    return Refused(
        _(
            "Der Abruf dieses Tages enthält schon eine %(kind)s in %(unit)s, und ein Dokument kennt je Richtung nur "
            "eine Einheit. Bitte den Wert ebenso angeben."
        )
        % {"kind": say(codes.BUSINESS_TYPES[kept.business_type]), "unit": say(codes.UNITS[kept.unit])}
    )
