from datetime import UTC, date, datetime

import pytest

from rd2portal.formats import days


@pytest.mark.parametrize(
    ("day", "start", "count"),
    [
        (date(2027, 1, 15), datetime(2027, 1, 14, 23, tzinfo=UTC), 96),
        (date(2027, 3, 28), datetime(2027, 3, 27, 23, tzinfo=UTC), 92),
        (date(2027, 7, 1), datetime(2027, 6, 30, 22, tzinfo=UTC), 96),
        (date(2026, 10, 25), datetime(2026, 10, 24, 22, tzinfo=UTC), 100),
    ],
)
def test_a_day_runs_from_german_midnight_to_german_midnight(day, start, count):
    starts = days.quarter_starts(day)

    assert (starts[0], len(starts), days.quarter_hours(day)) == (start, count, count)
    assert {days.german_day(instant) for instant in starts} == {day}
    assert days.Period.of_day(day) == days.Period(start, starts[-1] + days.QUARTER_HOUR)


@pytest.mark.parametrize(
    ("day", "count", "expected"),
    [
        (date(2026, 12, 21), 5, date(2026, 12, 30)),
        (date(2026, 12, 30), -5, date(2026, 12, 21)),
        (date(2027, 1, 5), 1, date(2027, 1, 7)),  # Epiphany is a holiday in only three states.
        (date(2026, 12, 26), 0, date(2026, 12, 26)),
    ],
)
def test_working_days_skip_every_states_holidays_and_christmas_eve(day, count, expected):
    assert days.add_working_days(day, count) == expected
