"""E-mail about rejections and overdue ACKs: one mail a partner for all that has gathered."""

import logging
from collections.abc import Collection
from datetime import datetime
from itertools import groupby

from django.conf import settings
from django.core.mail import send_mail
from django.template.loader import render_to_string
from django.utils.translation import ngettext

from acknowledgements.models import Notice
from rd2portal.exchange.locks import alone
from rd2portal.exchange.models import Document
from rd2portal.formats.codes import ACK_REASONS
from rd2portal.market.models import Partner
from rd2portal.market.wording import say

log = logging.getLogger(__name__)

_AT_ONCE = 500


def note(document_pks: Collection[int], kind: Notice.Kind) -> None:
    wanted = Document.objects.filter(pk__in=document_pks).exclude(owner__notify_email="")
    Notice.objects.bulk_create(Notice(document_id=pk, kind=kind) for pk in wanted.values_list("pk", flat=True))


def send_notices(now: datetime) -> None:
    """What cannot be sent stays, and is tried again the next time."""
    with alone("notices") as held:
        owed = (
            Notice.objects.select_related("document__owner")
            .defer("document__packed")
            .order_by("document__owner_id", "pk")
        )
        for partner, group in groupby(owed[:_AT_ONCE] if held else (), lambda notice: notice.document.owner):
            notices = list(group)
            try:
                if partner and partner.notify_email:
                    _send(partner, notices)
            except OSError as error:  # SMTP's errors too.
                log.warning("The notice to %s could not be sent: %s", partner, error)
            else:
                Notice.objects.filter(pk__in=[notice.pk for notice in notices]).delete()


def _send(partner: Partner, notices: list[Notice]) -> None:
    subject = ngettext(
        "rd2portal: %(count)s Dokument braucht Aufmerksamkeit",
        "rd2portal: %(count)s Dokumente brauchen Aufmerksamkeit",
        len(notices),
    ) % {"count": len(notices)}
    lines = [
        (
            notice,
            [say(ACK_REASONS[code]) if code in ACK_REASONS else code for code in notice.document.reason_codes.split()],
        )
        for notice in notices
    ]
    body = render_to_string(
        "acknowledgements/notice.txt", {"partner": partner, "lines": lines, "base": settings.BASE_URL}
    )
    send_mail(subject, body, None, [partner.notify_email])
