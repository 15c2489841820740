"""From a rejected document of one's own to the draft that puts it right. Each app enters its way in `portal`."""

from collections.abc import Callable
from datetime import datetime

from django.contrib import messages
from django.utils import timezone
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from rd2portal.exchange import outcome
from rd2portal.exchange.models import Direction, Document
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.web.middleware import PortalRequest

_REASON_CHARACTERS = 600

# By format: make or find the drafts and give the address to go on at, or raise Refused.
correctors: dict[str, Callable[[Document, PortalRequest, datetime], str]] = {}


def is_offered(document: Document, actor: Actor) -> bool:
    """Whichever hop has rejected it."""
    return (
        document.format in correctors
        and document.direction == Direction.OUT
        and not document.is_forward
        and outcome.of(document) == outcome.Outcome.REJECTED
        and actor.may(Right.EDIT, document.owner_id)
    )


def start(document: Document, request: PortalRequest) -> str:
    """The address of the correction. The receiver's reason goes along as a message."""
    if not is_offered(document, request.actor):
        raise Refused(_("Berichtigen lässt sich nur ein eigenes Dokument, das abgelehnt wurde."))
    url = correctors[document.format](document, request, timezone.now())
    cause = outcome.cause(document)
    reason = Truncator(cause.reason or cause.reason_codes).chars(_REASON_CHARACTERS)
    messages.warning(request, _("%(document)s wurde abgelehnt: %(reason)s") % {"document": document, "reason": reason})
    return url
