"""Use cases: giving the register's units their IDs, making drafts of them, and forgetting them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.locks import take_turn
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.formats.stammdaten.values import ControllableResource, TechnicalResource
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.composing import drafts
from stammdaten.keeping.storage import chunks
from stammdaten.mastr import books
from stammdaten.mastr.entries import Entry
from stammdaten.mastr.models import Unit
from stammdaten.models import Draft, State
from stammdaten.queries import values_of
from stammdaten.tabular import valid_name
from stammdaten.values import SR, to_json

FORGOTTEN = Action("mastr.forgotten", gettext_lazy("Einheiten aus dem Abgleich genommen"))


@dataclass(frozen=True, slots=True, kw_only=True)
class Common:
    """What the register does not know, for all the chosen units at once. Each mapping is by field."""

    valid_from: date
    resource: Mapping[str, Any]  # Only for SRs that are new.
    unit: Mapping[str, Any]
    location: Mapping[str, Any]


@transaction.atomic
def draft_units(
    *, actor: Actor, owner: Partner, ids: Mapping[str, Mapping[str, str | None]], common: Common, now: datetime
) -> list[Draft]:
    """Keep the `ids`, given by MaStR number, and draft each unit that has an SR's and a TR's.

    Units with one SR-ID become one SR. If that exists or has a draft, they are added to it.
    """
    actor.require(Right.EDIT, owner.pk)
    take_turn(f"stammdaten drafts {owner.pk}")
    comparison = books.comparison_for(actor, owner, now)
    taken = {each.unit.code for each in (*comparison.unregistered, *(match.held for match in comparison.matches))}
    covered = {entry.number for match in comparison.matches for entry in match.entries}
    by_resource = defaultdict(list)
    for entry in _keep_ids(actor, owner, ids):
        if not (entry.resource_code and entry.unit_code):
            continue
        if entry.number in covered:
            raise Refused(_("Die Einheit %(number)s gehört inzwischen zu einer TR.") % {"number": entry.number})
        if entry.unit_code in taken:
            message = _("%(number)s: Die TR-ID %(code)s ist schon vergeben.")
            raise Refused(message % {"number": entry.number, "code": entry.unit_code})
        taken.add(entry.unit_code)
        by_resource[entry.resource_code].append(entry)
    blank = drafts.blank(owner, SR)
    assert isinstance(blank, ControllableResource)
    return [_draft(actor, owner, entries, blank, common, now) for entries in by_resource.values()]


def _keep_ids(actor: Actor, owner: Partner, ids: Mapping[str, Mapping[str, str | None]]) -> list[Entry]:
    mine = Unit.objects.permitted(actor, Right.EDIT).filter(owner=owner).order_by("number")
    units = [unit for chunk in chunks(ids) for unit in mine.filter(number__in=chunk)]
    for unit in units:
        given: dict[str, Any] = dict(ids[unit.number])
        unit.data = to_json(replace(unit.entry, **given))
    Unit.objects.bulk_update(units, ["data"], batch_size=200)
    return [unit.entry for unit in units]


def _draft(
    actor: Actor, owner: Partner, entries: Sequence[Entry], blank: ControllableResource, common: Common, now: datetime
) -> Draft:
    code, day = entries[0].resource_code, common.valid_from
    draft = books.open_drafts(actor, owner).filter(code=code).first()
    state: State | None = books.states_on(actor, owner, day).filter(code=code).first()
    held = values_of([state])[state.pk] if state else None
    if held and not drafts.reports_on(owner, held):
        raise Refused(_("%(code)s meldet ein anderer Marktpartner.") % {"code": code})
    plant = draft.value if draft else held or _new_resource(entries, blank, common)
    assert isinstance(plant, ControllableResource)
    # A draft that was begun by hand has one TR with nothing in it yet.
    kept = [unit for unit in plant.units if unit.code or unit.gross_power or unit.mastr_number]
    plant = replace(plant, units=(*kept, *(_new_unit(entry, common) for entry in entries)))
    given: dict[str, Any] = {"actor": actor, "value": reduce(plant, drafts.type_for(owner, plant)), "now": now}
    if draft:
        return drafts.save_draft(draft_id=draft.pk, version=draft.version, valid_from=draft.valid_from or day, **given)
    return drafts.create_draft(owner=owner, valid_from=max(day, state.starts) if state else day, **given)


def _new_resource(entries: Sequence[Entry], blank: ControllableResource, common: Common) -> ControllableResource:
    largest = max(entries, key=lambda entry: entry.gross_power or 0)
    plant = replace(blank, **common.resource)
    return replace(
        plant,
        code=largest.resource_code,
        name=valid_name(largest.park or largest.name or "") or None,
        energy_source=largest.energy_source,
        remuneration=codes.EEG if largest.eeg_key else plant.remuneration,
        control_unit=codes.PERCENT if plant.control_levels else plant.control_unit,
        units=(),
    )


def _new_unit(entry: Entry, common: Common) -> TechnicalResource:
    unit = replace(entry.technical_resource(), **common.unit)
    # The register's net rated power of a solar unit is that of its inverters, unless the modules have less.
    inverters = unit.net_power_production if entry.energy_source in codes.SOLAR else None
    return replace(unit, inverter_power=inverters, locations=(replace(entry.location(), **common.location),))


@transaction.atomic
def forget_units(*, actor: Actor, owner: Partner, numbers: Collection[str], now: datetime) -> int:
    """Such as those of another grid, which the export's filter has let through."""
    actor.require(Right.EDIT, owner.pk)
    count = sum(Unit.objects.filter(owner=owner, number__in=chunk).delete()[0] for chunk in chunks(numbers))
    if count:
        FORGOTTEN.record(owner, actor=actor, owner_id=owner.pk, now=now, after={"numbers": sorted(numbers)})
    return count
