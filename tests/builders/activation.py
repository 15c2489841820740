"""Typed activation documents that pass every check until a test changes them."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

from rd2portal.formats.activation.steps import Usage
from rd2portal.formats.activation.values import (
    ActivationDocument,
    ActivationSeries,
    IntervalReason,
    Schedule,
    idle_quantity,
)
from rd2portal.formats.days import Period, quarter_hours
from rd2portal.formats.parties import Origin
from tests.builders.parties import (
    ANB,
    AREA,
    BKV,
    BTR,
    DP,
    EIV,
    LF,
    OPERATOR_GROUP,
    ROLE_OF,
    SUPPLIER_GROUP,
    UENB,
    resource_id,
)

DAY = date(2026, 6, 10)
CREATED_AT = datetime(2026, 6, 10, 7, 30, tzinfo=UTC)
MEASURE = range(41, 51)  # 10:00 to 12:30
SR, CR, SG = (resource_id(prefix, 1) for prefix in "CAB")
PLANNING = {"planning_id": "PLAN-7", "planning_version": 2}


def quantities(level, idle, day=DAY, measure=MEASURE):
    return tuple(Decimal(level if position in measure else idle) for position in range(1, quarter_hours(day) + 1))


def series(*, day=DAY, business_type="A85", level=None, measure=MEASURE, reason="Z09", **changes):
    """At most 30 % by set point, or 2.5 MW less by delta."""
    delta = business_type == "A46"
    fields = {
        "series_id": "S1",
        "provider": EIV,
        "connecting_area": AREA,
        "unit": "MAW" if delta else "P1",
        "direction": "A02" if delta else "A01",
        "status": "A10",
        "resource": SR,
        "period": Period.of_day(day),
        "quantities": quantities(
            ("2.500" if delta else "30.000") if level is None else level, idle_quantity(business_type), day, measure
        ),
        "interval_reasons": tuple(IntervalReason(position=position, code=reason) for position in measure if reason),
    }
    return ActivationSeries(business_type=business_type, **fields | changes)


def schedule(*, day=DAY, level="2.500", measure=MEASURE, **changes):
    fields = {
        "series_id": "B1",
        "in_area": AREA,
        "out_area": AREA,
        "in_party": SUPPLIER_GROUP,
        "out_party": OPERATOR_GROUP,
        "period": Period.of_day(day),
        "quantities": quantities(level, "0.000", day, measure),
    }
    return Schedule(**fields | changes)


def order(sender=ANB, receiver=DP, *, day=DAY, first_sender=None, **changes):
    """Keywords change the document, or else its one series. `first_sender` makes it a forward."""
    own = {name: changes.pop(name) for name in list(changes) if name in ActivationDocument.__slots__}
    if first_sender:
        origin = Origin(sender=first_sender, document_id="FIRST-1", version=1, created_at=CREATED_AT)
        changes = {"origin": origin, "original_series_id": "S1"} | changes
    fields = {
        "document_id": "ORDER-1",
        "document_type": "A96",
        "created_at": CREATED_AT,
        "sender_role": ROLE_OF.get(sender),
        "receiver_role": ROLE_OF.get(receiver),
        "period": Period.of_day(day),
        "series": (series(day=day, **changes),),
    }
    return ActivationDocument(sender=sender, receiver=receiver, **fields | own)


def response(sender=ANB, receiver=DP, **changes):
    """An A41 to ORDER-1; with document_type="A42" and an operator as provider, its update."""
    fields = {"document_id": "RESPONSE-1", "document_type": "A41", "order_id": "ORDER-1", "order_version": 1}
    return order(sender, receiver, **fields | {"status": "A06", "reason": "A44"} | changes)


def with_second_series(document, **changes):
    """Add a series for the other direction."""
    first = document.series[0]
    fields = {"series_id": "S2", "direction": "A02" if first.direction == "A01" else "A01"}
    return replace(document, series=(first, replace(first, **fields | changes)))


def document_for(step, *, fully=False, **changes):
    """A document for a row of the application table, with only what it requires or `fully` with all it allows."""
    parties = {"anfNB": UENB, "anwNB": ANB, "cNB": ANB, "DP": DP, "EIV": EIV, "BTR": BTR, "LF": LF, "BKV": BKV}
    wanted = {Usage.REQUIRED, Usage.CONDITIONAL, Usage.ALLOWED} if fully else {Usage.REQUIRED}
    fields = {
        "document_type": step.document_type,
        "status": step.status,
        "resource": {"SR": SR, "CR": CR, "SG": SG}[step.kind],
        "business_type": next(iter(step.units)),
        "provider": (EIV if step.provider_role == "A27" else ANB) if step.provider in wanted else None,
        "first_sender": ANB if step.forwarded else None,
        "schedules": (schedule(),) if step.schedules in wanted else (),
        **(PLANNING if step.planning in wanted else {}),
    }
    build = order if step.document_type == "A96" else response
    return build(parties[step.sender], parties[step.receiver], **fields | changes)
