"""What instructions do to a plan, and which ones a plant is given."""

from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from activation.power.fleet import Member, divide_over, moved_by
from activation.power.moves import Manner, amounts, capped, instructions, on_top
from activation.power.offers import Offer, Steps
from activation.power.plants import Instruction, Plan, Plant, change, under
from tests.activation.power.test_dividing import KW, possible, quickly

LEVELS = tuple(Steps(D(level)) for level in (100, 0, 60, 30))
WIND = Plant(rated=D(4), settings=LEVELS)
ENGINE = Plant(rated=D(4), minimum=D(1))
STORE = Plant(rated=D(4), rated_draw=D(2), settings=LEVELS)
STEPPED = Plant(rated=D(4), settings=(Steps(D(1), D("0.5"), 7),), settings_unit="MAW")
IN_MW = Manner(unit="MAW")


def plan(feed_in, **others):
    return Plan(feed_in=D(feed_in), **{name: D(value) for name, value in others.items()})


def told(text):
    business_type, unit, direction, value, reason = text.split()
    return Instruction(business_type, unit, direction, D(value), reason)


@pytest.mark.parametrize(
    ("planned", "instruction", "expected"),
    [
        (plan(3), "A85 P1 A01 30 Z09", "-1.8"),
        (plan(1), "A85 P1 A01 30 Z09", "0"),
        (plan(1), "A85 P1 A01 30 Z05", "0.2"),
        (plan(1), "A85 MAW A01 2.5 Z10", "1.5"),
        (plan(3), "A85 MAW A01 2.5 Z10", "0"),
        (plan(0, draw="0.5"), "A85 P1 A02 60 Z10", "-0.7"),
        (plan(0, draw="1.5"), "A85 MAW A02 1 Z09", "0.5"),
        (plan(3), "A46 MAW A02 1.25 Z05", "-1.25"),
        (plan(3), "A46 MAW A01 0.5 Z09", "0.5"),
    ],
)
def test_an_instruction_changes_the_net_feed_in(planned, instruction, expected):
    assert change(STORE, planned, told(instruction)) == D(expected)


@pytest.mark.parametrize(
    ("planned", "instruction", "expected"),
    [
        (plan(3, room_down=2), "A85 P1 A01 60 Z09", plan("2.4", room_down="1.4", room_up=0)),
        (plan(3, room_down=1), "A85 P1 A01 0 Z09", plan(0, room_down=0, room_up=0)),
        (plan(1), "A85 P1 A01 60 Z09", plan(1, room_up=0)),
        (plan(3), "A85 P1 A01 60 Z10", plan(3, room_down=0)),
        (plan(1, room_up=3), "A85 MAW A01 1.5 Z05", plan("1.5", room_up="2.5", room_down=0)),
        (plan(1, room_up=1), "A85 MAW A01 3 Z05", plan(3, room_up=0, room_down=0)),
        (plan(1), "A85 MAW A01 1 Z05", plan(1)),
        (plan(0, draw=1), "A85 MAW A02 1.5 Z05", plan(0, draw="1.5", room_up=0)),
        (plan(0, draw=1), "A85 MAW A02 0.5 Z10", plan(0, draw=1, room_up=0)),
        (plan(0, draw=1), "A85 MAW A02 1.5 Z09", plan(0, draw=1, room_down=0)),
        (plan(1), "A46 MAW A02 1.5 Z05", plan(0, draw="0.5", room_up=0)),
        (plan(1), "A46 MAW A02 9 Z09", plan(0, draw=2, room_up=0)),
        (plan(0, draw=1), "A46 MAW A01 3 Z09", plan(2, room_down=0)),
    ],
)
def test_a_further_order_starts_from_a_running_one_and_cannot_undo_it(planned, instruction, expected):
    assert under(STORE, planned, told(instruction)) == expected


