"""The append-only audit log."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import connections, models
from django_stubs_ext import StrOrPromise

from rd2portal.market.access import Actor
from rd2portal.market.models import AuditEntry

LABELS: dict[str, StrOrPromise] = {}


@dataclass(frozen=True, slots=True)
class Action:
    """Something that can be done. The log keeps its dotted name and words it only when shown."""

    name: str
    label: StrOrPromise

    def __post_init__(self) -> None:
        LABELS[self.name] = self.label

    def record(
        self,
        subject: models.Model,
        *,
        actor: Actor,
        owner_id: int | None,
        now: datetime,
        before: dict[str, Any] | None = None,
        after: dict[str, Any] | None = None,
    ) -> AuditEntry:
        """Log the action, in the caller's transaction. Given both states, only the fields that differ are kept."""
        if before is not None and after is not None:
            changed = [name for name in before | after if before.get(name) != after.get(name)]
            before, after = ({name: state.get(name) for name in changed} for state in (before, after))
        return AuditEntry.objects.create(
            at=now,
            action=self.name,
            actor_name=actor.name[:250],
            user=actor.user,
            owner_id=owner_id,
            subject_type=subject._meta.label_lower,
            subject_id=str(subject.pk),
            subject_name=str(subject)[:250],
            before=before,
            after=after,
        )


_TRIGGERS = {
    "sqlite": [
        f"CREATE TRIGGER IF NOT EXISTS audit_no_{event} BEFORE {event} ON market_auditentry "
        "BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END"
        for event in ("update", "delete")
    ],
    "postgresql": [
        "CREATE OR REPLACE FUNCTION audit_refuse() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = 'the audit log is append-only'; END $$",
        "CREATE OR REPLACE TRIGGER audit_append_only BEFORE UPDATE OR DELETE ON market_auditentry "
        "FOR EACH ROW EXECUTE FUNCTION audit_refuse()",
    ],
}


def protect_log(*, using: str, **_signal: object) -> None:
    """Runs after every migration, because SQLite loses a table's triggers when Django rebuilds the table."""
    connection = connections[using]
    if AuditEntry._meta.db_table in connection.introspection.table_names():
        with connection.cursor() as cursor:
            for statement in _TRIGGERS[connection.vendor]:
                cursor.execute(statement)
