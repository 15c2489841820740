"""Charts of a day in megawatts, drawn by the activations' chart.js."""

import json
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.models import OrderedSpan
from activation.pages import clock
from activation.pages.series import Chart
from activation.planning.reading.outlook import Outlook
from activation.timeline.reading import Timeline, megawatts
from rd2portal.formats.activation import codes
from rd2portal.formats.days import Period, quarter_hours
from rd2portal.formats.planning.blocks import Values, quarters

Line = tuple[str, str, Values]  # Its CSS class, label and values.


def chart(title: str, day: date, lines: Iterable[Line], rated: Decimal | None) -> Chart | None:
    """Lines without a value are left out. The first one marks its stretches with a band."""
    drawn = [line for line in lines if any(value is not None for value in line[2])]
    if not drawn:
        return None
    data = {
        "times": clock.labels(day),
        "unit": "MW",
        "ceiling": rated,
        "lines": [{"kind": kind, "label": label, "values": values} for kind, label, values in drawn],
    }
    return Chart(title, json.dumps(data, default=float), [(kind, label) for kind, label, _values in drawn])


def of_day(outlook: Outlook, timeline: Timeline) -> Chart | None:
    """Plan, available power, outages, and the power that was ordered and confirmed."""
    levels: dict[str, list[Decimal | None]] = {
        name: [None] * quarter_hours(outlook.day) for name in ("ordered", "confirmed", "drawn", "drawn confirmed")
    }
    estimated = False
    for limit in timeline.limits(outlook.rated):
        stretch = limit.strictest
        draws = (stretch.business_type, stretch.direction) == (codes.SET_POINT, codes.DOWN)
        for index in quarters(Period(limit.starts_at, limit.ends_at), Period.of_day(outlook.day)):
            ordered, confirmed = _levels(stretch, outlook, index)
            levels["drawn" if draws else "ordered"][index] = ordered
            levels["drawn confirmed" if draws else "confirmed"][index] = confirmed
            estimated |= stretch.business_type == codes.DELTA and outlook.planned("PROD")[index] is None
    guess = f" ({_('geschätzt')})" if estimated else ""
    lines: list[Line] = [
        ("ordered", _("angefordert") + guess, tuple(levels["ordered"])),
        ("confirmed", _("bestätigt") + guess, tuple(levels["confirmed"])),
        ("ordered draw", _("Bezug angefordert"), tuple(levels["drawn"])),
        ("confirmed draw", _("Bezug bestätigt"), tuple(levels["drawn confirmed"])),
        ("outage", _("nicht beanspruchbar"), _unless_zero(outlook.unavailable)),
        ("outage draw", _("Bezug nicht beanspruchbar"), _unless_zero(outlook.unavailable_draw)),
        ("adjusted", _("marktbedingt angepasst"), outlook.adjusted),
        ("available", _("verfügbar"), outlook.available),
        ("plan", _("Plan"), outlook.planned("PROD")),
        ("plan draw", _("geplanter Bezug"), outlook.planned("VERB")),
    ]
    return chart(outlook.code, outlook.day, lines, outlook.rated)


def _levels(stretch: OrderedSpan, outlook: Outlook, index: int) -> Iterator[Decimal | None]:
    """What was ordered and what was confirmed, as the power at which the plant then runs."""
    for business_type, unit, value in (
        (stretch.business_type, stretch.unit, stretch.value),
        (stretch.confirmed_type, stretch.confirmed_unit, stretch.confirmed),
    ):
        power, planned = None if value is None else megawatts(value, unit, outlook.rated), outlook.feed_in[index]
        if power is None or business_type != codes.DELTA:
            yield power
        elif planned is None:
            yield None
        else:
            yield max(planned + power if stretch.direction == codes.UP else planned - power, Decimal(0))


def _unless_zero(values: Values) -> Values:
    return tuple(value or None for value in values)
