"""Opening a quarantined envelope again, once its cause is mended."""

from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.names import arrival_key
from rd2portal.exchange.inbound.collecting import store
from rd2portal.exchange.models import Document, Status
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused


def can_reopen(document: Document) -> bool:
    return document.status == Status.QUARANTINED and not document.peer


def reopen(document: Document, actor: Actor, now: datetime) -> dict[str, Any]:
    """Take in the file inside as a document of its own, and return what changes in the envelope's row.

    The envelope must pass the same checks as any e-mail, with a certificate that was valid when it came or is so now.
    """
    from rd2portal.exchange.channels.smime.envelope import unseal  # Its libraries are slow to load.

    key = arrival_key("reopened", document.pk)
    try:
        arrival = unseal(document.file_name, document.content, key=key, now=document.recorded_at)
        if arrival.quarantine:
            arrival = unseal(document.file_name, document.content, key=key, now=now)
    except Unreachable as error:
        raise Refused(str(error)) from None
    if arrival.quarantine:
        raise Refused(_("Die Nachricht bleibt in Quarantäne. %(cause)s") % {"cause": arrival.quarantine})
    numbers = ", ".join(str(row.pk) for row in store([arrival], now=now))
    reason = _("Erneut geöffnet. Der Inhalt wurde als Dokument Nr. %(number)s übernommen.") % {"number": numbers}
    return {"status": Status.DISCARDED, "decided_at": now, "reason": reason}
