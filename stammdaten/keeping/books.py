"""One partner's master data while a document is checked and entered."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import NOT_IN_EFFECT, Direction, Document
from rd2portal.market.models import Partner
from stammdaten.history.timeline import Report, Stretch, awaits_naming, last_days, stretches
from stammdaten.keeping import derived, storage, tables
from stammdaten.models import Phase, Resource, Revision, State


class Books:
    """Holds the owner's master data against other writers until the caller's transaction ends.

    A report changes nothing before its day, so only the part of a resource's history from that day on is read and
    written. However long the history grows, a further report takes the same time.
    """

    def __init__(self, owner: Partner) -> None:
        take_turn(f"stammdaten {owner.pk}")
        self.owner = owner
        self.resources: dict[str, Resource] = {}
        self.reports: dict[str, list[Report]] = {}  # Those that can hold in the part that is loaded.
        self._loaded_from: dict[str, date] = {}  # Where one of the resource's states begins, or `date.min`.
        self._timelines: dict[str, list[Stretch]] = {}

    def load(self, codes: Iterable[str], since: date = date.min) -> None:
        """Read what holds from a day on."""
        missing = (code for code in dict.fromkeys(codes) if self._loaded_from.get(code, date.max) > since)
        for chunk in storage.chunks(missing):
            found = list(Resource.objects.filter(owner=self.owner, code__in=chunk))
            self.resources |= {resource.code: resource for resource in found}
            for code in chunk:
                self.reports[code], self._loaded_from[code] = [], date.min
                self._timelines.pop(code, None)
            if found and since > date.min:
                states = State.objects.filter(resource__in=found, phase=Phase.EXISTS).listed(since)
                self._loaded_from |= dict(states.values_list("code", "listed_from"))
            for start, resources in self._by_start(resource.code for resource in found).items():
                # What was displaced on that very day may hold again, once its successor is displaced in turn.
                holding = {"holds_until__gte": start} if start > date.min else {"holds_until__gt": start}
                for report in storage.load(resource__in=resources, in_effect=True, **holding):
                    self.reports[report.code].append(report)

    def load_for(self, reports: Sequence[Report]) -> None:
        """Read what one document's reports can change. An end keeps the last value before it, however far back."""
        if reports:
            since = date.min if reports[0].is_end else min(report.day for report in reports)
            self.load((report.code for report in reports), since)

    def _by_start(self, codes: Iterable[str]) -> dict[date, list[int]]:
        keys = defaultdict(list)
        for code in codes:
            keys[self._loaded_from[code]].append(self.resources[code].pk)
        return keys

    def timeline(self, code: str, since: date = date.min) -> list[Stretch]:
        """From that day on at least."""
        if self._loaded_from.get(code, date.max) > since:
            self.load([code], since)
        if code not in self._timelines:
            start = self._loaded_from[code]
            timeline = [stretch for stretch in stretches(self.reports[code]) if stretch.ends > start]
            if timeline and timeline[0].starts < start:
                timeline[0] = replace(timeline[0], starts=start)
            self._timelines[code] = timeline
        return self._timelines[code]

    def enter(self, document: Document, reports: Sequence[Report], *, is_correction: bool = False) -> None:
        in_effect = document.direction == Direction.IN or document.status not in NOT_IN_EFFECT
        self.load_for(reports)
        for chunk in storage.chunks([report for report in reports if report.code not in self.resources]):
            self._add_resources(chunk)
        ids = {report.code: self.resources[report.code].pk for report in reports}
        for report in reports:
            report.document_id = document.pk
            report.awaits_naming = awaits_naming(report, self.timeline(report.code, report.day))
            if in_effect:
                self.reports[report.code].append(report)
        storage.store(reports, ids, in_effect=in_effect, is_correction=is_correction)
        derived.add_keywords(reports, ids)
        self._derive(ids)

    def _add_resources(self, reports: Sequence[Report]) -> None:
        names = ("owner_id", "code", "kind")
        rows = [(self.owner.pk, report.code, report.kind) for report in reports]
        keys = tables.insert(Resource, names, rows, keys=True)
        for key, row in zip(keys, rows, strict=True):
            resource = Resource.from_db("default", ("id", *names), (key, *row))
            self.resources[resource.code] = resource

    def restate(self, codes: Iterable[str]) -> None:
        """Replace all states of these resources by what follows from their revisions, after any has changed."""
        for chunk in storage.chunks(dict.fromkeys(codes)):
            Revision.objects.filter(resource__owner=self.owner, resource__code__in=chunk).update(holds_until=date.max)
            for code in chunk:
                self._loaded_from.pop(code, None)
            self.load(chunk)
            reports = [report for code in chunk for report in self.reports[code]]
            derived.add_keywords(reports, {code: self.resources[code].pk for code in chunk})
            self._derive(chunk)

    def _derive(self, codes: Iterable[str]) -> None:
        """Bring the loaded part of these resources' states into line with their reports."""
        for chunk in storage.chunks(codes):
            for code in chunk:
                self._timelines.pop(code, None)
            self._note_displaced(chunk)
            for start, resources in self._by_start(chunk).items():
                derived.delete_states(resources, start)
            starts = self._loaded_from
            parts = [(self.resources[code], starts[code], self.timeline(code, starts[code])) for code in chunk]
            derived.add_states(self.owner, parts)

    def _note_displaced(self, codes: Iterable[str]) -> None:
        changed: dict[date, list[Any]] = defaultdict(list)
        for code in codes:
            for report, until in zip(self.reports[code], last_days(self.reports[code]), strict=True):
                if report.holds_until != until:
                    report.holds_until = until
                    changed[until].append(report.revision_id)
        for until, keys in changed.items():
            for chunk in storage.chunks(keys):
                Revision.objects.filter(pk__in=chunk).update(holds_until=until)


def status_changed(document: Document) -> None:
    """What our own document says counts unless it awaits approval, or was rejected or discarded."""
    assert document.owner
    books, in_effect = Books(document.owner), document.status not in NOT_IN_EFFECT
    wrong = Revision.objects.filter(document=document).exclude(in_effect=in_effect)
    codes = list(wrong.values_list("resource__code", flat=True))
    wrong.update(in_effect=in_effect)
    books.restate(codes)
