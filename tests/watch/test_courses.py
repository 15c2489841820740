"""The arithmetic of one quarter hour, on any mixture of orders."""

from datetime import timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from activation.desk.watch.courses import phases_of
from activation.models import OrderedSpan
from rd2portal.formats.days import midnight
from tests.builders.activation import DAY, SR


def delta(order, megawatts, state="holds", *, confirmed=None, at_provider=False, **changes):
    """So many MW less for the day's first hour."""
    fields = {"business_type": "A46", "unit": "MAW", "direction": "A02", "reason": "Z05", "outgoing": True}
    if confirmed is not None:
        fields |= {"answer_id": 99, "confirmed": Decimal(confirmed), "confirmed_type": "A46", "confirmed_unit": "MAW"}
    hour = {"day": DAY, "starts_at": midnight(DAY), "ends_at": midnight(DAY) + timedelta(hours=1)}
    span = OrderedSpan(
        pk=order, order_id=order, resource=SR, value=Decimal(megawatts), state=state, **hour | fields | changes
    )
    span.status, span.is_stuck, span.is_at_provider = "A10", False, at_provider
    return span


def first_quarter(*spans):
    return next(phases_of(spans, {})).quarters[0]


ORDERS = st.lists(
    st.tuples(
        st.integers(1, 9),
        st.sampled_from(["holds", "pending", "lingering", "rejected"]),
        st.none() | st.integers(0, 9),
        st.booleans(),
    ),
    min_size=1,
    max_size=4,
)


@given(ORDERS)
def test_the_parts_add_up_to_the_strictest_order(orders):
    spans = [
        delta(number, power, state, confirmed=confirmed, at_provider=at_provider)
        for number, (power, state, confirmed, at_provider) in enumerate(orders, 1)
    ]

    less = first_quarter(*spans).less

    assert less.ordered == max((power for power, state, *_ in orders if state in ("holds", "pending")), default=0)
    assert less.confirmed + less.unanswered + less.at_provider + less.not_arrived + less.declined == less.ordered
    assert min(less) >= 0


def test_behind_an_outside_data_provider_an_order_is_not_said_to_have_arrived():
    quarter = first_quarter(delta(1, 2, at_provider=True))

    assert (quarter.condition, quarter.less.at_provider, quarter.less.unanswered) == ("at_provider", 2, 0)


def test_orders_in_opposite_directions_are_both_shown_and_contradict_each_other():
    quarter = first_quarter(delta(1, 2), delta(2, 3, direction="A01"))

    assert (quarter.condition, quarter.less.ordered, quarter.more.ordered) == ("contradictory", 2, 3)


def test_a_set_point_without_a_rated_power_is_unknown_and_not_nothing():
    quarter = first_quarter(delta(1, 30, business_type="A85", unit="P1", direction="A01", reason="Z09"))

    assert (quarter.unknown, quarter.condition) == (True, "arrived")
