"""Checking and applying imports in the background. What is due stands in the database."""

import logging
from datetime import datetime, timedelta
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q
from django.utils import timezone, translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.locks import alone, take_turn
from rd2portal.exchange.wake import wake
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.web.sheets import mapping
from rd2portal.web.sheets.importers import Scope
from rd2portal.web.sheets.models import BUSY, Import, State
from rd2portal.web.sheets.outcome import Outcome
from rd2portal.web.sheets.progress import Progress

log = logging.getLogger(__name__)

IMPORTED = Action("sheets.imported", gettext_lazy("Tabelle importiert"))
MAX_ATTEMPTS = 3  # A file that kills its worker is not tried for ever.
PREVIEW_KEPT = timedelta(days=7)


def start(import_id: int) -> None:
    wake("sheets.run", queue="bulk", import_id=str(import_id))


def sweep(now: datetime) -> None:
    """Wake a worker for whatever a lost message or a dead worker has left behind."""
    for import_id in _due(now):
        start(import_id)


def catch_up(now: datetime) -> None:
    for import_id in _due(now):
        run(import_id)


def _due(now: datetime) -> list[int]:
    forgotten = Import.objects.filter(Q(state=State.READY) | Q(mappable=True), created_at__lt=now - PREVIEW_KEPT)
    if forgotten.exists():  # On SQLite even an update of nothing waits for the other writers.
        forgotten.exclude(state__in=BUSY).update(state=State.DISCARDED, content=b"", mappable=False)
    return list(Import.objects.filter(state__in=BUSY).order_by("pk").values_list("pk", flat=True))


def run(import_id: int) -> None:
    with alone(f"import {import_id}") as held:
        job = Import.objects.filter(pk=import_id, state__in=BUSY).first() if held else None
        if job is None:
            return
        if job.attempts >= MAX_ATTEMPTS:
            _finish(job, State.FAILED, {})
            return
        Import.objects.filter(pk=job.pk).update(attempts=F("attempts") + 1)
        try:
            with translation.override(job.language):
                _work_on(job)
        except (OperationalError, InterfaceError):
            raise  # The database is away or busy; the sweep comes back.
        except Exception:
            log.exception("Import %s has failed.", job.pk)
            _finish(job, State.FAILED, {})


def _work_on(job: Import) -> None:
    from rd2portal.web.sheets.reading.reader import read_table  # Late: openpyxl is slow to load, and seldom needed.

    scope = Scope(actor=Actor.for_user(job.user), owner=job.owner, now=timezone.now())
    choices = mapping.choices_for(job.importer, job.owner_id)
    table = read_table(bytes(job.content), job.importer.columns, choices, published=job.importer.published)
    if not scope.actor.may(job.importer.right, job.owner_id):
        table.error(None, "", _("Ihre Rolle bei diesem Marktpartner erlaubt das nicht."))
    if not table.rows and not table.errors.count:
        table.error(None, "", _("Unter der Kopfzeile steht keine Zeile."))
    outcome = Outcome(table, Progress(job))
    if job.state == State.APPLYING and not table.errors.count:
        if _commit(job, outcome, scope):
            return
        outcome = Outcome(table)  # The stored data have moved on, so there is a new preview.
    if not table.errors.count:
        outcome.try_out(job.importer.plan(table, scope))
    if table.errors.count:
        state = State.INVALID
    elif outcome.counts["new"] or outcome.counts["changed"]:
        state = State.READY
    else:
        state = State.UNCHANGED
    _finish(job, state, outcome.report() | {"outdated": job.state == State.APPLYING}, outcome.digest)


@transaction.atomic
def _commit(job: Import, outcome: Outcome, scope: Scope) -> bool:
    """Keep all, if it is still what the preview showed, or else nothing."""
    take_turn(f"import {job.kind}")
    outcome.apply(job.importer.plan(outcome.table, scope))
    if outcome.table.errors.count or outcome.digest != job.digest:
        transaction.set_rollback(True)
        return False
    IMPORTED.record(
        job, actor=scope.actor, owner_id=job.owner_id, now=scope.now, after={"kind": job.kind, **outcome.counts}
    )
    previewed = {name: job.report[name] for name in ("warnings", "obstacles") if name in job.report}
    _finish(job, State.DONE, outcome.report() | previewed)
    return True


def _finish(job: Import, state: State, report: dict[str, Any], digest: str = "") -> None:
    mappable = state != State.DONE and bool(report.get("questions"))
    ended = {} if state == State.READY or mappable else {"content": b""}
    unchanged = Import.objects.filter(pk=job.pk, state=job.state)
    unchanged.update(state=state, report=report, digest=digest, mappable=mappable, **ended)
