"""Two clock times as a span, around midnight and where the clocks change."""

from datetime import date, time, timedelta

import pytest

from activation.power.spans import SkippedTime, may_be_a_slip, span

SPRING, AUTUMN, PLAIN = date(2027, 3, 28), date(2027, 10, 31), date(2027, 6, 9)


@pytest.mark.parametrize(
    ("day", "start", "end", "first", "minutes"),
    [
        (PLAIN, time(10), time(12, 30), "09 08:00", 150),
        (PLAIN, time(22), time(2), "09 20:00", 240),
        (PLAIN, time(), time(), "08 22:00", 1440),
        (PLAIN, time(2, 30), time(2, 15, fold=1), "09 00:30", 1425),
        (SPRING, time(2), time(3), "28 01:00", 0),
        (SPRING, time(1), time(2), "28 00:00", 60),
        (SPRING, time(), time(), "27 23:00", 1380),
        (AUTUMN, time(2, 15, fold=1), time(2, 45), "31 01:15", 30),
        (AUTUMN, time(2, 15), time(2, 45), "31 00:15", 30),
        (AUTUMN, time(2, 45), time(2, 15, fold=1), "31 00:45", 30),
        (AUTUMN, time(2, 45, fold=1), time(2, 15, fold=1), "31 01:45", -30),
        (AUTUMN, time(2, 45, fold=1), time(1), "31 01:45", 1335),
        (AUTUMN, time(22), time(2, fold=1), "31 21:00", 240),
        (AUTUMN - timedelta(days=1), time(22), time(2, 30, fold=1), "30 20:00", 330),
    ],
)
def test_a_span_lasts_as_long_as_the_clocks_say(day, start, end, first, minutes):
    begins, ends = span(day, start, end)

    assert (f"{begins:%d %H:%M}", ends - begins) == (first, timedelta(minutes=minutes))


@pytest.mark.parametrize("clock", [time(2, 30), time(2, fold=1)])
def test_a_time_that_the_clocks_skip_is_named(clock):
    with pytest.raises(SkippedTime) as raised:
        span(SPRING - timedelta(days=1), time(22), clock)

    assert (raised.value.day, raised.value.clock) == (SPRING, clock)


@pytest.mark.parametrize(
    ("start", "end", "doubtful"),
    [(12, 11, True), (12, 12, True), (15, 8, True), (16, 8, False), (22, 2, False), (1, 0, False), (1, 23, False)],
)
def test_an_end_shortly_before_the_start_may_be_a_slip(start, end, doubtful):
    assert may_be_a_slip(time(start), time(end)) is doubtful
