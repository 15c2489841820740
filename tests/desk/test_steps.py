"""A measure from its start to its end, read from the files that the dispatch agent has accepted."""

from datetime import date
from decimal import Decimal

import pytest

from activation.desk import steps
from activation.desk.belonging import belongings
from activation.desk.standing import last_step, stranded
from activation.desk.values import Pin
from activation.models import Activation
from rd2portal.exchange import actions
from rd2portal.exchange.models import Document, Status
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.models import Partner
from tests.builders.activation import DAY
from tests.desk.world import at, code, mw, plant, powers, verdicts


@pytest.fixture
def four(desk):
    desk.has(*(plant(n, 5) for n in (1, 2, 3, 4)))
    return desk


def test_a_measure_is_deepened_eased_extended_past_midnight_and_ended(four):
    measure = four.start(10, end="23:00")
    four.it_is("11:05")
    four.then(steps.change, measure, need=Decimal("13.5"))
    deepened = four.limits("11:15")
    four.it_is("13:05")
    four.then(steps.change, measure, need=Decimal(7))
    eased = four.limits("13:15")
    four.it_is("22:50")
    four.then(steps.extend, measure, ends_at=at("03:00+"))
    assert four.limits("02:45+") == four.limits("23:00") == eased
    four.it_is("23:35")
    four.then(steps.end, measure)

    times = ("09:45", "10:00", "11:00", "11:15", "13:00", "13:15", "23:30", "23:45", "00:00+", "02:45+")
    assert [four.shed(when) for when in times] == [0, 10, 10, 13.5, 13.5, 7, 7, 0, 0, 0]
    assert deepened == mw(n1="0", n2="0", n3="1.5")
    assert all(limit >= deepened[n] for n, limit in eased.items())
    assert Activation.objects.filter(owner=four.owner, day=DAY).values("identification").distinct().count() == 3


def test_ending_at_once_frees_the_running_quarter_hour_and_keeps_the_past(four):
    measure = four.start(5)
    four.it_is("10:35")

    four.then(steps.end, measure, at=four.clock.now)

    assert [four.shed(when) for when in ("10:15", "10:30")] == [5, 0]


def test_an_end_that_is_sent_late_says_when_the_plants_were_really_freed(four):
    measure = four.start(5)
    four.it_is("10:10")
    ending = steps.end(measure_id=measure.pk, **four.given)
    four.it_is("10:50")

    four.send(ending)

    (held,) = belongings([four.owner.pk], DAY, DAY)[four.owner.pk, code(1), DAY]
    assert [four.shed(when) for when in ("10:30", "10:45")] == [5, 0]
    assert last_step(measure).until == held.ends_at == at("10:45")


def test_the_night_in_which_the_clocks_go_back_has_its_extra_hour(four):
    night = date(2026, 10, 24)
    four.it_is("22:50", night)

    four.start(5, "23:00", "04:00+", day=night)

    assert [len(order.series[0].interval_reasons) for order in four.delivered] == [4, 20]
    assert four.shed(at("03:45+", night)) == 5


def test_the_same_plants_go_on_over_midnight(four):
    four.start(5, "23:00", "01:00+")

    assert four.limits("23:45") == four.limits("00:00+") == mw(n1="0")


def test_a_rejection_and_a_smaller_confirmation_are_missing_until_others_make_them_up(four):
    measure = four.start(10, rejecting=[1])
    four.confirms(2, "60")
    assert (four.standing(measure).missing, four.standing(measure).lost) == (8, {code(1): 5, code(2): 3})

    step = four.then(steps.make_up, measure)

    assert (verdicts(step)[1], verdicts(step)[2]) == ("failed", "failed")
    assert sum(5 - limit for n, limit in four.limits("10:00").items() if n > 2) == Decimal("8.5")
    assert four.standing(measure).missing == 0
    with pytest.raises(Refused, match="fehlt nichts"):
        steps.make_up(measure_id=measure.pk, **four.given)


def test_a_rejected_plant_does_not_get_its_order_again_with_an_extension(four):
    measure = four.start(5, rejecting=[1])
    four.then(steps.make_up, measure)

    four.then(steps.extend, measure, ends_at=at("13:00"))

    assert four.limits("11:00") == four.limits("12:45") == mw(n2="0")


def test_what_has_not_arrived_is_not_called_delivered(four):
    step = four.propose(10)
    steps.send(step_id=step.pk, **four.given)
    assert four.standing(step.measure).pending == 10

    four.deliver()

    assert four.standing(step.measure).pending == 0


