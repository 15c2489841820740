"""Balancing schedules: their direction, their shares and their sums."""

from decimal import Decimal as D

from hypothesis import given
from hypothesis import strategies as st

from activation.power.schedules import Departure, schedules, share_out
from tests.activation.power.test_dividing import KW, quickly


def departure(*changes, shares=(("LF", D(100)),)):
    return Departure(operator="NB", shares=shares, changes=[D(each) for each in changes])


def test_the_operator_gives_what_a_plant_feeds_in_less_and_takes_what_it_feeds_in_more():
    assert schedules([departure("-2", "0", "0.5")]) == {("NB", "LF"): [2, 0, 0], ("LF", "NB"): [0, 0, D("0.5")]}


def test_suppliers_share_by_their_quotas_and_plants_add_up():
    shared = departure("-1", shares=(("LF", D(70)), ("LF2", D(30))))

    assert schedules([shared, departure("-2")]) == {("NB", "LF"): [D("2.7")], ("NB", "LF2"): [D("0.3")]}


def test_a_pair_without_any_flow_has_one_schedule_of_zeros():
    assert schedules([departure(0, 0)]) == {("NB", "LF"): [0, 0]}
    assert schedules([departure(1, 0)]) == {("LF", "NB"): [1, 0]}


def test_a_clusters_delta_goes_by_room_or_else_by_size_and_adds_up():
    assert share_out(D(1), [D(1)] * 3, [D(9), D(1), D(1)]) == [D("0.333"), D("0.334"), D("0.333")]
    assert share_out(D(1), [D(0), D(2)], [D(9), D(1)]) == [0, 1]
    assert share_out(D(1), [D(0), D(0)], [D(9), D(1)]) == [D("0.9"), D("0.1")]


changes = st.lists(st.integers(-5000, 5000).map(lambda count: count * KW), min_size=2, max_size=2)
quotas = st.dictionaries(st.sampled_from("ABC"), st.integers(1, 99).map(D), min_size=1).map(lambda d: tuple(d.items()))


@quickly
@given(st.lists(st.builds(Departure, operator=st.just("NB"), shares=quotas, changes=changes), min_size=1, max_size=4))
def test_the_schedules_leave_the_suppliers_as_they_were_planned(departures):
    flows = schedules(departures)

    for index in (0, 1):
        received = sum(values[index] * (1 if giver == "NB" else -1) for (giver, _taker), values in flows.items())
        assert received + sum(each.changes[index] for each in departures) == 0
        assert all(values[index] >= 0 for values in flows.values())
