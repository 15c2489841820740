"""One partner's master data while a document is checked and entered."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import NOT_IN_EFFECT, Direction, Document
from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.usage import walk
from rd2portal.formats.stammdaten.values import ControllableResource, TechnicalResource
from rd2portal.market.models import Partner
from stammdaten import storage
from stammdaten.models import Keyword, Phase, Resource, Revision, State, UnitState
from stammdaten.models.states import KEYWORD_LENGTH
from stammdaten.timeline import Report, Stretch, stretches
from stammdaten.values import to_json

_MOST_POWER = Decimal("99999999999")  # What the column holds.
_SEARCHED = ("code", "mastr_number", "plant_code", "eeg_keys", "metering_locations")


class Books:
    """Holds the owner's master data against other writers until the caller's transaction ends."""

    def __init__(self, owner: Partner) -> None:
        take_turn(f"stammdaten {owner.pk}")
        self.owner = owner
        self.resources: dict[str, Resource] = {}
        self.reports: dict[str, list[Report]] = {}  # Those in effect.
        self._timelines: dict[str, list[Stretch]] = {}

    def load(self, codes: Iterable[str]) -> None:
        for chunk in storage.chunks(code for code in dict.fromkeys(codes) if code not in self.reports):
            self.reports |= {code: [] for code in chunk}
            found = list(Resource.objects.filter(owner=self.owner, code__in=chunk))
            self.resources |= {resource.code: resource for resource in found}
            for report in storage.load(resource__in=found, in_effect=True) if found else ():
                self.reports[report.code].append(report)

    def timeline(self, code: str) -> list[Stretch]:
        if code not in self._timelines:
            self.load([code])
            self._timelines[code] = stretches(self.reports[code])
        return self._timelines[code]

    def enter(self, document: Document, reports: Sequence[Report], *, is_correction: bool = False) -> None:
        in_effect = document.direction == Direction.IN or document.status not in NOT_IN_EFFECT
        self.load(report.code for report in reports)
        new = [
            Resource(owner=self.owner, code=each.code, kind=each.kind)
            for each in reports
            if each.code not in self.resources
        ]
        self.resources |= {each.code: each for each in Resource.objects.bulk_create(new, batch_size=500)}
        ids = {report.code: self.resources[report.code].pk for report in reports}
        for report in reports:
            report.document_id = document.pk
            self.reports[report.code] += [report] * in_effect
        storage.store(reports, ids, in_effect=in_effect, is_correction=is_correction)
        for chunk in storage.chunks(reports):
            words = (Keyword(resource_id=ids[each.code], text=word) for each in chunk for word in _keywords(each))
            Keyword.objects.bulk_create(words, ignore_conflicts=True, batch_size=2000)
        self.restate(ids)

    def restate(self, codes: Iterable[str]) -> None:
        """Replace the states of these resources by what follows from their reports."""
        for chunk in storage.chunks(codes):
            self.load(chunk)
            State.objects.filter(resource__in=[self.resources[code] for code in chunk]).delete()
            pairs = [pair for code in chunk for pair in self._states(code)]
            State.objects.bulk_create(state for state, _units in pairs)
            UnitState.objects.bulk_create(
                (_unit_state(state, unit) for state, units in pairs for unit in units), batch_size=1000
            )

    def _states(self, code: str) -> Iterator[tuple[State, Sequence[TechnicalResource]]]:
        self._timelines.pop(code, None)
        resource = self.resources[code]
        for index, stretch in enumerate(self.timeline(code) or [Stretch(starts=date.min)]):
            agent, operator, balance, end = (report.revision_id if report else None for report in stretch.reports)
            facts, value = stretch.facts, stretch.value
            plant = value if isinstance(value, ControllableResource) and stretch.exists else None
            enriches = self.owner.role == Role.DATA_PROVIDER or bool(facts and facts.connecting == self.owner.mp_id)
            state = State(
                resource_id=resource.pk,
                owner_id=self.owner.pk,
                code=code,
                kind=resource.kind,
                phase=Phase.EXISTS if stretch.exists else Phase.ENDED if end else Phase.VOID,
                starts=stretch.starts,
                ends=stretch.ends,
                listed_from=stretch.starts if index else date.min,
                agent_report_id=agent,
                operator_report_id=operator,
                balance_report_id=balance,
                end_report_id=end,
                name=facts.name[:35] if facts else "",
                connecting_operator=facts.connecting if facts else "",
                dispatch_agent=facts.dispatch_agent if facts else "",
                energy_source=getattr(value, "energy_source", None) or "",
                balancing_model=facts.balancing_model if facts else "",
                tolerated=bool(facts and facts.tolerated),
                rated_power=min((facts and facts.rated_power) or Decimal(0), _MOST_POWER),
                awaits_enrichment=bool(plant and enriches and not all(unit.locations for unit in plant.units)),
                lacks_agent=bool(plant and not plant.dispatch_agent),
                facts=json.dumps(to_json(facts), separators=(",", ":")) if stretch.exists else "",
            )
            yield state, plant.units if plant else ()


def _unit_state(state: State, unit: TechnicalResource) -> UnitState:
    return UnitState(
        state_id=state.pk,
        owner_id=state.owner_id,
        code=unit.code or "",
        name=(unit.name or "")[:35],
        unit_type=unit.unit_type or "",
        rated_power=min(unit.net_power_production or Decimal(0), _MOST_POWER),
    )


def _keywords(report: Report) -> set[str]:
    words = {report.code}
    for held, _path in walk(report.value, ()):
        for name in _SEARCHED:
            given = getattr(held, name, None) or ()
            words.update([given] if isinstance(given, str) else given)
        parts = (getattr(held, "name", None) or "").split("_")
        words.update("_".join(parts[start:]) for start in range(len(parts)))
    return {word.upper()[:KEYWORD_LENGTH] for word in words if len(word) > 2}


def status_changed(document: Document) -> None:
    """What our own document says counts unless it awaits approval, or was rejected or discarded."""
    assert document.owner
    books, in_effect = Books(document.owner), document.status not in NOT_IN_EFFECT
    wrong = Revision.objects.filter(document=document, in_effect=not in_effect)
    codes = list(wrong.values_list("resource__code", flat=True))
    wrong.update(in_effect=in_effect)
    books.restate(codes)
