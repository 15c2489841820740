"""The one dividing function, against worked figures and against trying every combination."""

import random
from decimal import Decimal as D
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from activation.power.closest import closest
from activation.power.dividing import divide
from activation.power.offers import Offer, Steps, split

KW = D("0.001")
quickly = settings(max_examples=60, derandomize=True, deadline=None, database=None)


def levels(*amounts, **traits):
    return Offer(tuple(Steps(D(amount)) for amount in amounts), **traits)


def stepless(most, **traits):
    return Offer((Steps(KW, KW, int(D(most) / KW)),), **traits)


def possible(offer):
    return [D(0), *(steps.first + k * steps.width for steps in offer.amounts for k in range(steps.number))]


def by_trying_all(need, offers):
    """Cost and relief of each combination that meets the need."""
    for amounts in product(*map(possible, offers)):
        relief = sum(offer.sensitivity * amount for offer, amount in zip(offers, amounts, strict=True))
        if relief >= need:
            yield sum(offer.price * amount for offer, amount in zip(offers, amounts, strict=True)), relief


kilowatts = st.integers(1, 4000).map(lambda count: count * KW)
runs = st.one_of(
    st.sets(kilowatts, min_size=1, max_size=3).map(lambda found: tuple(map(Steps, sorted(found)))),
    st.builds(Steps, kilowatts, kilowatts, st.integers(2, 4)).map(lambda steps: (steps,)),
)
priced = st.builds(
    Offer,
    runs,
    sensitivity=st.sampled_from([D(1), D("0.9"), D("0.35"), D(0)]),
    price=st.sampled_from([D(0), D(60), D("690.60"), D("71.55")]),
    turn=st.integers(0, 2),
)
shares = st.integers(1, 110).map(lambda percent: D(percent) / 100)


def need_of(offers, share):
    return (share * sum(offer.most * offer.sensitivity for offer in offers)).quantize(KW) + KW


@quickly
@given(st.lists(st.builds(Offer, runs), min_size=1, max_size=5), shares)
def test_a_division_is_as_close_as_trying_every_combination(offers, share):
    need = need_of(offers, share)

    division = divide(need, offers)

    best = min((relief for _cost, relief in by_trying_all(need, offers)), default=sum(each.most for each in offers))
    assert (division.relief, sum(division.amounts), division.proven) == (best, best, True)
    assert (division.excess, division.shortfall) == (max(best - need, 0), max(need - best, 0))
    assert all(amount in possible(offer) for offer, amount in zip(offers, division.amounts, strict=True))


@quickly
@given(st.lists(priced, min_size=1, max_size=5), shares)
def test_a_choice_is_as_cheap_as_trying_every_combination(offers, share):
    need = need_of(offers, share)

    division = divide(need, offers)

    if costs := [cost for cost, _relief in by_trying_all(need, offers)]:
        assert (round(division.cost, 2), division.shortfall, division.proven) == (round(min(costs), 2), 0, True)
    else:
        assert list(division.amounts) == [offer.most if offer.sensitivity else 0 for offer in offers]
    assert all(amount in possible(offer) for offer, amount in zip(offers, division.amounts, strict=True))


def test_three_megawatts_from_gas_wind_and_sun_cost_1910_76():
    gas = stepless(2, price=D(60), sensitivity=D("0.5"))
    wind = levels("1.6", "2.8", "4", price=D("690.60"), sensitivity=D("0.9"))
    solar = levels("0.4", "0.7", "1", price=D("690.60"), sensitivity=D("0.6"))

    division = divide(D(3), [wind, solar, gas])

    assert (division.amounts, division.relief, division.cost) == ((D("1.6"), 1, D("1.92")), 3, D("1910.76"))


def test_a_small_need_moves_one_plant_by_one_level():
    offers = [levels("1.4", "2.45", "3.5"), levels("4", "7", "10"), levels("8", "14", "20"), levels("2", "3.5", "5")]

    assert divide(D(4), offers).amounts == (0, 4, 0, 0)


@pytest.mark.parametrize("need", [0, -1])
def test_without_a_need_nothing_moves(need):
    assert divide(D(need), [levels(1), stepless(2)]).amounts == (0, 0)


def test_without_plants_the_whole_need_falls_short():
    assert divide(D(2), [Offer(())]).shortfall == divide(D(2), []).shortfall == 2


def test_a_plant_that_saves_money_goes_first_but_no_further_than_needed():
    offers = [levels(1, 5, price=D(-10)), levels(1, 2, 9, price=D(-40)), levels("0.5", price=D(5))]

    assert divide(D("1.9"), offers).amounts == (0, 2, 0)


def test_stepless_plants_share_by_what_they_have():
    assert divide(D("1.5"), [stepless(1), stepless(2), stepless(3)]).amounts == (D("0.25"), D("0.5"), D("0.75"))


def test_stepless_plants_of_different_turns_go_one_after_the_other():
    assert divide(D(3), [stepless(2, turn=turn) for turn in (3, 1, 2)]).amounts == (0, 2, 1)


def test_equal_plants_go_by_their_turn():
    offers = [levels("1.4", "2.45", "3.5", turn=turn) for turn in (2, 0, 3, 1)]

    assert divide(D("3.8"), offers).amounts == (0, D("2.45"), 0, D("1.4"))


