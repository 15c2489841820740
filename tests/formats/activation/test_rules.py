from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from rd2portal.formats.activation.values import IntervalReason, Reason
from rd2portal.formats.days import Period
from rd2portal.formats.message import write
from rd2portal.formats.parties import Origin, Party
from tests.builders.activation import (
    CR,
    CREATED_AT,
    DAY,
    PLANNING,
    SG,
    SR,
    order,
    quantities,
    response,
    schedule,
    with_second_series,
)
from tests.builders.parties import ANB, BKV, DP, EIV, LF, OPERATOR_GROUP, SUPPLIER_GROUP, UENB, resource_id
from tests.formats.checking import breaking, broken_rules, findings_of, swap

SPRING, AUTUMN = date(2027, 3, 28), date(2026, 10, 25)
TODAY = Period.of_day(DAY)
HOUR = timedelta(hours=1)
BACKWARDS = {"series_id": "B2", "in_party": OPERATOR_GROUP, "out_party": SUPPLIER_GROUP}
OTHER_GROUP = "11YRBAHNSTROM--P"


def between_operators(resource=SR, **changes):
    return order(UENB, ANB, resource=resource, provider=ANB, **PLANNING | changes)


def balanced(*schedules, **changes):
    return order(business_type="A46", status="A07", schedules=schedules, **changes)


def both_ways(*schedules):
    return with_second_series(balanced(*schedules), quantities=quantities("1.000", "0.000"))


def reasoned(build, code, text=None):
    return build(measure=[41], interval_reasons=(IntervalReason(position=41, code=code, text=text),))


def covering(start, end):
    document = order(period=Period(start, end))
    return replace(document, series=(replace(document.series[0], period=document.period),))


def numbered(*first):
    return (*first, *range(len(first) + 1, 97))


# For each rule: a document that just keeps it, then documents that break it and nothing else.
RULE_CASES = {
    "activation.step": [order(), order(LF, ANB), order(ANB, EIV), response(EIV, DP, document_type="A42")],
    "activation.resource-kind": [order(DP, EIV, first_sender=ANB), order(DP, EIV, first_sender=ANB, resource=SG)],
    "activation.status": [
        order(status="A07"),
        order(status="A06"),
        response(status="A10"),
        between_operators(status="A07"),
        order(DP, LF, first_sender=ANB),
        with_second_series(order(), status="A07"),
    ],
    "activation.business-type": [
        between_operators(CR, business_type="A46"),
        between_operators(CR, unit="MAW"),
        order(DP, EIV, first_sender=ANB, status="A07", business_type="A46", unit="P1"),
        response(document_type="A42", resource=SG, business_type="A46", unit="P1"),
    ],
    "activation.unit": [
        order(unit="MAW"),
        order(business_type="A46", unit="P1"),
        between_operators(SG, unit="MAW"),
        order(DP, EIV, first_sender=ANB, status="A07", unit="MAW"),
    ],
    "activation.provider": [
        order(status="A07", provider=None),
        order(provider=None),
        order(status="A07", unit="MAW", provider=None),
        response(document_type="A42", provider=None),
    ],
    "activation.planning-required": [order(**PLANNING), order(UENB, ANB), order(planning_id="PLAN-7")],
    "activation.origin-required": [
        order(LF, BKV, first_sender=ANB, status="A07"),
        order(DP, EIV),
        order(DP, EIV, first_sender=ANB, original_series_id=None),
        order(DP, EIV, first_sender=ANB, origin=Origin(sender=ANB)),
    ],
    "activation.unused": [
        order(schedules=(schedule(),), **PLANNING),
        order(first_sender=UENB),
        order(original_series_id="S0"),
        order(planning_created_at=CREATED_AT),
        order(planning_series_id="P1"),
        response(**PLANNING),
        order(DP, EIV, first_sender=ANB, schedules=(schedule(),)),
        between_operators(CR, business_type="A46", schedules=(schedule(),)),
    ],
    "activation.schedule-per-pair": [
        between_operators(SG, schedules=(schedule(), schedule(**BACKWARDS))),
        between_operators(SG, schedules=(schedule(), schedule(series_id="B2"))),
    ],
    "activation.order-required": [response(), response(order_id=None), response(order_version=None)],
    "activation.response-only": [
        response(reasons=(Reason(code="A57"), Reason(code="A95", text="Wartung"))),
        order(order_id="X"),
        order(order_version=1),
        order(reasons=(Reason(code="A95"),)),
        reasoned(order, "Z09", ""),
    ],
    "activation.reason-code": [reasoned(response, "A95"), reasoned(order, "A44"), reasoned(response, "Z05")],
    "activation.whole-day": [
        covering(TODAY.start, TODAY.end),
        covering(TODAY.start + 2 * HOUR, TODAY.end + 2 * HOUR),
        covering(TODAY.start - HOUR, TODAY.end - HOUR),
        covering(TODAY.start, TODAY.end + 24 * HOUR),
        covering(TODAY.end, TODAY.start),
    ],
    "activation.same-period": [
        balanced(schedule()),
        order(period=Period.of_day(date(2026, 6, 11))),
        balanced(schedule(day=date(2026, 6, 11))),
    ],
    "activation.quarter-hours": [
        order(day=AUTUMN),
        order(day=AUTUMN, quantities=quantities("30", "100")),
        order(day=SPRING, quantities=quantities("30", "100")),
        balanced(schedule(quantities=quantities("2.5", "0")[:95])),
    ],
    "activation.positions": [
        order(positions=numbered()),
        order(positions=numbered(2, 1)),
        order(positions=tuple(range(2, 98))),
        order(positions=(*range(1, 96), 97)),
        balanced(schedule(positions=numbered(1, 1))),
    ],
    "activation.resource-id": [order(), *(order(resource=code) for code in ("", SR.lower(), f" {SR}", "D1137355922"))],
    "activation.one-resource": [with_second_series(order()), with_second_series(order(), resource=resource_id("C", 2))],
    "activation.one-per-direction": [with_second_series(order()), with_second_series(order(), direction="A01")],
    "activation.series-id": [with_second_series(order(), series_id="s1"), with_second_series(order(), series_id="S1")],
    "activation.percent-range": [order(level="100"), order(level="100.001"), response(level="101")],
    "activation.schedule-area": [balanced(schedule()), balanced(schedule(out_area="10YFLENSBURG---3"))],
    "activation.schedule-sum": [
        both_ways(schedule(), schedule(level="1", **BACKWARDS)),
        balanced(schedule(level="2.499")),
        balanced(schedule(), schedule(series_id="B2", in_party=OTHER_GROUP)),
        balanced(schedule(level="9" * 20)),
        balanced(schedule(measure=range(41, 52))),
        both_ways(schedule(level="3.5")),
        both_ways(schedule(level="2"), schedule(level="1.5", **BACKWARDS)),
    ],
    "activation.percent-decimals": [
        swap(write(order(unit="MAW"), "1.1f"), '"30.000"', '"30"'),
        swap(write(order(), "1.1f"), '"30.000"', '"30.0"'),
        swap(write(order(), "1.1f"), '"100.000"', '"100"'),
    ],
    "activation.idle-quantity": [
        response(reason=None),
        order(reason=None),
        order(business_type="A46", reason=None),
        order(unit="MAW", quantities=quantities("3", "0")),
    ],
    "activation.schedule-id": [
        balanced(schedule(level="1"), schedule(level="1.5", in_party=OTHER_GROUP, series_id="B2")),
        balanced(schedule(level="1"), schedule(level="1.5", in_party=OTHER_GROUP)),
    ],
    "activation.schedule-parties": [balanced(schedule()), balanced(schedule(out_party=SUPPLIER_GROUP))],
}
WARNINGS = {f"activation.{name}" for name in ("percent-decimals", "idle-quantity", "schedule-id", "schedule-parties")}