@pytest.mark.parametrize(
    ("plant", "planned", "lowers", "expected"),
    [
        (WIND, plan(4), True, "1.6 2.8 4"),
        (WIND, plan("2.4"), True, "1.2 2.4"),
        (WIND, plan(0), True, ""),
        (WIND, plan(4, room_down="2.8"), True, "1.6 2.8"),
        (WIND, plan("1.2"), False, "1.2 2.8"),
        (WIND, plan("1.2", most_feed_in=3), False, "1.2"),
        (WIND, plan("1.2", room_up=2), False, "1.2"),
        (Plant(rated=D(4), minimum=D(2), settings=LEVELS), plan(4), True, "1.6 4"),
        (Plant(rated=D(4), minimum=D(2), settings=(Steps(D(0), D(25), 5),)), plan(4), True, "1 2 4"),
        (STEPPED, plan("2.2"), True, "0.2 0.7 1.2"),
        (STEPPED, plan(0), True, ""),
        (STEPPED, plan(3), False, "0.5 1"),
        (STORE, plan(0), True, "0.6 1.2 2"),
        (STORE, plan(0, most_draw="1.5"), True, "0.6 1.2"),
        (STORE, plan(0, draw_out=1), True, "0.6"),
        (STORE, plan(2), True, "0.8 2 2.6 3.2 4"),
        (STORE, plan(0, draw=1), True, "0.2 1"),
        (STORE, plan(0, draw=1), False, "0.4 1 2.2 3.4 5"),
        (Plant(rated=D(4), rated_draw=D(4), settings=(Steps(D(50)),)), plan(3), True, "1"),
    ],
)
def test_a_plant_moves_only_to_its_levels_and_only_the_way_asked(plant, planned, lowers, expected):
    assert possible(Offer(amounts(plant, planned, lowers=lowers)))[1:] == [D(each) for each in expected.split()]


@pytest.mark.parametrize(
    ("plant", "planned", "lowers", "least", "most"),
    [
        (ENGINE, plan(3), True, "0.001", "2"),
        (ENGINE, plan("1.001"), True, "0.001", "0.001"),
        (ENGINE, plan(0), False, "1", "4"),
        (ENGINE, plan(3), False, "0.001", "1"),
        (Plant(rated=D(4), rated_draw=D(2)), plan(1), True, "0.001", "3"),
        (Plant(rated=D(4), rated_draw=D(2), minimum=D(1)), plan(0), True, "0.001", "2"),
    ],
)
def test_a_stepless_plant_moves_by_kilowatts(plant, planned, lowers, least, most):
    (steps,) = amounts(plant, planned, lowers=lowers)

    assert (steps.first, steps.width, steps.last) == (D(least), KW, D(most))


@pytest.mark.parametrize(
    ("plant", "planned", "amount", "manner", "lowers", "expected"),
    [
        (WIND, plan(3), "1.8", Manner(), True, ["A85 P1 A01 30 Z09"]),
        (ENGINE, plan(3), "1", Manner(unit="MAW", fixes=True), True, ["A85 MAW A01 2 Z05"]),
        (ENGINE, plan(3), "1", IN_MW, False, ["A85 MAW A01 4 Z10"]),
        (ENGINE, Plan(feed_in=D(4), estimated=True), "1", Manner(fixes=True), True, ["A85 P1 A01 75 Z09"]),
        (STORE, plan(0), "1.2", Manner(fixes=True), True, ["A85 P1 A02 60 Z05"]),
        (STORE, plan(2), "2.6", Manner(), True, ["A85 P1 A01 0 Z09", "A85 P1 A02 30 Z10"]),
        (STORE, plan(0, draw=1), "2.2", Manner(), False, ["A85 P1 A02 0 Z09", "A85 P1 A01 30 Z10"]),
        (Plant(rated=D(3)), plan(3), "1", Manner(), True, ["A85 P1 A01 66.666 Z09"]),
        (Plant(rated=D(3)), plan(0), "1", Manner(), False, ["A85 P1 A01 33.334 Z10"]),
        (Plant(rated=D(3)), plan(4), "0.5", Manner(), True, ["A85 P1 A01 100 Z09"]),
        (WIND, plan(3), "0.1234", Manner("A46", "MAW"), True, ["A46 MAW A02 0.124 Z05"]),
        (WIND, plan(3), "1", Manner("A46", "MAW"), False, ["A46 MAW A01 1 Z05"]),
    ],
)
def test_a_plant_is_told_in_its_own_manner(plant, planned, amount, manner, lowers, expected):
    assert instructions(plant, planned, D(amount), manner, lowers=lowers) == list(map(told, expected))


powers = st.integers(0, 4000).map(lambda count: count * KW)
plans = st.one_of(
    st.builds(Plan, feed_in=powers), st.builds(Plan, feed_in=st.just(D(0)), draw=powers.map(lambda p: p / 2))
)
manners = st.sampled_from([Manner(), Manner(fixes=True), IN_MW, Manner("A46", "MAW")])


@st.composite
def members(draw):
    plant = draw(st.sampled_from([WIND, ENGINE, STORE, STEPPED, Plant(rated=D(4), rated_draw=D(2))]))
    planned = plans if plant.rated_draw else st.builds(Plan, feed_in=powers)
    return Member(plant=plant, manner=draw(manners), plans={1: draw(planned), 2: draw(planned)})