def test_an_end_that_a_plant_rejects_is_shown_and_can_be_sent_again(four):
    measure = four.start(10)
    four.it_is("10:20")
    four.then(steps.end, measure, rejecting=[2])
    assert [order.resource for order in stranded(measure, four.clock.now)] == [code(2)]
    assert four.shed("11:00") == 5

    four.then(steps.end, measure)

    assert (four.shed("11:00"), len(four.delivered), stranded(measure, four.clock.now)) == (0, 1, [])


def test_a_clerks_own_order_holds_again_when_the_measure_ends(desk):
    desk.has(plant(1, 10))
    desk.order_by_hand(1, 60, "10:00", "14:00")
    measure = desk.start(3, "11:00", "13:00")
    assert desk.limits("11:00") == mw(n1="3")
    desk.it_is("11:20")

    desk.then(steps.end, measure)

    assert [desk.limits(when)[1] for when in ("10:45", "11:15", "11:30", "13:45")] == [6, 3, 6, 6]


def test_of_two_measures_on_one_plant_each_ends_alone(desk):
    desk.has(plant(1, 10))
    first, second = desk.start(4, end="14:00"), desk.start(3, "11:00", "15:00")
    assert [desk.shed(when) for when in ("10:00", "11:00", "14:00")] == [4, 7, 4]
    desk.it_is("11:20")

    desk.then(steps.end, second)
    assert [desk.shed(when) for when in ("11:15", "11:30", "14:00")] == [7, 4, 0]

    desk.then(steps.end, first)
    assert desk.shed("11:30") == 0


def test_a_level_is_deepened_and_eased_as_a_level(four):
    measure = four.start(level=60)
    four.it_is("10:20")
    deeper = four.then(steps.change, measure, level=Decimal(0))
    four.it_is("11:05")
    easier = four.then(steps.change, measure, level=Decimal(30))
    four.then(steps.extend, measure, ends_at=at("12:30"))

    assert (deeper.kind, easier.kind) == ("deepen", "ease")
    assert [four.shed(when) for when in ("10:15", "10:30", "11:15", "12:15", "12:30")] == [8, 20, 14, 14, 0]


def test_a_plant_that_was_struck_stays_out_of_later_steps(four):
    step = steps.revise(step_id=four.propose(5).pk, pins={code(1): Pin(struck=True)}, **four.given)
    four.send(step)

    assert powers(four.then(steps.change, step.measure, need=Decimal(15))) == mw(n2="5", n3="5", n4="5")


def test_nothing_leaves_if_one_order_has_changed_since_the_proposal(four):
    step = four.propose(20)
    four.order_by_hand(4, 60, "15:00", "16:00")

    with pytest.raises(Outdated, match=code(4)):
        four.send(step)

    assert Activation.objects.filter(owner=four.owner).count() == 1
    four.send(steps.revise(step_id=step.pk, **four.given))
    assert (four.shed("10:00"), four.shed("15:00")) == (20, 2)


def test_an_old_or_changed_proposal_is_refused_and_a_second_click_sends_nothing(four):
    seen = four.propose(5, "11:00")
    current = steps.revise(step_id=seen.pk, **four.given)
    with pytest.raises(Outdated, match="Jemand anderes"):
        four.send(seen)
    four.it_is("10:10")
    with pytest.raises(Outdated, match="nicht mehr frisch"):
        four.send(current)

    current = four.send(steps.revise(step_id=seen.pk, **four.given))

    assert steps.send(step_id=current.pk, **four.given).documents == []


def test_a_measure_ends_although_its_plant_has_changed_its_case(four):
    measure = four.start(5)
    four.has(plant(1, 5, tolerated=True), valid_from=DAY)
    four.it_is("10:20")

    four.then(steps.end, measure)

    assert [four.shed(when) for when in ("10:15", "10:30")] == [5, 0]


def test_the_orders_are_approved_as_one_and_by_nobody_who_shaped_them(four):
    Partner.objects.filter(pk=four.owner.pk).update(requires_approval=True)
    four.owner.refresh_from_db()
    shaper, second = four.market.actor("ANB", "manager"), four.market.actor("ANB", "manager")
    step = steps.revise(actor=shaper, step_id=four.propose(15).pk, now=four.clock.now)
    four.send(step)
    waiting = Document.objects.filter(status=Status.APPROVAL)
    assert (waiting.count(), four.shed("10:00"), last_step(step.measure)) == (3, 0, None)

    with pytest.raises(Refused, match="mitgeschrieben"):
        actions.perform("approve", actor=shaper, document_id=waiting.first().pk, now=four.clock.now)
    actions.perform("approve", actor=second, document_id=waiting.first().pk, now=four.clock.now)
    four.deliver()

    assert four.shed("10:00") == 15