@pytest.mark.parametrize("rule", RULE_CASES)
def test_a_document_that_keeps_the_rule_passes(rule):
    assert findings_of(RULE_CASES[rule][0]) == []


@pytest.mark.parametrize(("rule", "case"), breaking(RULE_CASES))
def test_a_document_that_breaks_the_rule_is_told_so(rule, case):
    findings = findings_of(RULE_CASES[rule][case])

    assert {(finding.rule, finding.is_error) for finding in findings} == {(rule, rule not in WARNINGS)}
    assert all(finding.line and finding.path for finding in findings)


@pytest.mark.parametrize(
    "document",
    [
        order(day=SPRING),
        order(measure=()),
        order(unit="MAW", level="999999.999"),
        order(provider=None, **PLANNING),
        order(sender=Party("4012345000009", "A10"), sender_role="A18"),
        order(measure=[1], interval_reasons=tuple(IntervalReason(position=1, code=code) for code in ("Z09", "Z10"))),
        with_second_series(order(), business_type="A46", unit="MAW", quantities=quantities("1", "0")),
        order(status="A07", schedules=(schedule(level="7"),)),
        response(resource=CR, business_type="A46", schedules=(schedule(level="7"),)),
        balanced(),
        balanced(schedule(**BACKWARDS)),
    ],
)
def test_an_odd_but_proper_document_passes(document):
    assert findings_of(document) == []


@pytest.mark.parametrize(
    "document",
    [
        order(resource=SR[:-1] + str((int(SR[-1]) + 1) % 10)),
        order(provider=Party("9955500000010")),
        order(DP, EIV, first_sender=Party("9955500000010")),
        balanced(schedule(in_party="11XKURZ")),
    ],
)
def test_a_wrong_check_digit_is_only_a_warning(document):
    assert [(finding.rule, finding.is_error) for finding in findings_of(document)] == [("identifier.valid", False)]


def test_every_fault_is_reported_at_its_own_line():
    values = list(quantities("30", "100"))
    values[40], values[44] = Decimal(120), Decimal(130)
    content = write(order(status="A06", quantities=tuple(values), order_id="X"), "1.1f")

    findings = findings_of(content)

    lines = [content.decode().splitlines()[finding.line - 1].strip() for finding in findings]
    assert lines == ['<OrderIdentification v="X"/>', '<Status v="A06"/>', '<Qty v="120.000"/>', '<Qty v="130.000"/>']
    assert {finding.resource for finding in findings} == {SR}
    assert findings[-1].field == ("series", 0, "quantities", 44)
    assert findings[-1].message.de.startswith("Um 11:00 (Position 45): 130.000 % ist zu viel.")


def test_one_gap_in_the_positions_is_one_finding():
    (finding,) = findings_of(order(positions=(*range(1, 10), *range(11, 98))))

    assert (finding.found, finding.expected) == ("11", "10")


def test_the_eivs_response_exists_only_from_the_second_version_on():
    verdicts = [broken_rules(response(EIV, DP), version) for version in ("1.1d", "1.1e", "1.1f")]

    assert verdicts == [{"activation.step"}, set(), set()]