@quickly
@given(st.lists(members(), min_size=1, max_size=4), powers, st.booleans())
def test_the_instructions_deliver_what_was_divided_and_move_no_plant_the_wrong_way(fleet, need, lowers):
    outcome = divide_over({1: need, 2: need}, fleet, lowers=lowers)

    for slot, division in outcome.divisions.items():
        for member, given_to, amount in zip(fleet, outcome.instructions, division.amounts, strict=True):
            planned = member.plans[slot]
            moved = moved_by(member.plant, planned, given_to.get(slot, []), lowers=lowers)
            reached = planned.net + (-moved if lowers else moved)
            assert 0 <= amount <= moved <= amount + 2 * KW
            assert -member.plant.rated_draw - KW <= reached <= member.plant.rated + KW


def test_each_quarter_hour_goes_by_its_own_need_plan_and_price():
    full = dict.fromkeys(range(1, 6), plan(4))
    first = Member(plant=ENGINE, manner=IN_MW, plans=full | {3: plan(2)}, prices={4: D(2)}, sensitivity=D("0.5"))
    second = Member(plant=ENGINE, manner=IN_MW, plans=full, prices=dict.fromkeys(full, D(3)))
    late = Member(plant=ENGINE, manner=IN_MW, plans={5: plan(4)}, turn=1)

    outcome = divide_over({2: D(1), 1: D("0.5"), 3: D(1), 4: D(1), 5: D(1)}, [first, second, late], lowers=True)

    assert {slot: each.amounts for slot, each in outcome.divisions.items()} == {
        1: (1, 0, 0),
        2: (2, 0, 0),
        3: (1, D("0.5"), 0),
        4: (0, 1, 0),
        5: (0, 0, 1),
    }
    assert outcome.instructions[2] == {5: [told("A85 MAW A01 3 Z09")]}


@pytest.mark.parametrize(
    ("plant", "planned", "level", "manner", "expected"),
    [
        (WIND, plan(4), 50, Manner(), ["A85 P1 A01 30 Z09"]),
        (WIND, plan(4), 60, Manner(fixes=True), ["A85 P1 A01 60 Z05"]),
        (WIND, plan("2.4"), 60, Manner(fixes=True), ["A85 P1 A01 60 Z09"]),
        (WIND, Plan(feed_in=D(4), estimated=True), 60, Manner(fixes=True), ["A85 P1 A01 60 Z09"]),
        (STEPPED, plan(4), 60, IN_MW, ["A85 MAW A01 2 Z09"]),
        (STEPPED, plan(4), 0, IN_MW, ["A85 MAW A01 1 Z09"]),
        (Plant(rated=D("1.111")), plan(1), 33, IN_MW, ["A85 MAW A01 0.366 Z09"]),
        (ENGINE, plan(3), 50, Manner("A46", "MAW"), ["A46 MAW A02 1 Z05"]),
        (ENGINE, plan(2), 50, Manner("A46", "MAW"), []),
    ],
)
def test_a_level_never_raises_a_plant_and_goes_to_its_next_setting_below(plant, planned, level, manner, expected):
    assert capped(plant, planned, D(level), manner) == list(map(told, expected))


@pytest.mark.parametrize(
    ("held", "further", "expected"),
    [
        (["A46 MAW A02 1 Z05"], "A46 MAW A02 0.5 Z05", ["A46 MAW A02 1.5 Z05"]),
        (["A85 P1 A01 60 Z09"], "A85 P1 A01 30 Z09", ["A85 P1 A01 30 Z09"]),
        (["A85 P1 A01 0 Z09"], "A85 P1 A02 30 Z10", ["A85 P1 A01 0 Z09", "A85 P1 A02 30 Z10"]),
        (["A46 MAW A02 1 Z05"], "A85 P1 A01 30 Z09", ["A85 P1 A01 30 Z09"]),
        ([], "A46 MAW A02 1 Z05", ["A46 MAW A02 1 Z05"]),
    ],
)
def test_deltas_add_up_and_a_set_point_replaces_that_of_its_side(held, further, expected):
    assert on_top(list(map(told, held)), [told(further)]) == list(map(told, expected))


def test_a_price_that_alone_changes_is_noticed_and_equals_go_by_their_turn():
    full = dict.fromkeys((1, 2), plan(4))
    later = Member(plant=WIND, manner=IN_MW, plans=full, turn=1)
    first = Member(plant=WIND, manner=IN_MW, plans=full, prices={1: D(1), 2: D(5)})

    outcome = divide_over(dict.fromkeys(full, D(4)), [later, first], lowers=True)

    assert [each.amounts for each in outcome.divisions.values()] == [(0, 4), (4, 0)]
