"""Sending the e-mail notices, and the lasting conditions of the ledger that are worth one."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.urls import reverse
from django.utils.translation import gettext as _

from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Document, Status
from rd2portal.market import notices
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.market.notices import Line
from rd2portal.web import display
from rd2portal.web.documents import wording
from rd2portal.web.partners import health

FAILING_FOR = timedelta(minutes=1)  # A hiccup that the next attempts get over is not worth a mail.


def send(now: datetime) -> None:
    """Ask the watchers, and mail what is owed. Any process may call this at any time."""
    with alone("notices") as held:
        if held:
            notices.watch(now)
            notices.send(now)


def listening() -> list[Partner]:
    """The hosted partners who have an address."""
    return list(Partner.objects.filter(hosted=True).exclude(notify_email=""))


def failing_channels(now: datetime) -> Iterator[Line]:
    """Each partner hears of the channels that its start page shows."""
    for partner in listening():
        links = health.failing_links(Actor(partner.name, {partner.pk: Right.READ}))
        for link in links.filter(failing_since__lte=now - FAILING_FOR):
            yield Line(
                owner_id=partner.pk,
                key=f"link {link.direction} {link.key}",
                title=_("Verbindung gestört: %(link)s") % {"link": link.label},
                detail=_("Seit %(since)s: %(cause)s")
                % {"since": display.instant(link.failing_since), "cause": link.last_error},
                path=reverse("home"),
            )


def waiting_approvals(now: datetime) -> Iterator[Line]:
    waiting = Document.objects.filter(owner__in=listening(), status=Status.APPROVAL).select_related("created_by")
    for document in waiting.defer("stored_findings", "routing").order_by("pk"):
        assert document.owner_id
        facts = (wording.kind(document), document.created_by, display.instant(document.recorded_at))
        yield Line(
            owner_id=document.owner_id,
            key=f"approval {document.pk}",
            title=_("%(document)s wartet auf Freigabe") % {"document": document},
            detail=" · ".join(str(fact) for fact in facts if fact),
            path=document.get_absolute_url(),
        )
