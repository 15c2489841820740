"""Sequences: later versions, time passing, rejection, approval and withdrawal."""

from datetime import date, timedelta

import pytest

from activation.planning import planned_power
from activation.planning.composing import drafts
from activation.planning.composing.flow import FLOW
from activation.planning.models import Report
from rd2portal.exchange import actions
from rd2portal.formats.days import midnight
from rd2portal.formats.message import write
from rd2portal.market.errors import Refused
from stammdaten.queries import facts_on
from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, DP, VNB
from tests.builders.stammdaten import enriched, resource
from tests.planning.conftest import CLUSTER, DAY, PARK, PARK_UNITS, SECOND, WIND, at, numbers, typed

NEXT, THIRD = DAY + timedelta(1), DAY + timedelta(2)


def test_a_later_version_keeps_its_id_its_series_and_its_past(planners):
    (first,) = planners.report("ANB", "A14", WIND, {"PROD": "2", "-RDV": "2"})
    assert planners.report("ANB", "A14", WIND, {"PROD": "2.000"}) == []
    assert planners.warnings == ["planning.nothing-new"]

    planners.clock.set(at(10, 14))  # The quarter hour from 10:15 will have begun before the file arrives.
    (second,) = planners.report("ANB", "A14", WIND, {"PROD": "3", "+RDV": "0.5"})

    assert (second.document_id, second.version, second.status) == (first.document_id, 2, "accepted")
    assert "planning.past-kept" in planners.warnings
    assert dict(planners.outlook("VNB", WIND).plan.series) == {
        "PROD": numbers((42, "2"), (54, "3")),
        "-RDV": numbers((96, "2")),
        "+RDV": numbers((41, None), (55, "0.5")),
    }
    vnb = planners.partners["VNB"].pk
    assert facts_on(vnb, WIND, DAY).planning == (first.document_id, 2)
    assert planned_power(vnb, WIND, DAY, "A01")[96] == 3
    assert planned_power(vnb, WIND, DAY, "A01", (first.document_id, 1))[96] == 2
    assert planners.report("ANB", "A14", WIND, {"PROD": numbers((40, "1"), (56, None))}) == []


def test_a_rejected_version_leaves_the_one_before_in_force(planners):
    planners.market.host("ANB")
    (first,) = planners.report("ANB", "A14", WIND, {"PROD": "2"})
    (second,) = planners.report("ANB", "A14", WIND, {"PROD": "3"})
    assert planners.outlook("ANB", WIND).planned("PROD")[0] == 3

    planners.market.drop("DP", ack(DP, ANB, of=(second.document_id, 2, "A14"), codes=("A02", "Z16")))
    planners.collect()

    assert planners.outlook("ANB", WIND, named={WIND: (first.document_id, 2)}).planned("PROD")[0] == 2
    assert facts_on(first.owner_id, WIND, DAY).planning == (first.document_id, 1)
    assert [each.version for each in planners.report("ANB", "A14", WIND, {"PROD": "3"})] == [2]


def test_what_waits_for_approval_does_not_hold_and_may_be_overtaken_by_time(planners):
    planners.report("ANB", "A14", WIND, {"PROD": "2"})
    planners.set("ANB", requires_approval=True)
    second_clerk = planners.market.actor("ANB")
    planners.clock.set(at(10))
    (waiting,) = planners.report("ANB", "A14", WIND, {"PROD": "3"})
    assert (waiting.status, planners.outlook("ANB", WIND).planned("PROD")[-1]) == ("approval", 2)

    planners.clock.set(at(10, 20))
    with pytest.raises(Refused, match="inzwischen begonnen"):
        actions.perform("approve", document_id=waiting.pk, actor=second_clerk, now=planners.clock.now)
    (again,) = planners.report("ANB", "A14", WIND, {"PROD": "3"})
    actions.perform("approve", document_id=again.pk, actor=second_clerk, now=planners.clock.now)
    planners.collect()

    for reader in ("ANB", "VNB"):
        assert planners.outlook(reader, WIND).planned("PROD") == numbers((42, "2"), (54, "3"))


