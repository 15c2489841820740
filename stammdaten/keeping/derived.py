"""Writing what follows from the revisions: the states of resources and of their TRs, and the words to find them by."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import connection
from django.db.models import Count, Exists, OuterRef, Q

from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.values import ControllableResource, TechnicalResource
from rd2portal.market.models import Partner
from stammdaten.history.disagreements import disagreements
from stammdaten.history.timeline import Report, Stretch
from stammdaten.keeping import storage, tables
from stammdaten.models import Keyword, Phase, Resource, State, UnitState
from stammdaten.models.states import UNSETTLED
from stammdaten.values import Facts, facts_as_json

_MOST_POWER = Decimal("99999999999")  # What the column holds.
_UNIT_COLUMNS = ("state_id", "owner_id", "code", "name", "unit_type", "rated_power")
_NO_FACTS = Facts(code="", kind="")


def delete_states(resource_ids: Collection[int], since: date) -> None:
    """In SQL, since the ORM would first fetch every state in order to find its TRs."""
    states = f"stammdaten_state WHERE starts >= %s AND resource_id IN ({', '.join(['%s'] * len(resource_ids))})"
    with connection.cursor() as cursor:
        for statement in (f"stammdaten_unitstate WHERE state_id IN (SELECT id FROM {states})", states):
            cursor.execute(f"DELETE FROM {statement}", [since, *resource_ids])


def add_states(owner: Partner, parts: Sequence[tuple[Resource, date, Sequence[Stretch]]]) -> None:
    """Each part is a resource, the day from which its states are missing, and its timeline from that day."""
    states, units = [], []
    for resource, since, timeline in parts:
        for index, stretch in enumerate(timeline or [Stretch(starts=date.min)]):
            states.append(_state(owner, resource, stretch, listed_from=stretch.starts if index else since))
            units.append(_units(stretch))
    keys = tables.insert(State, list(states[0]), [list(state.values()) for state in states], keys=True)
    unit_rows = [(key, owner.pk, *_unit_cells(unit)) for key, own in zip(keys, units, strict=True) for unit in own]
    tables.insert(UnitState, _UNIT_COLUMNS, unit_rows)
    _flag_shared_units(owner, {unit.code or "" for own in units for unit in own})


def _units(stretch: Stretch) -> Sequence[TechnicalResource]:
    return stretch.value.units if stretch.exists and isinstance(stretch.value, ControllableResource) else ()


def _unit_cells(unit: TechnicalResource) -> tuple[object, ...]:
    return unit.code or "", (unit.name or "")[:35], unit.unit_type or "", _power(unit.net_power_production)


def _phase(stretch: Stretch) -> Phase:
    if stretch.exists:
        return Phase.EXISTS
    return Phase.ENDED if stretch.end else Phase.VOID


def _power(megawatts: Decimal | None) -> Decimal:
    return min(megawatts or Decimal(0), _MOST_POWER)


def _state(owner: Partner, resource: Resource, stretch: Stretch, listed_from: date) -> dict[str, Any]:
    agent, operator, balance, end = (report.revision_id if report else None for report in stretch.reports)
    facts, is_plant = stretch.facts or _NO_FACTS, stretch.exists and isinstance(stretch.value, ControllableResource)
    # An upstream operator can do nothing about another's plant, so it is not shown as work to do.
    looks_after = owner.role == Role.DATA_PROVIDER or facts.connecting == owner.mp_id
    return {
        "resource_id": resource.pk,
        "owner_id": owner.pk,
        "code": resource.code,
        "kind": str(resource.kind),
        "phase": _phase(stretch).value,
        "starts": stretch.starts,
        "ends": stretch.ends,
        "listed_from": listed_from,
        "agent_report_id": agent,
        "operator_report_id": operator,
        "balance_report_id": balance,
        "end_report_id": end,
        "name": facts.name[:35],
        "connecting_operator": facts.connecting,
        "dispatch_agent": facts.dispatch_agent,
        "suppliers": " ".join(facts.suppliers),
        "energy_source": getattr(stretch.value, "energy_source", None) or "",
        "balancing_model": facts.balancing_model,
        "tolerated": bool(facts.tolerated),
        "rated_power": _power(facts.rated_power),
        "awaits_enrichment": looks_after and not all(unit.locations for unit in _units(stretch)),
        "lacks_agent": is_plant and not facts.dispatch_agent,
        "disputed": looks_after and bool(disagreements(stretch)),
        "shares_unit": False,
        "facts": facts_as_json(facts) if stretch.exists else "",
    }


def _flag_shared_units(owner: Partner, unit_codes: Collection[str]) -> None:
    """Look again at the states that list one of these TRs beside another SR, and at those that did so.

    Only last states count: a report for a later day has settled the matter.
    """
    units = UnitState.objects.filter(owner=owner, state__ends=date.max)
    suspects = set(State.objects.filter(UNSETTLED, owner=owner, shares_unit=True).values_list("pk", flat=True))
    for chunk in storage.chunks(unit_codes):
        plants = units.filter(code__in=chunk).values("code").annotate(plants=Count("state__resource", distinct=True))
        if twice := [row["code"] for row in plants.filter(plants__gt=1)]:
            suspects.update(units.filter(code__in=twice).values_list("state", flat=True))
    if not suspects:
        return
    elsewhere = units.filter(
        ~Q(state__resource=OuterRef("resource")),
        code__in=UnitState.objects.filter(state=OuterRef(OuterRef("pk"))).values("code"),
    )
    looked_after = Q() if owner.role == Role.DATA_PROVIDER else Q(connecting_operator=owner.mp_id)
    for keys in storage.chunks(suspects):
        State.objects.filter(looked_after, pk__in=keys).update(shares_unit=Exists(elsewhere))


def add_keywords(reports: Sequence[Report], resource_ids: Mapping[str, int]) -> None:
    for chunk in storage.chunks(reports):
        words = [(resource_ids[report.code], word) for report in chunk for word in report.keywords]
        tables.insert(Keyword, ("resource_id", "text"), words, skip_known=True)
