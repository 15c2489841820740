"""From "10:00 to 12:30, at most 30 %" to the partner's file."""

from datetime import date, time
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from activation.composing import drafts, release
from activation.composing.balancing import split
from activation.curves import Curve
from activation.measures import Measure, between, curve_from, days_of
from activation.models import Activation
from rd2portal.market.errors import NotConformant, Outdated, Refused
from stammdaten.models import Resource
from tests.activation.conftest import NOW, PLANNED, TOLERATED, WIND
from tests.builders import others
from tests.builders.activation import CR, DAY, quantities
from tests.builders.parties import AREA, EIV, OPERATOR_GROUP, SUPPLIER_GROUP, resource_id

AMOUNTS = st.decimals(0, "999999.999", places=3)


def remarks(draft):
    return [finding.rule for finding in release.preview(draft, NOW).findings]


def test_step_receiver_unit_and_direction_follow_from_the_master_data(office):
    office.send(*office.draft())

    (file,) = office.files
    (series,) = file.value.series
    assert (file.receiver, series.provider, series.connecting_area) == ("EIV", EIV, AREA)
    assert (series.status, series.business_type, series.unit, series.direction) == ("A10", "A85", "P1", "A01")
    assert series.quantities == quantities("30", "100")
    assert {(each.position, each.code) for each in series.interval_reasons} == {(n, "Z09") for n in range(41, 51)}


def test_in_the_duldungsfall_the_order_informs(office):
    office.send(*office.draft(code=TOLERATED))

    assert {(file.receiver, file.value.status) for file in office.files} == {("EIV", "A07"), ("LF", "A07")}


@pytest.mark.parametrize(
    ("day", "start", "count", "positions"),
    [
        (date(2027, 3, 28), time(1), 92, range(5, 13)),
        (date(2026, 10, 25), time(1), 100, range(5, 21)),
        (date(2026, 10, 25), time(2, fold=1), 100, range(13, 21)),
    ],
)
def test_a_measure_until_four_counts_the_hours_that_the_day_really_has(office, day, start, count, positions):
    (curve,) = office.send(*office.draft(day=day, start=start, end=time(4))).curves

    assert (len(curve.quantities), sorted(curve.marks)) == (count, list(positions))


def test_a_measure_across_midnight_leaves_as_one_document_a_day_and_only_once(office):
    evening, morning = office.draft(start=time(23), end=time(0, 30))

    office.send(evening)
    sent = [
        (file.value.day, [each.position for each in file.value.series[0].interval_reasons]) for file in office.files
    ]
    office.send(morning)

    assert (sent, office.files) == ([(DAY, [93, 94, 95, 96]), (date(2026, 6, 11), [1, 2])], [])


@pytest.mark.parametrize(
    ("options", "rules"),
    [
        ({}, []),
        ({"value": "45"}, ["activation.off-level"]),
        ({"code": PLANNED, "value": "2500"}, ["activation.above-rated-power"]),
        ({"day": date(2026, 6, 9)}, ["activation.in-the-past"]),
    ],
)
def test_a_doubtful_order_draws_a_warning_and_can_be_sent(office, options, rules):
    (draft,) = office.draft(**options)

    assert [rule for rule in remarks(draft) if "idle" not in rule] == rules
    assert office.send(draft).document.status == "accepted"


def test_an_order_that_breaks_a_rule_stays_a_draft(office):
    (draft,) = office.draft(value="130")

    with pytest.raises(NotConformant) as refusal:
        office.send(draft)

    assert refusal.value.findings[0].field == ("series", 0, "quantities", 40)
    assert not Activation.objects.exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"code": resource_id("C", 9)}, "keine Stammdaten"),
        ({"code": CR}, "über ihre Mitglieder"),
        ({"value": "30.0001"}, "drei Nachkommastellen"),
        ({"start": time(10, 5)}, "Viertelstunde"),
        ({"day": date(2027, 3, 28), "start": time(2, 30)}, "Zeitumstellung"),
    ],
)
def test_what_cannot_be_ordered_is_refused_with_its_cause(office, options, cause):
    with pytest.raises(Refused, match=cause):
        office.draft(**options)


def test_overlapping_measures_are_refused():
    spans = between(DAY, time(10), time(12)), between(DAY, time(11, 45), time(13))

    with pytest.raises(Refused, match="überschneiden"):
        days_of([Measure(*span, Decimal(0)) for span in spans])


def test_schedules_give_the_suppliers_what_the_plant_feeds_in_less_than_planned(office):
    office.market.exchange("EIV", others.planning(resources=[PLANNED], day=DAY, quantity="2.750"))

    sent = office.send(*office.draft(code=PLANNED, value="1", status="A07"))

    (transfer,) = sent.transfers
    assert (transfer.out_party, transfer.in_party) == (OPERATOR_GROUP, SUPPLIER_GROUP)
    assert (transfer.quantities, sent.planning_id) == (quantities("1.750", "0"), "PLAN-1")


def test_without_a_plan_the_schedules_rest_on_the_rated_power_and_say_so(office):
    (draft,) = office.draft(code=PLANNED, value="1", status="A07")

    assert (max(draft.transfers[0].quantities), "activation.transfers-estimated" in remarks(draft)) == (2.5, True)


def test_a_draft_that_somebody_has_changed_is_neither_overwritten_nor_sent(office):
    (draft,) = office.draft(code=WIND)
    given = {"actor": office.actors["ANB"], "draft_id": draft.pk, "now": NOW}
    drafts.save_draft(revision=1, process_type="Z01", **given)

    with pytest.raises(Outdated):
        drafts.save_draft(revision=1, **given)
    with pytest.raises(Outdated):
        release.send_draft(revisions={draft.pk: 1}, **given)
    assert office.send(draft).process_type == "Z01"


@given(st.lists(st.none() | st.sampled_from([Decimal(0), Decimal(30)]) | AMOUNTS, min_size=96, max_size=96))
def test_a_curve_comes_back_from_its_compact_form(values):
    curve = curve_from(DAY, "A85", "MAW", "A01", values, "Z09")

    assert Curve.unpack(curve.pack()) == curve


@given(AMOUNTS, st.lists(st.decimals("0.001", 1000, places=3), min_size=1, max_size=9))
def test_the_parts_of_a_split_add_up_exactly(total, weights):
    parts = split(total, weights)

    assert (sum(parts), min(parts) >= 0, {part.as_tuple().exponent for part in parts}) == (total, True, {-3})


@pytest.mark.parametrize(("who", "code", "offered"), [("ANB", WIND, True), ("ANB", CR, False), ("VNB", CR, True)])
def test_a_resource_offers_an_order_unless_it_is_an_own_cluster(office, client, who, code, offered):
    client.force_login(office.users[who])

    page = client.get(Resource.objects.get(owner=office.market[who], code=code).get_absolute_url())

    assert page.status_code == 200
    assert ("Abrufen</a>" in page.text) is offered
