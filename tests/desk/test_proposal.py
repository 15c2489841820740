"""Which plants a need takes, and the reasons that are kept."""

from decimal import Decimal
from itertools import product

import pytest

from activation.desk import steps
from activation.desk.models import Measure
from activation.desk.summary import summary_of
from activation.desk.values import Pin
from activation.models import Activation, Draft
from rd2portal.market.errors import Refused
from tests.builders import others
from tests.builders.parties import VNB, resource_id
from tests.desk.world import ON_THE_DAY, code, mw, plant, powers, verdicts


@pytest.fixture
def example(desk):
    """A gas engine, a wind farm and a solar park that each run at full power."""
    plants = plant(1, 2, "thermal", stepless=True), plant(2, 4), plant(3, 1, "solar")
    desk.has(*plants, sensitivities=["0.5", "0.9", "0.6"])
    desk.costs(1, "-40.00")
    desk.prices(renewables="590.60", replacement="100")
    return desk


def cheapest_by_trying_all(need):
    """Every pair of levels, with the gas engine giving the whole kilowatts that are then missing."""
    costs = []
    for wind, solar in product(map(Decimal, ("0", "1.6", "2.8", "4")), map(Decimal, ("0", "0.4", "0.7", "1"))):
        gas = max(need - wind * Decimal("0.9") - solar * Decimal("0.6"), 0) * 2
        if gas <= 2:
            costs.append(gas * 60 + (wind + solar) * Decimal("690.60"))
    return min(costs)


def test_three_megawatts_cost_1910_76_and_the_plants_are_told_so(example):
    step = example.propose(3, end="11:00")

    assert powers(step) == mw(n1="1.92", n2="1.6", n3="1")
    assert (summary_of(step).cost, step.proven) == (Decimal("1910.76"), True)
    assert not Activation.objects.exists() and not Draft.objects.exists()

    example.send(step)

    assert example.limits("10:00") == example.limits("10:45") == mw(n1="0.08", n2="2.4", n3="0")
    assert example.limits("09:45") == example.limits("11:00") == {}


def test_each_proposal_costs_what_trying_every_combination_finds(example):
    needs = [Decimal(text) for text in ("0.3", "1", "1.1", "1.7", "2.45", "3.6", "4.3", "5.2")]

    costs = [summary_of(example.propose(need, end="11:00")).cost for need in needs]

    assert costs == [cheapest_by_trying_all(need) for need in needs]


def test_a_struck_plant_is_replaced_and_a_fixed_one_is_worked_around(example):
    step = example.propose(3, end="11:00")

    step = steps.revise(step_id=step.pk, pins={code(3): Pin(struck=True, note="Wartung")}, **example.given)
    assert (powers(step), summary_of(step).cost) == (mw(n1="0.96", n2="2.8"), Decimal("1991.28"))
    assert step.choices.get(resource=code(3)).detail == f"{example.actor.name}: Wartung"

    step = steps.revise(step_id=step.pk, pins={code(3): None, code(2): Pin(level=Decimal(0))}, **example.given)
    assert (powers(step), verdicts(step)[2]) == (mw(n2="4"), "fixed")


def test_a_need_beyond_the_plants_takes_all_and_names_the_shortfall(example):
    step = example.propose(6)

    assert (powers(step), summary_of(step).shortfall) == (mw(n1="2", n2="4", n3="1"), Decimal("0.8"))


def test_each_plant_that_is_left_has_its_reason(desk):
    desk.has(
        plant(1, "1.8"),
        plant(2, 4),
        plant(3, 4, processing_time=30),
        plant(4, 4),
        plant(5, 4),
        plant(6, 4),
        plant(7, 4),
        sensitivities=["1", "1", "1", "0", "1", "0.5", "1"],
    )
    desk.prices(renewables="590.60")
    desk.receives(others.outage(units=((code(1), resource_id("D", 1)),), **ON_THE_DAY))
    desk.plan(2, "0.000")
    desk.order_by_hand(5, 0, "10:00", "11:00")

    step = desk.propose(4, end="10:15")

    assert verdicts(step) == {
        1: "out",
        2: "no-room",
        3: "too-slow",
        4: "no-effect",
        5: "bound",
        6: "dearer",
        7: "cheapest",
    }


