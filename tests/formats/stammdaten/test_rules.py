from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from rd2portal.formats.days import midnight
from rd2portal.formats.message import check, write
from rd2portal.formats.parties import Origin, Party
from rd2portal.formats.stammdaten.values import AffectedOperator, chain
from tests.builders.parties import ANB, DP, EIV, LF, LF2, NB2, UENB, VNB, resource_id
from tests.builders.stammdaten import (
    CREATED_AT,
    LEVELS,
    OPERATORS,
    STEPS,
    aggregates,
    balance_groups,
    cluster,
    ending,
    enriched,
    group,
    location,
    quotas,
    reduced,
    resource,
    unit,
)
from tests.formats.checking import breaking, swap

SR, CR, CR2, TR = resource_id("C", 1), resource_id("A", 1), resource_id("A", 2), resource_id("D", 1)


def early(document):
    return write(document, "1.1a")


def findings_of(document):
    return check(document if isinstance(document, bytes) else write(document, "1.4b"), now=CREATED_AT).findings


def with_resource(plant="wind", **changes):
    return enriched(resource(1, plant, **changes))


def with_unit(plant="wind", **changes):
    return with_resource(plant, units=(unit(1, plant, **changes),))


def with_location(**changes):
    return with_unit(locations=(location(**changes),))


def with_tranches(*sizes, size_unit="P1", **changes):
    tranches = location(suppliers=(LF, LF2)).tranches
    sized = (
        replace(each, size_unit=size_unit, size=size and Decimal(size))
        for each, size in zip(tranches, sizes, strict=True)
    )
    return with_location(suppliers=(LF, LF2), tranches=tuple(sized), **changes)


def from_the_eiv(plant="wind", **changes):
    return reduced(resource(1, plant, enriched=False, **changes))


def stepping(step, least="1", most="3.5", **changes):
    numbers = {"control_step": Decimal(step), "control_min": Decimal(least), "control_max": Decimal(most)}
    return with_resource(**STEPS | numbers | changes)


def numbered(*positions):
    links = (AffectedOperator(operator=each, position=at) for each, at in zip(OPERATORS, positions, strict=True))
    return with_resource(affected_operators=tuple(links))


