"""Powers that the format allows but that no such plant has, as when kW are typed into a field in MW."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from rd2portal.formats.findings import FieldPath, Finding, Severity, rule
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.stammdaten.values import ControllableResource, TechnicalResource
from rd2portal.formats.text import Text

_doubt = partial(rule, code="Z16", severity=Severity.WARNING, source="Inferred")
FAR_FROM_STORED = _doubt(
    "stammdaten.power-far-from-stored",
    de="{place}: {name} steigt von {expected} auf {found}. Sind {small} gemeint?",
    en="{place}: {name} rises from {expected} to {found}. Are {small} meant?",
)
FAR_BELOW_STORED = _doubt(
    "stammdaten.power-far-below-stored",
    de="{place}: {name} sinkt von {expected} auf {found}. Stimmt die Einheit, oder waren es MW statt kW?",
    en="{place}: {name} falls from {expected} to {found}. Is the unit right, or was it MW and not kW?",
)
FAR_FROM_OTHERS = _doubt(
    "stammdaten.power-far-from-others",
    de="{place}: {name} von {found} passt nicht zu {other} von {expected}. Sind {small} gemeint?",
    en="{place}: {name} of {found} does not fit {other} of {expected}. Are {small} meant?",
)
TOO_LARGE = _doubt(
    "stammdaten.power-too-large",
    de="{place}: {name} von {found} ist für eine solche Anlage ungewöhnlich hoch. Sind {small} gemeint?",
    en="{place}: {name} of {found} is unusually high for such a plant. Are {small} meant?",
)

_POWERS = (
    *("gross_power", "net_power_production", "net_capacity_production", "inverter_power"),
    *("net_power_consumption", "net_capacity_consumption", "max_charging_power", "max_discharging_power"),
)
_FAR = 100  # Between a thousand times, which is kW, and anything that a rebuilt plant comes to.
# The MW above which one unit of an energy source is in doubt: beyond the usual, and for most below 100 kW read as MW.
_LARGEST = {"B19": 20, "B18": 30, "B01": 50, "B09": 50, "B15": 50, codes.EMERGENCY_GENERATOR: 50}
_LARGEST_OTHER = 99
_LARGEST_POWER_STATION = dict.fromkeys(("B02", "B03", "B05", "B10", "B14"), 1500)


def doubts(value: object, stored: object = None) -> Iterator[Finding]:
    """Of a resource that is about to be reported, beside what holds for it so far. One for each field at most."""
    if not isinstance(value, ControllableResource):
        return
    before = stored if isinstance(stored, ControllableResource) else ControllableResource()
    earlier = {unit.code: unit for unit in before.units}
    for index, unit in enumerate(value.units):
        for name in (*_POWERS, "storage_capacity"):
            if getattr(unit, name) and (finding := _unit_doubt(value, index, name, earlier.get(unit.code))):
                yield finding
    rated = sum((unit.gross_power or unit.net_power_production or 0 for unit in value.units), Decimal(0))
    in_megawatts = ("control_min", "control_max") if value.control_unit == codes.MEGAWATT else ()
    for name in ("min_generation", "ramp_up_base", "ramp_down_base", *in_megawatts):
        number, say = getattr(value, name), partial(_finding, value, value, (name,))
        if number and rated and number > 10 * rated:
            yield say(FAR_FROM_OTHERS, rated, other=label_of(TechnicalResource, "gross_power").name)
        elif number and not rated and getattr(before, name) and number >= _FAR * getattr(before, name):
            yield say(FAR_FROM_STORED, getattr(before, name))


def _unit_doubt(
    plant: ControllableResource, index: int, name: str, earlier: TechnicalResource | None
) -> Finding | None:
    unit = plant.units[index]
    number, old = getattr(unit, name), getattr(earlier, name, None)
    say = partial(_finding, plant, unit, ("units", index, name))
    if old and number >= _FAR * old:
        return say(FAR_FROM_STORED, old)
    others = {other: getattr(unit, other) for other in _POWERS if other != name and getattr(unit, other)}
    if others:
        least = min(others, key=others.__getitem__)
        # A store may hold many hours of its power, and a generator draws a small part of what it makes.
        comparable = name != "storage_capacity" or number >= 5 * _FAR * others[least]
        if comparable and number >= _FAR * others[least] and "consumption" not in least:
            return say(FAR_FROM_OTHERS, others[least], other=label_of(TechnicalResource, least).name)
    limit = (_LARGEST | _LARGEST_POWER_STATION).get(plant.energy_source or "", _LARGEST_OTHER)
    if name in _POWERS and number > limit and not (old and old > limit):
        return say(TOO_LARGE, limit)
    if old and old >= _FAR * number and not (name in _POWERS and old > limit):
        return say(FAR_BELOW_STORED, old)
    return None


def _finding(
    plant: ControllableResource, held: Any, field: FieldPath, broken: Any, compared: Decimal | int, **more: Text
) -> Finding:
    name = str(field[-1])
    unit = "MWh" if name == "storage_capacity" else "MW"
    finding: Finding = broken.finding(
        field,
        resource=plant.code or "",
        place=f"SR {plant.code or '?'}" + ("" if held is plant else f", TR {held.code or '?'}"),
        name=label_of(type(held), name).name,
        found=_amount(getattr(held, name), unit),
        expected=_amount(Decimal(compared), "MW" if more else unit),
        small=unit.replace("M", "k"),
        **more,
    )
    return finding


def _amount(number: Decimal, unit: str) -> Text:
    text = f"{number.normalize():f} {unit}"
    return Text(text.replace(".", ","), text)
