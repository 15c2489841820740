"""The rules about values: ranges, decimals, sums and lead times."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from rd2portal.formats.days import add_working_days, german_day
from rd2portal.formats.findings import FieldPath, Finding, Rule
from rd2portal.formats.stammdaten import codes, rules, values
from rd2portal.formats.text import Text

Fault = tuple[Rule, FieldPath, object, object]  # The rule, the field within the object, found and expected.

MOST_POWER = Decimal("999999.999")
LEAD_WORKING_DAYS = 5


class Scale(NamedTuple):
    most: Decimal | int
    places: int  # At most so many decimals or, if `exact`, just so many.
    exact: bool = False
    positive: bool = False


POWER = Scale(MOST_POWER, 3)
WHOLE_PERCENT = Scale(100, 0)
EXACT_PERCENT = Scale(100, 3, exact=True)
_UNIT_POWERS = (
    "net_power_production net_power_consumption net_capacity_production net_capacity_consumption gross_power "
    "inverter_power max_charging_power max_discharging_power"
)
_SCALES: dict[type, dict[str, Scale]] = {
    values.ControllableResource: {"min_generation": POWER},
    values.TechnicalResource: {
        **dict.fromkeys(_UNIT_POWERS.split(), POWER),
        "storage_efficiency": Scale(100, 3),
        "storage_capacity": Scale(Decimal("999999.999999"), 6),
    },
    values.Tranche: {"size": Scale(100, 2, positive=True)},
    values.Quota: {"share": Scale(100, 3, positive=True)},
    values.Cluster: {"final_call_time": Scale(5, 0), "ramp_up": POWER, "ramp_down": POWER},
    values.ControlGroup: {"final_call_time": Scale(5, 0)},
}
_AROUND_GERMANY = {"longitude": (3, 16), "latitude": (47, 56)}


@lru_cache(maxsize=64)
def earliest_valid_from(received: date) -> date:
    """The first day from which master data that arrive on that day may properly hold."""
    return add_working_days(received, LEAD_WORKING_DAYS)


def check_dates(document: values.MasterDataDocument, now: datetime) -> Iterator[Finding]:
    day, made = german_day(document.valid_from), german_day(document.created_at)
    if document.origin is None and day < (earliest := earliest_valid_from(german_day(now))):
        yield rules.LEAD_TIME.finding(("valid_from",), found=_day(day), expected=_day(earliest))
    if (day.year - 2, day.month, day.day) > (made.year, made.month, made.day):
        yield rules.HORIZON.finding(("valid_from",), found=_day(day))


def value_faults(held: Any, document: values.MasterDataDocument, early: bool) -> Iterator[Fault]:
    for name, scale in _SCALES.get(type(held), {}).items():
        if (number := getattr(held, name)) is not None:
            yield from _scale_faults((name,), number, scale)
    match held:
        case values.ControllableResource():
            yield from _control_faults(held, early)
            yield from _resource_faults(held)
        case values.TechnicalResource():
            yield from _unit_faults(held, document)
        case values.MarketLocation(tranches=[_, *_]):
            yield from _tranche_faults(held)
        case values.ControlGroup():
            yield from _control_faults(held, early)


def _day(day: date) -> Text:
    return Text(f"{day:%d.%m.%Y}", day.isoformat())


def _scale_faults(field: FieldPath, number: Decimal | int, scale: Scale) -> Iterator[Fault]:
    if number > scale.most:
        yield rules.MAXIMUM, field, number, scale.most
    elif scale.positive and number <= 0:
        yield rules.POSITIVE, field, number, "> 0"
    places = len(str(number).partition(".")[2])
    if places > scale.places or (scale.exact and places < scale.places):
        expected: int | Text = scale.places
        if scale.places and not scale.exact:
            expected = Text(f"höchstens {scale.places}", f"at most {scale.places}")
        yield rules.DECIMALS, field, number, expected


def _control_faults(held: values.ControllableResource | values.ControlGroup, early: bool) -> Iterator[Fault]:
    step, least, most = held.control_step, held.control_min, held.control_max
    if held.control_fixing is None:
        return
    if bool(held.control_levels) == (step is not None):
        yield rules.LEVELS_OR_STEPS, ("control_levels",), "", ""
        return
    percent = held.control_unit == codes.PERCENT
    percent_scale = WHOLE_PERCENT if early else EXACT_PERCENT
    scale = percent_scale if percent else POWER
    if early:  # Later schemas bound the levels themselves.
        for index, level in enumerate(held.control_levels):
            yield from _scale_faults(("control_levels", index), level, scale)
    if step is None or least is None or most is None:
        return
    yield from _scale_faults(("control_step",), step, scale._replace(exact=not early))
    yield from _scale_faults(("control_min",), least, scale)
    yield from _scale_faults(("control_max",), most, scale)
    if least > most:
        yield rules.STEPS_ORDERED, ("control_min",), least, most
    elif step > 0 and most <= scale.most and (most - least) % step:
        broken = rules.EARLY_STEPS_FILL if early else rules.STEPS_FILL
        yield broken, ("control_step",), step, most - least


def _resource_faults(resource: values.ControllableResource) -> Iterator[Fault]:
    for name in ("ramp_up", "ramp_down"):
        if (rate := getattr(resource, name)) is not None:
            percent = getattr(resource, f"{name}_unit") == codes.PERCENT_PER_MINUTE
            yield from _scale_faults((name,), rate, WHOLE_PERCENT if percent else POWER)
    if resource.quotas and (total := sum(quota.share or 0 for quota in resource.quotas)) != 100:
        yield rules.QUOTA_SUM, ("quotas",), total, 100
    if resource.name and "_" not in resource.name and not any(unit.plant_code for unit in resource.units):
        yield rules.NAME, ("name",), resource.name, ""


def _unit_faults(unit: values.TechnicalResource, document: values.MasterDataDocument) -> Iterator[Fault]:
    if unit.name and "_" not in unit.name and not unit.plant_code:
        yield rules.NAME, ("name",), unit.name, ""
    for name, (least, most) in _AROUND_GERMANY.items():
        if (degrees := getattr(unit, name)) is not None and not least <= degrees <= most:
            yield rules.COORDINATES, (name,), degrees, f"{least}–{most}"
    for name in ("provisional_shutdown_on", "final_shutdown_on"):
        if (day := getattr(unit, name)) and day <= german_day(document.created_at):
            yield rules.SHUTDOWN, (name,), _day(day), ""


def _tranche_faults(location: values.MarketLocation) -> Iterator[Fault]:
    if location.direction == codes.CONSUMPTION:
        yield rules.TRANCHE_DIRECTION, ("tranches",), "", ""
    sizes = [tranche.size for tranche in location.tranches if tranche.size is not None and 0 < tranche.size <= 100]
    if len(sizes) == len(location.tranches) and sum(sizes) != 100:
        yield rules.TRANCHE_SUM, ("tranches",), sum(sizes), 100