# For each rule: a document that just keeps it, then documents that break it and nothing else.
RULE_CASES = {
    "stammdaten.step": [
        aggregates(receiver=VNB),
        enriched(receiver=VNB),
        enriched(sender=EIV),
        reduced(sender=ANB),
        enriched(sender=DP, receiver=LF, forwarded_from=ANB),
        early(aggregates(cluster())).replace(b">Z04<", b">Z01<"),
    ],
    "stammdaten.required": [
        enriched(sender=DP, receiver=VNB, forwarded_from=ANB),
        enriched(sender=DP, receiver=VNB, reference_id="X"),
        enriched(resources=()),
        aggregates(clusters=(), groups=()),
        aggregates(group(members=())),
        with_tranches(None, "50"),
    ],
    "stammdaten.unused": [
        from_the_eiv(name=None),
        enriched(origin=Origin(created_at=CREATED_AT)),
        enriched(resource(), cluster()),
        aggregates(resource(), cluster()),
    ],
    "stammdaten.reference": [
        enriched(sender=DP, receiver=VNB, forwarded_from=ANB),
        enriched(sender=DP, receiver=VNB, forwarded_from=ANB, reference_id=""),
    ],
    "stammdaten.surplus": [
        from_the_eiv(tolerated=True),
        from_the_eiv(tolerated=True, **LEVELS),
        enriched(reference_id="X"),
        swap(write(reduced(), "1.4b"), "</Enthaltene_TR>", "<Betrieb/></Enthaltene_TR>"),
        *(
            from_the_eiv(units=(replace(reduced().resources[0].units[0], **surplus),))
            for surplus in (
                {"finally_shut_down": True},
                {"assigned_storage": (resource_id("D", 2),)},
                {"longitude": Decimal("9.123456"), "latitude": Decimal("50.123456")},
            )
        ),
    ],
    "stammdaten.condition": [
        with_tranches(None, None, size_unit="Z01"),
        with_tranches("50", "50", size_unit="Z01"),
        with_tranches("50", "50", supplier=LF),
        with_resource("thermal", ramp_down_base=Decimal(1)),
        with_resource(remuneration="Z03"),
    ],
    "stammdaten.expected": [
        early(
            enriched(
                resource(dispatch_agent=None),
                created_at=midnight(date(2023, 3, 31)),
                valid_from=midnight(date(2023, 5, 1)),
                sender=DP,
                receiver=VNB,
                forwarded_from=ANB,
            )
        ),
        with_resource(dispatch_agent=None),
        with_resource("thermal", min_run_time=None),
        enriched(status="A16", resources=()),
        balance_groups(balance_resource=None, balance_groups=()),
        balance_groups(sender=DP, receiver=LF),
    ],
    "stammdaten.unexpected": [
        with_unit(assigned_storage=(resource_id("D", 2),)),
        with_unit("storage", assigned_storage=(resource_id("D", 2),)),
        with_resource(min_run_time=30),
        replace(ending(), resources=(resource(),)),
        balance_groups(resources=(resource(),)),
        replace(balance_groups(), document_type="Z03", resources=(resource(),)),
    ],
    "stammdaten.end-needs-a16": [ending(), enriched(ended=(resource_id("C", 2),))],
    "stammdaten.end-document-type": [ending(CR), ending(SR, CR), ending(SR, document_type="Z04")],
    "stammdaten.levels-or-steps": [
        with_resource(**STEPS),
        with_resource(**STEPS | LEVELS),
        with_resource(control_levels=()),
        aggregates(group(control_levels=())),
        early(aggregates(group(**STEPS | LEVELS))),
    ],
    "stammdaten.steps-ordered": [stepping("1", "2", "2"), stepping("1", "3", "2")],
    "stammdaten.steps-fill-range": [stepping("1.25"), stepping("1"), stepping("5")],
    "stammdaten.steps-fill-range-1.1a": [early(stepping("1.25")), early(stepping("1"))],
    "stammdaten.maximum": [
        with_unit("storage", storage_efficiency=Decimal(100)),
        with_unit("storage", storage_efficiency=Decimal("100.001")),
        with_resource("thermal", ramp_up=Decimal(101)),
        with_resource("thermal", ramp_down=Decimal(10**6)),
        with_tranches("101", "50"),
        stepping("10", "0", "110", control_unit="P1"),
        aggregates(cluster(final_call_time=6)),
        aggregates(group(final_call_time=6)),
        early(with_unit(gross_power=Decimal(10**6))),
        early(with_resource(control_levels=(Decimal(0), Decimal(101)))),
    ],
    "stammdaten.positive": [
        with_tranches("0.01", "99.99"),
        with_tranches("0", "100"),
        with_resource(quotas=quotas("0", "100")),
    ],
    "stammdaten.decimals": [
        with_resource("thermal", ramp_down=Decimal("0.125")),
        with_resource("thermal", ramp_up=Decimal("8.5")),
        swap(write(stepping("0.5"), "1.4b"), '"0.500"', '"0.5"'),
        early(with_resource(control_levels=(Decimal(0), Decimal("33.5")))),
        early(with_tranches("33.333", "66.667")),
    ],
    "stammdaten.quotas-total": [
        with_resource(quotas=quotas("33.333", "66.667")),
        with_resource(quotas=quotas("99.999")),
    ],
    "stammdaten.tranches-total": [with_tranches("40", "60"), with_tranches("40", "50")],
    "stammdaten.tranches-production": [with_location(direction="A04"), with_tranches("40", "60", direction="A04")],
    "stammdaten.unique-id": [
        enriched(resource(1), resource(2)),
        enriched(resource(1), resource(2, code=SR)),
        enriched(resource(1), resource(2, units=(unit(1),))),
        aggregates(cluster(), cluster()),
        aggregates(group(), group()),
    ],
    "stammdaten.repeated": [
        with_resource(further_operators=(NB2,)),
        with_resource(further_operators=(VNB,)),
        with_resource(operators=(ANB, UENB, UENB)),
        aggregates(cluster(members=(SR, SR))),
        ending(SR, SR),
        balance_groups(operators=(VNB, VNB)),
    ],
    "stammdaten.chain-positions": [numbered(1, 3, 2), numbered(1, 2, 4), numbered(1, 2, 2)],
    "stammdaten.chain-positions-1.1a": [early(numbered(1, 2, 3)), early(numbered(1, 2, 6))],
    "stammdaten.chain-start": [
        with_resource(operators=(UENB,)),
        numbered(2, 1, 3),
        aggregates(group(connecting_operator=NB2)),
        early(with_resource(connecting_operator=NB2)),
    ],
    "stammdaten.chain-start-1.1a": [early(numbered(1, 3, 2)), early(numbered(3, 2, 1))],
    "stammdaten.operator-in-chain": [
        with_resource(instructing_operator=VNB),
        with_resource(instructing_operator=NB2),
        aggregates(cluster(affected_operators=chain(UENB))),
    ],
    "stammdaten.cluster-members": [aggregates(cluster(members=(CR2,))), aggregates(cluster(members=()))],
    "stammdaten.group-members": [aggregates(group()), aggregates(group(members=(SR,)))],
    "stammdaten.cluster-circle": [
        aggregates(cluster(1, (CR2,)), cluster(2)),
        aggregates(cluster(1, (CR2,)), cluster(2, (CR,))),
        aggregates(cluster(1, (CR,))),
    ],
    "stammdaten.mp-id": [
        early(with_resource(dispatch_agent=Party("4012345000009", "A10"))),
        early(with_resource(dispatch_agent=Party("995550000001X"))),
    ],
    "stammdaten.naming-scheme": [
        with_unit(name="BLOCK-A", plant_code="11YRBAHNSTROM--P"),
        with_unit(name="BLOCK-A"),
        with_resource(name="WINDPARK"),
    ],
    "stammdaten.coordinates": [with_unit(), with_unit(longitude=Decimal(52), latitude=Decimal(12))],
    "stammdaten.shutdown-ahead": [
        early(with_unit(final_shutdown_on=CREATED_AT.date() + timedelta(days=1))),
        early(with_unit(final_shutdown_on=CREATED_AT.date())),
    ],
    "stammdaten.lead-time": [
        enriched(valid_from=midnight(date(2026, 4, 20))),
        enriched(valid_from=midnight(date(2026, 4, 19))),
    ],
    "stammdaten.horizon": [
        enriched(valid_from=midnight(date(2028, 4, 13))),
        enriched(valid_from=midnight(date(2028, 4, 14))),
    ],
}
WARNINGS = {
    f"stammdaten.{name}"
    for name in (
        *("reference", "surplus"),
        *("expected", "unexpected", "end-document-type", "decimals", "tranches-total", "tranches-production"),
        *("repeated", "operator-in-chain", "naming-scheme", "coordinates", "shutdown-ahead", "lead-time", "horizon"),
        *("steps-fill-range-1.1a", "chain-positions-1.1a", "chain-start-1.1a"),
    )
}


