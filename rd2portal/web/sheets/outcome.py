"""Trying and applying a file's changes, and the report of them that the preview shows."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import asdict
from itertools import islice
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction

from rd2portal.market.wording import say
from rd2portal.web.sheets.importers import Change
from rd2portal.web.sheets.table import Remark, Remarks, Table
from rd2portal.web.submissions import REFUSALS, reasons

SHOWN_CHANGES = 200
SHOWN_DIFFERENCES = 60
_TRIAL_BATCH = 20  # On SQLite nobody else can write during a batch.


class Outcome:
    def __init__(self, table: Table, advance: Callable[[int], None] = lambda percent: None) -> None:
        self.table = table
        self.counts = {"new": 0, "changed": 0, "unchanged": 0}
        self._advance = advance
        self._places = {row.number: place for place, row in enumerate(table.rows, 1)}
        self._shown: list[dict[str, Any]] = []
        self._digest = hashlib.sha256()

    def apply(self, changes: Iterable[Change], *, review: bool = False) -> None:
        """The caller holds a transaction, and rolls it back if the table has errors afterwards."""
        for change in changes:
            self._advance(100 * self._places[change.row] // len(self._places))
            self._note(change)
            if change.differences:
                try:
                    with transaction.atomic():
                        made = change.apply()
                except (*REFUSALS, PermissionDenied) as refusal:
                    for reason in reasons(refusal):
                        self.table.error(change.row, "", f"{change.subject}: {reason}")
                else:
                    if review:
                        self._review(change, made)

    def _review(self, change: Change, made: object) -> None:
        """A draft may break the rules, so nothing that sending would say keeps the file out."""
        try:
            with transaction.atomic():
                findings = list(change.review(made)) if change.review else []
        except REFUSALS as refusal:
            for reason in reasons(refusal):
                self.table.obstacles.add(Remark(reason))
            return
        for finding in findings:
            remarks = self.table.obstacles if finding.is_error else self.table.warnings
            remarks.add(Remark(say(finding.message), change.row))

    def try_out(self, changes: Iterable[Change]) -> None:
        """Learn what the use cases would refuse and what sending would find, and keep nothing."""
        pending = iter(changes)
        while batch := list(islice(pending, _TRIAL_BATCH)):
            with transaction.atomic():
                self.apply(batch, review=True)
                transaction.set_rollback(True)

    def _note(self, change: Change) -> None:
        if not change.differences:
            self.counts["unchanged"] += 1
            return
        self.counts["new" if change.is_new else "changed"] += 1
        self._digest.update(ascii((change.row, change.is_new, change.differences)).encode())
        if len(self._shown) < SHOWN_CHANGES:
            self._shown.append(
                {
                    "row": change.row,
                    "subject": change.subject,
                    "is_new": change.is_new,
                    "differences": change.differences[:SHOWN_DIFFERENCES],
                    "more": len(change.differences[SHOWN_DIFFERENCES:]),
                }
            )

    @property
    def digest(self) -> str:
        """Equal for the same changes to the same stored values."""
        return self._digest.hexdigest()

    def report(self) -> dict[str, Any]:
        return self.counts | {
            "rows": len(self.table.rows),
            "changes": self._shown,
            "more": self.counts["new"] + self.counts["changed"] - len(self._shown),
            "errors": _listed(self.table.errors),
            "warnings": _listed(self.table.warnings),
            "obstacles": _listed(self.table.obstacles),
            "questions": list(map(asdict, self.table.questions)),
        }


def _listed(remarks: Remarks) -> dict[str, Any]:
    kept = sorted(remarks.kept, key=lambda remark: remark.row or 0)
    return {"count": remarks.count, "kept": list(map(asdict, kept)), "more": remarks.count - len(kept)}