def test_a_sensitivity_that_changes_its_sign_keeps_its_series(planners):
    point = planners.point()
    planners.report("ANB", "Z08", WIND, {point: "40"})

    (second,) = planners.report("ANB", "Z08", WIND, {point: "-40"})

    assert second.status == "accepted"
    assert [each.values for each in planners.outlook("VNB", WIND).sensitivities] == [numbers((96, "-0.4"))]


def test_an_expected_order_that_is_given_or_dropped_replaces_the_earlier_one(planners):
    planners.report("ANB", "Z09", WIND, {"+Sollwert": numbers((40, None), (8, "1"), (48, None))})

    (second,) = planners.report("ANB", "Z09", WIND, {"-Delta": "2"}, status="A07")

    assert second.status == "accepted" and planners.own("VNB", "Z09").document.findings == []
    found = [(each.business_type, each.status, set(each.quantities)) for each in planners.own("VNB", "Z09").series]
    assert found == [("A85", "A07", {999}), ("A46", "A07", {2})]


def test_a_price_changes_from_the_next_quarter_hour_of_a_long_period(planners):
    year = {"day": date(2026, 6, 15), "last_day": date(2027, 6, 14)}
    planners.report("ANB", "Z05", WIND, {"-PROD": "50"}, **year)
    planners.clock.set(at(10))

    planners.report("ANB", "Z05", WIND, {"-PROD": "60"}, **year)
    assert typed(planners.files[0]).series[0].positions == (1, 96 + 42)
    planners.report("ANB", "Z05", WIND, {"-PROD": "-5"}, day=NEXT)

    prices = [planners.outlook("VNB", WIND, day).costs["-PROD"] for day in (DAY, NEXT, THIRD)]
    assert prices == [numbers((41, "50"), (55, "60")), numbers((96, "-5")), numbers((96, "60"))]


def test_an_outage_is_cut_into_days_ended_early_and_withdrawn(planners):
    def out():
        return [planners.outlook("VNB", WIND, day).unavailable for day in (DAY, NEXT, THIRD)]

    sent = planners.send(planners.span(at(22), at(1, day=THIRD)))
    assert [(each.day, each.status) for each in sent] == [(day, "accepted") for day in (DAY, NEXT, THIRD)]
    assert out() == [numbers((88, "0"), (8, "3.5")), numbers((96, "3.5")), numbers((4, "3.5"), (92, "0"))]

    change = drafts.draft_change(report_id=planners.own("EIV", "A80", NEXT).pk, **planners.given("EIV"))
    assert (change.starts_at, change.ends_at) == (at(22), at(1, day=THIRD))
    ended = planners.send(planners.span(at(22), at(6, day=NEXT), case=change.case))
    assert [(each.day, each.version) for each in ended] == [(NEXT, 2), (THIRD, 2)]
    planners.send(planners.span(at(5, day=NEXT), at(7, day=NEXT), "1", reason="Z03"))
    assert out()[1:] == [numbers((24, "3.5"), (4, "1"), (68, "0")), numbers((96, "0"))]

    planners.send(drafts.draft_withdrawal(report_id=planners.own("EIV", "A80").pk, **planners.given("EIV")))
    assert out()[:2] == [numbers((96, "0")), numbers((20, "0"), (8, "1"), (68, "0"))]
    (anew,) = planners.send(planners.span(at(1), at(2)))
    assert (anew.version, anew.status) == (1, "accepted") and anew.document_id != sent[0].document_id


@pytest.mark.parametrize(("day", "position"), [(date(2027, 3, 28), 29), (date(2027, 10, 31), 37)])
def test_an_outage_finds_its_place_when_the_clocks_change(planners, day, position):
    start = midnight(day) + timedelta(minutes=15 * (position - 1))
    planners.send(planners.span(start, start + timedelta(hours=4.5), "2"))

    assert typed(planners.files[0]).series[0].positions == (1, position, position + 18)


