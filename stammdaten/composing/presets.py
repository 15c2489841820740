"""What many resources have in common: for copies, for an operator's defaults, and for changing many at once."""

from collections.abc import Mapping
from dataclasses import fields, replace
from datetime import datetime
from typing import Any, TypeVar

from django.db import transaction
from django.utils.translation import gettext_lazy

from rd2portal.formats.stammdaten.usage import NESTED
from rd2portal.formats.stammdaten.values import ControllableResource, MarketLocation, TechnicalResource
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.models import Partner
from stammdaten.models import Defaults
from stammdaten.values import from_json, to_json

_Held = TypeVar("_Held")
Settings = Mapping[str, Any]  # Values by the names in SHARED.

DEFAULTS_SAVED = Action("stammdaten.defaults-saved", gettext_lazy("Vorgaben für Stammdaten geändert"))

_OPERATORS = "instructing_operator affected_operators further_operators control_area"
_DISPATCH = "dispatch_agent remuneration balancing_model tolerated request_type processing_time min_generation"
# The fields that can be set for many resources alike, each with the class that has it.
SHARED: dict[str, type] = {
    **dict.fromkeys(_OPERATORS.split(), ControllableResource),
    **dict.fromkeys(_DISPATCH.split(), ControllableResource),
    **dict.fromkeys(("control_fixing", "control_unit", "control_levels"), ControllableResource),
    **dict.fromkeys(("plant_operator", "settlement_model"), TechnicalResource),
    **dict.fromkeys(("supplier", "balance_group", "voltage_level", "transformation_level"), MarketLocation),
}
# What identifies an object or places it.
_UNIQUE = (
    *("code", "name", "mastr_number", "plant_code", "eeg_keys", "metering_locations", "longitude", "latitude"),
    *("assigned_storage", "provisionally_shut_down", "finally_shut_down", "provisional_shutdown_on"),
    *("final_shutdown_on", "member_resources", "member_clusters", "member_groups"),
)


def copy_of(held: _Held) -> _Held:
    """Another one like it, yet without IDs, names, coordinates or members."""
    changes: dict[str, Any] = {each.name: each.default for each in fields(held) if each.name in _UNIQUE}  # type: ignore[arg-type]
    for name in NESTED.get(type(held), ()):
        changes[name] = tuple(map(copy_of, getattr(held, name)))
    return replace(held, **changes)  # type: ignore[type-var]


def applied(held: _Held, settings: Settings) -> _Held:
    """With these values in the object, and in each of its TRs and their market locations."""
    changes = {name: value for name, value in settings.items() if hasattr(held, name)}
    if "control_levels" in changes:  # A plant is controlled by levels or by steps.
        changes |= dict.fromkeys(("control_step", "control_min", "control_max"))
    for name in ("units", "locations"):
        if hasattr(held, name):
            changes[name] = tuple(applied(each, settings) for each in getattr(held, name))
    return replace(held, **changes)  # type: ignore[type-var]


def settings_of(plant: ControllableResource) -> dict[str, Any]:
    """The shared fields of an SR, of its first TR and of that one's first market location."""
    unit = plant.units[0] if plant.units else TechnicalResource()
    holders = {type(held): held for held in (plant, unit, unit.locations[0] if unit.locations else MarketLocation())}
    given = {name: getattr(holders[kind], name) for name, kind in SHARED.items()}
    return {name: value for name, value in given.items() if value not in (None, ())}


def defaults_of(owner: Partner) -> dict[str, Any]:
    data = Defaults.objects.filter(owner=owner).values_list("data", flat=True).first()
    return settings_of(from_json(ControllableResource, data)) if data else {}


@transaction.atomic
def save_defaults(*, actor: Actor, owner: Partner, settings: Settings, now: datetime) -> None:
    """What the owner's new resources start with. Those that exist stay as they are."""
    actor.require(Right.EDIT, owner.pk)
    row, _created = Defaults.objects.select_for_update().get_or_create(owner=owner)
    empty = ControllableResource(units=(TechnicalResource(locations=(MarketLocation(),)),))
    before, row.data = row.data, to_json(applied(empty, settings))
    row.save()
    DEFAULTS_SAVED.record(row, actor=actor, owner_id=owner.pk, now=now, before=before, after=row.data)
