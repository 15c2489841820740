"""What holds for a resource on a day."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import lru_cache, partial
from typing import NamedTuple

from django.db import connection
from django.db.models import Exists, OuterRef, Q

from rd2portal.exchange import batching
from stammdaten.history.timeline import Stretch, merged_value, stretches
from stammdaten.keeping import storage
from stammdaten.models import Member, Phase, Resource, State, Unit, UnitState
from stammdaten.models.states import StateQuerySet
from stammdaten.values import SR, Facts, Value, from_json

# `State.objects.on(day)` with the day's planning data. Through the ORM, this is an eighth of an order's time.
_FACTS = """
    SELECT s.code, s.facts, p.identification, p.version, p.by_agent FROM stammdaten_state s
    LEFT JOIN stammdaten_planningday p ON p.owner_id = s.owner_id AND p.code = s.code AND p.day = %s
    WHERE s.owner_id = %s AND s.starts <= %s AND s.ends > %s AND s.phase = %s AND s.code IN ({})
"""
_LISTED_BY_OPERATOR = Exists(Unit.objects.filter(revision=OuterRef("state__operator_report"), code=OuterRef("code")))


@lru_cache(maxsize=4096)
def _facts(text: str) -> Facts:
    facts: Facts = from_json(Facts, json.loads(text))
    return facts


def facts_of(owner_id: int, codes: Iterable[str], day: date) -> dict[str, Facts]:
    """Of those of the resources that exist on the day."""
    found: dict[str, Facts] = {}
    for chunk in storage.chunks(codes):
        with connection.cursor() as cursor:
            cursor.execute(
                _FACTS.format(", ".join(["%s"] * len(chunk))), [day, owner_id, day, day, Phase.EXISTS.value, *chunk]
            )
            for code, text, name, version, by_agent in cursor.fetchall():
                found[code] = _facts(text)
                if name is not None:
                    found[code] = replace(found[code], planning=(name, version), planned_by_agent=bool(by_agent))
    return found


def facts_on(owner_id: int, code: str, day: date) -> Facts | None:
    return batching.look_up(("facts", owner_id, day), code, lambda codes: facts_of(owner_id, codes, day))


def facts_during(owner_id: int, codes: Iterable[str], first: date, last: date) -> dict[str, list[Facts]]:
    """Of those of the resources that exist on any of these days, the facts of each state, in order."""
    load = partial(_facts_during, owner_id, first, last)
    return dict(batching.look_up_each(("facts during", owner_id, first, last), list(codes), load))


def _facts_during(owner_id: int, first: date, last: date, codes: Iterable[str]) -> dict[str, list[Facts]]:
    found: dict[str, list[Facts]] = {}
    for chunk in storage.chunks(codes):
        states = State.objects.filter(owner=owner_id, code__in=chunk, starts__lte=last, ends__gt=first)
        for code, text in states.filter(phase=Phase.EXISTS).order_by("starts").values_list("code", "facts"):
            found.setdefault(code, []).append(_facts(text))
    return found


def facts_by_unit(owner_id: int, unit_codes: Iterable[str], day: date) -> dict[str, Facts]:
    """For each TR, the SR to which it belongs on the day. If two list it, an operator's youngest report decides."""
    found: dict[str, Facts] = {}
    for chunk in storage.chunks(unit_codes):
        units = UnitState.objects.filter(owner=owner_id, code__in=chunk).on(day)
        by_rank = units.order_by(_LISTED_BY_OPERATOR, "state__operator_report__reported_at", "state__operator_report")
        found |= {code: _facts(text) for code, text in by_rank.values_list("code", "state__facts")}
    return found


class UnitListing(NamedTuple):
    """A TR in one state of an SR."""

    unit: str
    plant: str
    starts: date
    operator: str
    by_operator: bool  # Otherwise only the agent has reported the SR so far.


def unit_listings(owner_id: int, unit_codes: Iterable[str], since: date) -> Iterator[UnitListing]:
    """Where these TRs belong from a day on. One that an agent adds to its operator's report does not belong yet."""
    for chunk in storage.chunks(unit_codes):
        units = UnitState.objects.filter(owner=owner_id, code__in=chunk, state__ends__gt=since)
        belonging = units.filter(_LISTED_BY_OPERATOR | Q(state__operator_report=None))
        columns = ("code", "state__code", "state__starts", "state__connecting_operator", "state__operator_report")
        for unit, plant, starts, operator, report in belonging.values_list(*columns):
            yield UnitListing(unit, plant, starts, operator, report is not None)


def values_of(states: Iterable[State]) -> dict[int, Value]:
    """The merged value of each state in which the resource exists, by the state's key."""
    values: dict[int, Value] = {}
    for chunk in storage.chunks(states):
        ids = {pk for state in chunk for pk in (state.agent_report_id, state.operator_report_id) if pk}
        reports = {report.revision_id: report for report in storage.load(pk__in=ids)}
        for state in chunk:
            if value := merged_value(reports.get(state.agent_report_id), reports.get(state.operator_report_id)):
                values[state.pk] = value
    return values


def value_on(owner_id: int, code: str, day: date) -> Value | None:
    return next(iter(values_of(State.objects.filter(owner=owner_id, code=code).on(day)).values()), None)


def history(resource: Resource) -> list[Stretch]:
    return stretches(storage.load(resource=resource, in_effect=True, holds_until__gt=date.min))


def groups_of(owner_id: int, code: str, day: date) -> StateQuerySet:
    """The clusters and control groups that hold a resource directly."""
    naming = Member.objects.filter(code=code).values("revision")
    return State.objects.filter(owner=owner_id, operator_report__in=naming).on(day).order_by("code")


def plants_within(owner_id: int, members: Iterable[str], day: date) -> list[Facts]:
    """The SRs among these members of a cluster or group and within them, each once."""
    seen: dict[str, Facts] = {}
    level = set(members)
    while found := facts_of(owner_id, level - seen.keys(), day):
        seen |= found
        level = {member for facts in found.values() for member in facts.members}
    return [facts for facts in seen.values() if facts.kind == SR]