def test_outages_add_up_to_no_more_than_each_unit_has(planners):
    for power in ("3", "2"):
        planners.send(planners.span(at(0), at(12), power, resource=PARK_UNITS[0]))
    planners.send(planners.span(at(6), at(24), "1", resource=PARK_UNITS[1]))
    planners.send(planners.span(at(0), at(24), "1", resource=PARK_UNITS[1], reason="Z11"))
    planners.send(planners.span(at(18), at(24), resource=PARK))

    outlook = planners.outlook("ANB", PARK)

    assert outlook.unavailable == numbers((24, "3.5"), (24, "4.5"), (24, "1"), (24, "7"))
    assert outlook.available == numbers((24, "3.5"), (24, "2.5"), (24, "6"), (24, "0"))
    assert outlook.self_supplied == numbers((96, "1"))


def test_a_further_adjustment_is_laid_over_the_first(planners):
    planners.send(planners.span(at(10), at(14), "0", resource=PARK_UNITS[0], document_type="A67"))
    planners.send(planners.span(at(12), at(16), "2", resource=PARK_UNITS[0], document_type="A67"))

    assert planners.outlook("ANB", PARK).adjusted == numbers((40, None), (8, "3.5"), (16, "5.5"), (32, None))


def test_without_a_data_provider_an_operator_who_drops_out_is_not_left_with_the_old_version(planners):
    planners.set("ANB", without_data_provider=True)
    point = planners.point()
    planners.report("ANB", "A14", WIND, {"PROD": "2"})
    planners.report("ANB", "B15", point, {"+Grenze": "3", WIND: "1"})
    change = enriched(
        resource(1, operators=(ANB, VNB)), status="A15", valid_from=midnight(DAY), created_at=planners.clock.now
    )
    planners.send_file("ANB", write(change, "1.4b"))

    planners.report("ANB", "A14", WIND, {"PROD": "3"})
    (plan,) = map(typed, planners.files)
    planners.report("ANB", "B15", point)
    (constraint,) = map(typed, planners.files)

    assert (plan.version, set(plan.series[0].quantities), constraint.withdrawn) == (2, {0}, True)
    assert planners.outlook("VNB", WIND).planned("PROD")[0] == 3
    assert len(planners.outlook("ANB", WIND).constraints) == 1


def test_a_withdrawn_constraint_binds_nobody(planners):
    planners.report("ANB", "B15", planners.point(), {"+Grenze": "3", WIND: "1"})

    planners.send(drafts.draft_withdrawal(report_id=planners.own("ANB", "B15").pk, **planners.given("ANB")))

    assert not Report.objects.filter(current=True).exists()


def test_a_clusters_plan_is_the_sum_of_its_members(planners):
    planners.report("ANB", "A14", WIND, {"PROD": numbers((48, "1"), (48, "2")), "Pmax": "3", "-RDV": "1"})
    partial = planners.draft("ANB", "A14", CLUSTER, summed=True)
    review = FLOW.review(draft_ids=[partial.pk], **planners.given("ANB"))
    assert "planning.members-unplanned" in [finding.rule for finding in review.all_findings]
    planners.report("ANB", "A14", SECOND, {"PROD": "0.25"})

    planners.report("ANB", "A14", CLUSTER, summed=True)

    expected = {"PROD": numbers((48, "1.25"), (48, "2.25")), "-RDV": numbers((96, "1"))}
    assert dict(planners.outlook("VNB", CLUSTER).plan.series) == expected
    planners.report("ANB", "A14", CLUSTER, {"PROD": "5"})
    assert "planning.not-the-sum" in planners.warnings


def test_an_implausible_plan_draws_warnings_and_leaves(planners):
    planners.send(planners.span(at(8), at(9), "2"))

    (sent,) = planners.report("ANB", "A14", WIND, {"PROD": "2", "Pmax": "1", "Pmin": "0", "+RDV": "0", "-RDV": "2"})

    assert sent.status == "accepted"
    assert planners.warnings == ["planning.above-bound"] * 2  # Above Pmax, and above what the outage leaves.
