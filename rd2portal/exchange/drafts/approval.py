"""The second pair of eyes: who may approve, what is approved together, and what is checked again."""

import uuid
from collections.abc import Callable, Collection, Sequence
from datetime import datetime

from django.utils.translation import gettext as _

from rd2portal.exchange import ledger
from rd2portal.exchange.drafts.models import Pending
from rd2portal.exchange.models import Direction, Document, DocumentQuerySet, Status
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused

# By format. Each raises Refused if one of the owner's own documents must not leave any more.
rechecks: dict[str, Callable[[Document, datetime], None]] = {}


def submit(documents: Sequence[Document], authors: Collection[int]) -> None:
    """Those of the documents that wait for approval get it together, and from none of the authors."""
    bundle = uuid.uuid4()
    Pending.objects.bulk_create(
        (
            Pending(document=document, bundle=bundle, authors=sorted(authors))
            for document in documents
            if document.status == Status.APPROVAL
        ),
        update_conflicts=True,
        unique_fields=["document"],
        update_fields=["bundle", "authors"],
        batch_size=500,
    )


def companions(document: Document) -> DocumentQuerySet:
    """The other waiting documents that share this one's fate."""
    bundle = Pending.objects.filter(document=document).values("bundle")
    rows = Document.objects.filter(pending__bundle__in=bundle, status=Status.APPROVAL, owner=document.owner_id)
    return rows.exclude(pk=document.pk).order_by("pk")


def require_second_person(document: Document, actor: Actor) -> None:
    if actor.user is None or actor.user.pk == document.created_by_id:
        raise Refused(_("Die Freigabe muss eine zweite Person erteilen."))
    for authors in Pending.objects.filter(document=document).values_list("authors", flat=True):
        if actor.user.pk in authors:
            raise Refused(_("Sie haben am Entwurf mitgeschrieben. Die Freigabe muss eine zweite Person erteilen."))


def require_still_right(document: Document, now: datetime) -> None:
    """Time has passed since the document was composed. Refuse it if it has been overtaken."""
    if document.direction == Direction.IN:
        return
    later = ledger.versions_of(document).filter(version__gt=document.version or 0)
    if later.exclude(status__in=(Status.APPROVAL, Status.DISCARDED)).exists():
        raise Refused(_("Eine höhere Version dieses Dokuments wurde schon gesendet."))
    recheck = rechecks.get(document.format)
    if recheck and not document.is_forward:
        recheck(document, now)


def take_along(name: str, document: Document) -> list[Document]:
    """Lock the companions on which the same action is to be taken, and note that it was."""
    followers = list(companions(document).select_for_update(of=("self",)))
    Pending.objects.filter(document__in=companions(document)).update(followed=name)
    return followers


def has_followed(name: str, document: Document) -> bool:
    """True, once, where the action was taken along with a companion's: whoever goes through them all is not refused."""
    deleted, _by_model = Pending.objects.filter(document=document, followed=name).delete()
    return bool(deleted)
