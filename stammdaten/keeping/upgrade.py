"""States that an earlier release worked out by its rules are worked out anew, once every migration has run.

A migration cannot do it: the code that turns reports into states knows today's tables only.
"""

from typing import Any

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from rd2portal.market.models import Partner
from stammdaten.keeping import storage
from stammdaten.keeping.books import Books
from stammdaten.models import State


def restate_old_states(*, plan: Any = None, **_signal: Any) -> None:
    """Can be broken off: the next `migrate` goes on with what is left."""
    if plan is None:  # The database was only emptied.
        return
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    old = State.objects.filter(disputed=None)
    for owner in Partner.objects.filter(pk__in=old.values("owner")):
        for chunk in storage.chunks(list(old.filter(owner=owner).values_list("code", flat=True).distinct())):
            with transaction.atomic():
                Books(owner).restate(chunk)
