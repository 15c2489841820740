from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError

from activation.cascade.forms import MinuteField, PointsField


@pytest.mark.parametrize(
    ("text", "utc"),
    [
        ("24.12.2026 14:30", (12, 24, 13, 30)),
        ("25.10.2026 02:30 MESZ", (10, 25, 0, 30)),
        ("25.10.2026 02:30 MEZ", (10, 25, 1, 30)),
    ],
)
def test_a_time_is_read_by_the_german_clock_and_shown_as_typed(text, utc):
    instant = MinuteField().clean(text)

    assert (instant, MinuteField().prepare_value(instant)) == (datetime(2026, *utc, tzinfo=UTC), text)


@pytest.mark.parametrize(
    "text", ["25.10.2026 02:30", "29.03.2026 02:30", "24.12.2026 14:30 MESZ", "31.11.2026 10:00", "14:30"]
)
def test_a_time_that_is_none_or_two_is_refused(text):
    with pytest.raises(ValidationError):
        MinuteField().clean(text)


def test_a_points_scheme_follows_from_its_shape_unless_it_is_stated():
    uuid = "123e4567-e89b-12d3-a456-426614174000"

    points = PointsField().clean(f"UW Nord; 11T0-0000-0001-X\r\n{uuid};{uuid} (A02);")

    assert [point["scheme"] for point in points] == ["NDE", "A01", "Z01", "A02"]
    assert PointsField().clean(PointsField().prepare_value(points)) == points
    with pytest.raises(ValidationError):
        PointsField().clean("x" * 37)
