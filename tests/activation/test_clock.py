"""Times of day as clerks type them."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from activation.measures import Measure, days_of
from activation.pages.clock import read_span
from rd2portal.market.errors import Refused
from tests.activation.power.test_spans import AUTUMN, PLAIN, SPRING


@pytest.mark.parametrize(
    ("day", "start", "end", "hours"),
    [
        (AUTUMN, "02:15 MEZ", "02:45", 0.5),
        (AUTUMN, "02:15 MESZ", "02:15 MEZ", 1),
        (AUTUMN, "02:15 MEZ", "04:00", 1.75),
        (PLAIN, "22:00", "6", 8),
        (PLAIN, "10:00 MESZ", "11:00", 1),
        (SPRING, "01:00 MEZ", "04:00 MESZ", 2),
        (PLAIN, "00:00", "24:00", 24),
        (PLAIN, "12:00", "11:00 +1", 23),
        (PLAIN, "12:00", "12:00+1", 24),
        (PLAIN, "12:00", "14:00 +1", 26),
        (date(2027, 3, 27), "12:00", "11:00 +1", 22),
    ],
)
def test_a_typed_span_lasts_as_long_as_it_was_meant(day, start, end, hours):
    first, last = read_span(day, start, end)

    assert last - first == timedelta(hours=hours)


@pytest.mark.parametrize(
    ("day", "start", "end", "said"),
    [
        (PLAIN, "12:00", "11:00", "Folgetag"),
        (PLAIN, "12:00", "12:00", "gleich"),
        (AUTUMN, "02:15 MESZ", "02:45", "zweimal"),
        (AUTUMN, "02:15 MEZ", "02:45 MESZ", "nach dem Beginn"),
        (AUTUMN, "02:45 MEZ", "02:15 MEZ", "nach dem Beginn"),
        (AUTUMN, "02:45 MESZ", "02:15 MESZ", "nach dem Beginn"),
        (PLAIN, "02:00", "02:15 MEZ", "gilt MESZ"),
        (PLAIN, "12:00", "12:00 MESZ", "gleich"),
    ],
)
def test_a_doubtful_end_is_asked_about(day, start, end, said):
    with pytest.raises(ValidationError) as raised:
        read_span(day, start, end)

    assert said in raised.value.message_dict["end"][0]


def test_a_form_can_confirm_the_next_day():
    first, last = read_span(PLAIN, "12:00", "11:00", next_day=True)

    assert last - first == timedelta(hours=23)


def test_the_hour_that_the_clocks_skip_is_no_measure():
    with pytest.raises(Refused, match="Zeitumstellung"):
        days_of([Measure(*read_span(SPRING, "02:00", "03:00"), Decimal(30))])