def test_a_slow_plant_joins_once_it_can_react(desk):
    desk.has(plant(1, 4, processing_time=30))

    summary = summary_of(desk.send(desk.propose(4)))

    assert [(figures.relief, figures.shortfall) for _start, _end, figures in summary.spans] == [(0, 4), (4, 0)]
    assert (desk.limits("10:15"), desk.limits("10:30")) == ({}, mw(n1="0"))


def test_the_plan_counts_and_the_rated_power_is_called_an_estimate(desk):
    desk.has(plant(1, 10), plant(2, 1))
    desk.plan(1, "4.000")

    step = desk.send(desk.propose(2))

    assert (powers(step), desk.limits("10:00")) == (mw(n1="1", n2="1"), mw(n1="3", n2="0"))
    assert [choice.estimates for choice in step.choices.order_by("resource")] == [["imputed"], ["imputed", "plan"]]
    assert summary_of(step).cost is None


def test_without_prices_the_renewables_still_come_last(desk):
    desk.has(plant(1, 4), plant(2, 4, "thermal"))

    assert powers(desk.propose(4)) == mw(n2="4")


def test_equal_plants_take_turns(desk):
    desk.has(*(plant(n, 2) for n in (1, 2, 3)))

    taken = []
    for hour in (10, 11, 12, 13):
        taken += powers(desk.send(desk.propose(2, f"{hour}:00", f"{hour}:30")))

    assert taken == [1, 2, 3, 1]


def test_a_level_goes_to_each_plants_next_setting_below(desk):
    fixing = plant(3, 4, control_fixing="Z01")
    desk.has(plant(1, 10), plant(2, 2, stepless=True), fixing, plant(4, 2, stepless=True, request_type="Z01"))

    step = desk.send(desk.propose(level=50))

    assert desk.limits("10:00") == mw(n1="3", n2="1", n3="1.2", n4="1")
    assert summary_of(step).need == Decimal("11.8")


def test_more_feed_in_comes_from_those_that_have_room(desk):
    desk.has(plant(1, 4, "thermal", stepless=True), plant(2, 4, "thermal", stepless=True))
    desk.plan(1, "4.000")
    desk.plan(2, "1.000")

    step = desk.send(desk.propose(2, lowers=False))

    assert (powers(step), desk.limits("10:00")) == (mw(n2="2"), mw(n2="3"))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"need": 0}, "größer als 0"),
        ({"need": "NaN"}, "Wert"),
        ({"need": "1.0001"}, "Nachkommastellen"),
        ({"need": 1, "level": 30}, "entweder"),
        ({"level": 100}, "unter 100"),
        ({"level": 30, "lowers": False}, "begrenzt die Einspeisung"),
        ({"need": 1, "start": "09:30"}, "schon vorbei"),
        ({"need": 1, "end": "10:00"}, "nach dem Beginn"),
        ({"need": 1, "end": "10:20"}, "Viertelstunde"),
        ({"need": 1, "only": [9]}, "keine Stammdaten"),
        ({"need": 1}, "keine Ressource"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_nothing(desk, given, cause):
    with pytest.raises(Refused, match=cause):
        desk.propose(**given)

    assert not Measure.objects.exists()


def test_a_constraint_that_the_orders_break_only_together_is_shown_with_the_proposal(desk):
    desk.has(plant(1, "4"), plant(2, "4"))
    constraint = others.constraint(VNB, resources=(code(1), code(2)), **ON_THE_DAY)  # Each acts with 0.4.
    desk.receives(constraint.replace(b'Direction v="A01"', b'Direction v="A02"', 1).replace(b"12.5", b"2"), "VNB")

    alone, together = (desk.propose(need).choices.filter(taken=True).first().remarks for need in ("4", "8"))

    assert alone == [] and "by an estimated 3.2 MW, and 2 MW are allowed" in str(together)
