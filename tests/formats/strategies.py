"""Values that every format's schema allows."""

from datetime import UTC, datetime
from decimal import Decimal

from hypothesis import strategies as st

from rd2portal.formats.parties import Party

characters = st.characters(exclude_categories=["Cs", "Cc", "Cn"]) | st.sampled_from("\t\n\r<&\"' ")
texts = st.text(characters, max_size=16)
ids = st.text(characters, min_size=1, max_size=35)
numbers = st.integers(1, 999)
instants = st.integers(946_684_800, 4_102_444_799).map(lambda seconds: datetime.fromtimestamp(seconds, UTC))
parties = st.builds(Party, st.integers(0, 10**13 - 1).map("{:013}".format), st.sampled_from(["NDE", "A10"]))


def decimals(least, most, places):
    """Between the bounds, which count in units of the last place."""
    return st.integers(least, most).map(lambda units: Decimal(units).scaleb(-places))


amounts = decimals(0, 999_999_999, 3)


def maybe(strategy):
    return st.none() | strategy


def one_of(code_list):
    return st.sampled_from(list(code_list))


def several(strategy, least, most):
    return st.lists(strategy, min_size=least, max_size=most).map(tuple)
