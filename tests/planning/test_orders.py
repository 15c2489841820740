"""What plans, outages and constraints say to an order, and the Z09 about it."""

from datetime import time
from decimal import Decimal

from activation.composing import drafts as orders
from activation.composing import release
from activation.measures import Measure, between
from activation.planning.composing import drafts
from activation.planning.reading import order_warnings
from activation.process_steps import way_of
from tests.planning.conftest import CLUSTER, DAY, SECOND, WIND, at, numbers


def order(planners, code=WIND, percent="30", who="ANB", **options):
    """At most so much of 3.5 MW, from 10:00 to 12:00."""
    measure = Measure(*between(DAY, time(10), time(12)), Decimal(percent))
    (draft,) = orders.draft_order(
        owner=planners.partners[who], resource=code, measures=[measure], **options, **planners.given(who)
    )
    return draft


def send(planners, draft):
    (sent,) = release.send_draft(draft_id=draft.pk, **planners.given("ANB"))
    planners.collect()
    return sent


def warnings(planners, draft):
    now = planners.clock.now
    found = order_warnings.of_each([(draft, way_of(draft, now))], now)[draft.pk]
    return {each.rule: each.message.en for each in found}


def test_a_limit_above_the_plan_and_a_plant_that_is_out_draw_warnings(planners):
    assert warnings(planners, order(planners, percent="100")) == {}  # Without a plan, nothing is known.
    planners.report("ANB", "A14", WIND, {"PROD": numbers((46, "2"), (50, "1"))})
    planners.send(planners.span(at(11, 40), at(18), "1.25"))
    draft = order(planners)

    found = warnings(planners, draft)

    assert "2 of 8 quarter hours: at 11:30 it allows 1.05 MW, and only 1 MW" in found["activation.above-plan"]
    assert (
        "At 11:30, 1.25 MW" in found["activation.plant-out"] and "2 of the measure's 8" in found["activation.plant-out"]
    )
    assert "activation.plant-out" in warnings(planners, order(planners, CLUSTER, "0", "VNB", unit="P1"))
    planners.clock.set(at(12))
    assert warnings(planners, draft) == {}


def test_a_constraint_counts_the_orders_in_force_and_those_that_leave_together(planners):
    """Each plant is cut from 3.05 to 1.05 MW, which lowers the flow by 1.6 and 1 MW."""
    for code in (WIND, SECOND):
        planners.report("ANB", "A14", code, {"PROD": "3.05"})
    planners.report("VNB", "B15", planners.point("VNB"), {"-Grenze": "2.5", "+Grenze": "0", WIND: "0.8", SECOND: "0.5"})
    first, second = order(planners), order(planners, SECOND)
    assert warnings(planners, first) == warnings(planners, second) == {}

    (together,) = order_warnings.together([first, second], planners.clock.now)
    pairs = [(draft, way_of(draft, planners.clock.now)) for draft in (first, second)]
    assert order_warnings.of_each(pairs, planners.clock.now) == {first.pk: [], second.pk: []}
    send(planners, first)

    expected = "in 8 quarter hours: at 10:00 the known orders change the flow by 2.6 MW, and 2.5 MW are allowed"
    assert expected in together.message.en
    assert expected in warnings(planners, second)["activation.constraint-broken"]
    assert warnings(planners, order(planners, SECOND, "60")) == {}


def test_an_order_becomes_activation_information_in_one_step(planners):
    sent = send(planners, order(planners))

    planners.send(drafts.draft_from_order(activation_id=sent.pk, **planners.given("ANB")))

    (series,) = planners.own("VNB", "Z09").series
    assert (series.business_type, series.direction, series.unit, series.status) == ("A85", "A01", "P1", "A07")
    assert series.quantities == numbers((40, "999"), (8, "30"), (48, "999"))