def test_of_several_exact_fits_the_one_nearest_to_the_turns_is_taken():
    offers = [levels(1, 3), levels(2), levels(1, 2, 4), levels(1), levels(2, 6)]

    assert divide(D(6), offers).amounts == (3, 2, 1, 0, 0)


def fleet(count, **traits):
    chance = random.Random(count)
    for _number in range(count):
        rated = chance.randint(100, 6000) * KW
        yield levels(rated * D("0.4"), rated * D("0.7"), rated, **{name: pick(chance) for name, pick in traits.items()})


def test_five_thousand_plants_with_levels_meet_a_need_exactly():
    division = divide(D("2345.678"), list(fleet(5000)))

    assert (division.excess, division.shortfall, division.proven) == (0, 0, True)


def test_among_many_the_cost_is_within_a_thousandth_of_what_it_would_be_without_levels():
    offers = list(fleet(300, sensitivity=lambda chance: chance.randint(100, 1000) * KW, price=lambda chance: D(690)))
    left, bound = D(200), 0
    for offer in sorted(offers, key=lambda offer: -offer.sensitivity):
        taken = min(offer.most, left / offer.sensitivity)
        left, bound = left - taken * offer.sensitivity, bound + 690 * taken

    division = divide(D(200), offers)

    assert (division.shortfall, division.proven) == (0, False)
    assert bound <= division.cost <= bound * D("1.001")


def test_a_stepless_plant_far_up_the_ranking_gives_back_the_excess_of_the_levels():
    gas = stepless(5, price=D(60))
    wind = [levels(10, price=D(690)) for _number in range(40)]

    assert divide(D(303), [*wind, gas]).amounts[-1] == 3


def test_a_dear_stepless_plant_far_down_the_ranking_fills_a_small_gap():
    wind = [levels(10, price=D(690)) for _number in range(40)]

    assert divide(D(21), [stepless(5, price=D(900)), *wind]).amounts[:4] == (1, 10, 10, 0)


def test_levels_too_fine_to_count_in_still_give_the_least_excess():
    offers = [levels("33.33300001", "70.1"), levels("41.66700003", "80"), levels("20.5", "74.99999")]

    division = divide(D(75), offers)

    assert (division.amounts, division.proven) == ((D("33.33300001"), D("41.66700003"), 0), True)


def test_a_search_that_stops_at_its_limit_says_so_and_still_meets_the_need():
    offers = [levels(200)] * 400 + [levels("0.001")]

    amounts, is_least = closest(D(30100), offers)

    assert (sum(amounts), is_least) == (30200, False)


@quickly
@given(st.lists(kilowatts, min_size=1, max_size=6), st.integers(0, 100))
def test_parts_add_up_and_none_exceeds_its_weight(weights, percent):
    total = (sum(weights) * percent / 100).quantize(KW)

    parts = split(total, weights)

    assert sum(parts) == total
    for part, weight in zip(parts, weights, strict=True):
        assert 0 <= part <= weight and abs(part - total * weight / sum(weights)) <= KW and part == part.quantize(KW)


@quickly
@given(st.integers(0, 9), st.integers(1, 4), st.integers(1, 5), st.integers(-2, 30), st.integers(-2, 30))
def test_steps_within_bounds_are_those_that_a_list_would_give(first, width, number, low, high):
    steps = Steps(D(first), D(width), number)

    kept = steps.within(D(low), D(high))

    listed = possible(Offer((kept,)))[1:] if kept else []
    assert listed == [value for value in range(first, first + width * number, width) if low <= value <= high]


@quickly
@given(st.lists(st.tuples(runs, st.sampled_from([D(1), D("0.9"), D("0.35")])), min_size=1, max_size=5), shares)
def test_plants_of_one_rate_and_several_sensitivities_give_the_least_excess(drawn, share):
    offers = [Offer(amounts, sensitivity, price=sensitivity) for amounts, sensitivity in drawn]
    need = min(need_of(offers, share), sum(offer.most * offer.sensitivity for offer in offers))

    amounts, exact = closest(need, offers)

    relief = sum(offer.sensitivity * amount for offer, amount in zip(offers, amounts, strict=True))
    assert (relief, exact) == (min(relief for _cost, relief in by_trying_all(need, offers)), True)


def test_far_down_a_long_ranking_a_dearer_neighbour_with_a_fitting_level_is_taken():
    offers = [levels("10", price=D(100 + rank)) for rank in range(60)]
    offers[42] = levels("1", price=D(142))

    division = divide(D(401), offers)

    assert division.amounts == (10,) * 40 + (0, 0, 1) + (0,) * 17


def test_amounts_that_are_counted_in_a_coarser_unit_meet_the_need_without_claiming_the_least_excess():
    offers = [levels("9000.001", "9500", sensitivity=D("0.9999")), levels("700.003", "4000"), levels("2500")]

    amounts, exact = closest(D(11000), offers)

    assert (amounts, exact) == ([D("9000.001"), 0, 2500], False)


def test_of_two_steps_the_second_can_be_the_only_one_within_bounds():
    assert Steps(D(1), D(1), 2).within(D("1.5"), D(5)) == Steps(D(2), D(1), 1)


def test_halves_are_all_rounded_the_same_way():
    assert split(D("0.002"), [KW] * 4) == [KW, 0, KW, 0]
