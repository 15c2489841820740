"""Work out the further hops of the stored documents, and move the e-mail lines that are still owed."""

from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import F, Q
from django.utils import timezone

ACK, STATUS_REQUEST = "AcknowledgementDocument", "StatusRequest_MarketDocument"
# Each outcome of a further hop, with the statuses that give it. The best comes first, and a worse one overwrites it.
GOOD: dict[str, list[str]] = {"accepted": [], "at_provider": [], "underway": ["queued", "exported", "delivered"]}
BAD = {
    "waiting": ["waiting"],
    "held": ["held"],
    "overdue": ["overdue"],
    "undelivered": ["discarded"],
    "rejected": ["rejected"],
}
HOPS = 3  # No way has more forwards in a row.
SHOWN = timedelta(days=3)  # Release 1.0.0 took older trouble off the first sender's start page.
KINDS = {"rejected": "abgelehnt", "overdue": "ACK überfällig", "contradicted": "widersprüchliches ACK"}


def build_outcomes(apps: Any, schema_editor: Any) -> None:
    documents = apps.get_model("exchange", "Document").objects.using(schema_editor.connection.alias)
    partners = apps.get_model("market", "Partner").objects.using(schema_editor.connection.alias)
    providers = partners.filter(role="A39", hosted=False).values("mp_id")
    with_provider = documents.filter(direction="out", status="accepted", peer__in=providers)
    with_provider.exclude(format__in=(ACK, STATUS_REQUEST)).update(onward="at_provider")
    forwards = documents.filter(routing__isnull=False)
    for _ in range(HOPS):
        for onward, statuses in GOOD.items():
            giving = forwards.filter(_gives(onward, statuses))
            documents.filter(pk__in=giving.values("parent")).update(onward=onward)
            documents.filter(pk__in=giving.values("parent__parent")).update(onward=onward)
        for onward, statuses in BAD.items():
            _carry_trouble(documents, forwards.filter(_gives(onward, statuses)), onward)
    _dismiss_what_was_not_shown(documents)
    forwards.update(reported=F("status"))


def _gives(onward: str, statuses: list[str]) -> Q:
    behind_it = [onward, ""] if onward == "accepted" else [onward]
    return Q(status__in=statuses) | Q(status="accepted", onward__in=behind_it)


def _carry_trouble(documents: Any, forwards: Any, onward: str) -> None:
    columns = ("parent", "parent__parent", "onward_cause", "peer", "reason_codes", "reason")
    for received, sent, further, peer, codes, reason in list(forwards.order_by("-pk").values_list(*columns)):
        cause = further or {"peer": peer, "reason_codes": codes, "reason": reason}
        documents.filter(pk__in=[received, sent]).update(onward=onward, onward_cause=cause, change_number=None)


def _dismiss_what_was_not_shown(documents: Any) -> None:
    troubled = documents.filter(direction="out", status="accepted", onward__in=list(BAD))
    troubled.filter(recorded_at__lt=timezone.now() - SHOWN).update(dismissed=True)


def move_notices(apps: Any, schema_editor: Any) -> None:
    alias = schema_editor.connection.alias
    owed = apps.get_model("acknowledgements", "Notice").objects.using(alias).exclude(document__owner__notify_email="")
    for notice in owed.select_related("document__owner").order_by("pk"):
        document = notice.document
        version = f" v{document.version}" if document.version else ""
        apps.get_model("market", "Notice").objects.using(alias).create(
            owner_id=document.owner_id,
            address=document.owner.notify_email,
            title=f"{document.document_id}{version} an {document.peer}: {KINDS[notice.kind]}",
            detail=f"{document.reason_codes}\n{document.reason}".strip(),
            path=f"/documents/{document.pk}/",
            about_document=True,
            seen_at=timezone.now(),
        )


class Migration(migrations.Migration):
    dependencies = [
        ("acknowledgements", "0001_initial"),
        ("exchange", "0003_turns_and_offers"),
        ("market", "0002_notices"),
    ]
    operations = [
        migrations.RunPython(build_outcomes, migrations.RunPython.noop),
        migrations.RunPython(move_notices, migrations.RunPython.noop),
    ]
