"""The two sides of the comparison, as a partner has them stored."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from rd2portal.formats.days import german_day
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.formats.stammdaten.values import ControllableResource
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from stammdaten.keeping.storage import chunks
from stammdaten.mastr.comparing import Comparison, Held, compare
from stammdaten.mastr.models import Unit
from stammdaten.models import Draft, Phase, State
from stammdaten.queries import values_of
from stammdaten.values import SR


def states_on(actor: Actor, owner: Partner, day: date) -> Any:
    """Of the SRs that exist on the day, or are reported for a later one."""
    return State.objects.permitted(actor).filter(owner=owner, kind=SR, phase=Phase.EXISTS).listed(day).defer("facts")


def open_drafts(actor: Actor, owner: Partner) -> Any:
    return Draft.objects.permitted(actor).filter(owner=owner, kind=SR).exclude(document_type=codes.BALANCE_GROUPS)


def comparison_for(actor: Actor, owner: Partner, now: datetime) -> Comparison:
    """With what holds on the day from which a report could change it."""
    entries = [unit.entry for unit in Unit.objects.permitted(actor).filter(owner=owner).order_by("number")]
    held = list(_held(actor, owner, earliest_valid_from(german_day(now)))) if entries else []
    return compare(entries, held)


def _held(actor: Actor, owner: Partner, day: date) -> Iterator[Held]:
    """A draft counts only for the TRs that it adds, since nothing in it is reported yet."""
    reported: set[str | None] = set()
    for states in chunks(states_on(actor, owner, day).order_by("code")):
        values = values_of(states)
        for state in states:
            if isinstance(plant := values.get(state.pk), ControllableResource):
                reported.update(unit.code for unit in plant.units)
                yield from (Held(plant, unit, state.get_absolute_url()) for unit in plant.units)
    for draft in open_drafts(actor, owner).order_by("pk"):
        plant = draft.value
        added = (unit for unit in plant.units if unit.code not in reported)
        yield from (Held(plant, unit, draft.get_absolute_url(), is_draft=True) for unit in added)
