"""After a restore nobody knows what has been sent, stopped or withdrawn since the backup, so sending pauses.

Each hosted partner's manager goes through what is queued and then resumes. ACKs never pause.
"""

from datetime import datetime

from django.db import transaction
from django.db.models import Max, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.models import UNDELIVERED, Direction, Document, DocumentQuerySet, Restore, Status
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.market.access import COMMAND_LINE, Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner

PAUSED = Action("restore.noticed", gettext_lazy("Wiederherstellung erkannt, Senden angehalten"))
RESUMED = Action("restore.resumed", gettext_lazy("Senden nach Wiederherstellung fortgesetzt"))
SKIPPED_VERSIONS = 20
MOST_SKIPPED = 500


def pause(*, last_change: int, first_change: int, now: datetime) -> None:
    """In the caller's transaction. The feed's numbers between the two may have been given before the restore."""
    ledger = Document.objects.aggregate(last=Max("pk", default=0))
    newest = Document.objects.filter(pk=ledger["last"]).first()
    unfinished = Document.objects.filter(status__in=(Status.RECEIVED, *UNDELIVERED))
    # Whatever was queued may have left since, and whatever awaited approval may have got it.
    unfinished.filter(direction=Direction.OUT, offered_at=None).update(offered_at=now)
    Document.objects.filter(direction=Direction.OUT, status=Status.APPROVAL).update(offered_at=now)
    forwards_wait = unfinished.exclude(format=ACKNOWLEDGEMENT).exists()
    for partner in Partner.objects.filter(hosted=True):
        restore = Restore.objects.create(
            owner=partner,
            noticed_at=now,
            backup_ends_at=newest.recorded_at if newest else None,
            last_document=ledger["last"],
            last_change=last_change,
            first_change=first_change,
            forwards_wait=forwards_wait,
        )
        _skip_versions(restore, SKIPPED_VERSIONS)
        PAUSED.record(restore, actor=COMMAND_LINE, owner_id=partner.pk, now=now)


def unpaused(documents: DocumentQuerySet) -> DocumentQuerySet:
    """Forwards of new files go on if the backup held nothing unfinished: they say what their senders want now."""
    for restore in Restore.objects.filter(resumed_at=None):
        waits = Q(owner=restore.owner_id) & ~Q(format=ACKNOWLEDGEMENT)
        if not restore.forwards_wait:
            waits &= Q(routing__isnull=True) | Q(parent__lte=restore.last_document)
        documents = documents.exclude(waits)
    return documents


def to_go_through(documents: DocumentQuerySet) -> DocumentQuerySet:
    paused = Restore.objects.filter(resumed_at=None).values("owner")
    queued = documents.filter(status__in=(Status.APPROVAL, *UNDELIVERED), direction=Direction.OUT, owner__in=paused)
    return queued.exclude(format=ACKNOWLEDGEMENT)


@transaction.atomic
def resume(*, owner_id: int, skipped_versions: int, actor: Actor, now: datetime) -> None:
    """Whatever has not been stopped leaves. The next version of each earlier document skips so many numbers."""
    actor.require(Right.MANAGE, owner_id)
    restores = list(Restore.objects.filter(owner=owner_id, resumed_at=None).select_for_update())
    if not restores:
        raise Refused(_("Das Senden ist nicht angehalten."))
    for restore in restores:
        restore.resumed_at = now
        restore.save(update_fields=["resumed_at"])
        _skip_versions(restore, skipped_versions)
        RESUMED.record(restore, actor=actor, owner_id=owner_id, now=now, after={"skipped_versions": skipped_versions})


def is_lost_cursor(cursor: int) -> bool:
    """Whether the feed gave this cursor in a time that a restore has undone."""
    return Restore.objects.filter(last_change__lt=cursor, first_change__gt=cursor).exists()


def _skip_versions(restore: Restore, count: int) -> None:
    own = Document.objects.filter(owner=restore.owner_id, direction=Direction.OUT, routing__isnull=True)
    own.filter(version__isnull=False, pk__lte=restore.last_document).update(skipped_versions=count)