@pytest.mark.parametrize("rule", RULE_CASES)
def test_a_document_that_keeps_the_rule_passes(rule):
    assert findings_of(RULE_CASES[rule][0]) == []


@pytest.mark.parametrize(("rule", "case"), breaking(RULE_CASES))
def test_a_document_that_breaks_the_rule_is_told_so(rule, case):
    findings = findings_of(RULE_CASES[rule][case])

    assert {(finding.rule, finding.is_error) for finding in findings} == {(rule, rule not in WARNINGS)}
    assert all(finding.line and finding.path for finding in findings)


def test_a_seventh_position_is_an_error_even_where_the_schema_allows_it():
    assert [finding.rule for finding in findings_of(early(numbered(1, 2, 7))) if finding.is_error] == [
        "stammdaten.maximum"
    ]


def test_a_finding_names_resource_unit_field_and_condition():
    (finding,) = findings_of(enriched(resource(2), resource(1, units=(unit(hub_height=None),))))

    assert (finding.resource, finding.field) == (SR, ("resources", 1, "units", 0, "hub_height"))
    assert finding.path == "/Stammdaten/SR_Objekt[2]/Enthaltene_TR/Technische_Parameter"
    assert all(words in finding.message.de for words in (TR, "Nabenhöhe", "Wind an Land"))


@pytest.mark.parametrize(
    "document",
    [
        with_resource(code=SR[:-1] + str((int(SR[-1]) + 1) % 10)),
        with_resource(dispatch_agent=Party("9955500000010")),
        with_unit(mastr_number="SEE900000000000"),
        with_location(code="40000000010"),
        with_location(balance_group="11XBEISPIEL-LF--"),
    ],
)
def test_a_wrong_check_digit_is_only_a_warning(document):
    assert [(finding.rule, finding.is_error) for finding in findings_of(document)] == [("identifier.valid", False)]
