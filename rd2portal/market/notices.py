"""Telling a hosted partner's people by e-mail, without floods.

An *event* is told once, by `tell`. A *condition* lasts: a watcher lists it whenever it is asked, and it is told once
a day. All that has gathered for an address goes in one mail.
"""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.db.models import Q
from django.template.loader import render_to_string
from django.utils import translation
from django.utils.translation import ngettext
from django_stubs_ext import StrOrPromise

from rd2portal.market.models import Notice, Partner

log = logging.getLogger(__name__)

PROMPT_MAILS = 10  # So many mails an hour go to an address at once; further ones keep a PAUSE.
PAUSE = timedelta(minutes=10)
LINES_IN_A_MAIL = 50
_HOUR = timedelta(hours=1)
_KEPT = timedelta(days=1)
_GIVEN_UP = timedelta(days=7)  # Without a mail server the lines must not pile up for ever.
_CALM = timedelta(minutes=30)  # A condition that returns sooner is the same one.
_REFRESH = timedelta(minutes=5)


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    owner_id: int  # The hosted partner concerned.
    title: StrOrPromise
    detail: StrOrPromise = ""
    path: str = ""  # Of the page that shows it.
    key: str = ""  # A watcher's lines need one, and the same for as long as the condition lasts.
    urgent: bool = False  # Never waits for the pause, and gives the mail its subject.
    about_document: bool = False
    address: str = ""  # Instead of the owner's.


watchers: list[Callable[[datetime], Iterable[Line]]] = []


def tell(lines: Iterable[Line], now: datetime) -> None:
    """Note events, in the caller's transaction. A partner without an address is told nothing."""
    Notice.objects.bulk_create(_addressed(list(lines), now))


def _addressed(lines: list[Line], now: datetime) -> list[Notice]:
    owners = Partner.objects.filter(pk__in={line.owner_id for line in lines})
    address_of = dict(owners.values_list("pk", "notify_email"))
    with translation.override(settings.LANGUAGE_CODE):
        return [
            Notice(
                owner_id=line.owner_id,
                address=address,
                title=" ".join(str(line.title).split())[:300],
                detail=str(line.detail).replace("\0", "")[:2000],
                path=line.path,
                key=line.key[:200],
                urgent=line.urgent,
                about_document=line.about_document,
                seen_at=now,
            )
            for line in lines
            if (address := line.address or address_of.get(line.owner_id))
        ]


def watch(now: datetime) -> None:
    """Note the conditions that are new, and forget those that are over. One process at a time may call this."""
    Notice.objects.filter(Q(sent_at__lt=now - _KEPT) | Q(sent_at=None, seen_at__lt=now - _GIVEN_UP)).delete()
    lines: list[Line] = []
    complete = True
    if Partner.objects.filter(hosted=True).exclude(notify_email="").exists():
        for watcher in watchers:
            try:
                with translation.override(settings.LANGUAGE_CODE):
                    lines += watcher(now)
            except Exception:  # One faulty watcher must not silence the others.
                log.exception("A watcher for notices failed.")
                complete = False
    standing = {(notice.owner_id, notice.key): notice for notice in _addressed(lines, now)}
    known = {(notice.owner_id, notice.key): notice for notice in Notice.objects.exclude(key="")}
    Notice.objects.bulk_create(notice for name, notice in standing.items() if name not in known)
    lasting = [notice.pk for name, notice in known.items() if name in standing and notice.seen_at < now - _REFRESH]
    Notice.objects.filter(pk__in=lasting).update(seen_at=now)
    if complete:
        _forget([notice for name, notice in known.items() if name not in standing], now)


def _forget(over: list[Notice], now: datetime) -> None:
    """What was never sent is no news any more. A sent line stays without its key, for it counts towards the pause."""
    Notice.objects.filter(pk__in=[notice.pk for notice in over if notice.sent_at is None]).delete()
    calm = [notice.pk for notice in over if notice.sent_at and notice.seen_at < now - _CALM]
    Notice.objects.filter(pk__in=calm).update(key="")


def send(now: datetime) -> None:
    """What cannot be sent stays, and is tried again the next time. One process at a time may call this."""
    unsent = Notice.objects.filter(sent_at=None)
    for address in list(unsent.order_by("address").values_list("address", flat=True).distinct()):
        owed = unsent.filter(address=address)
        if _must_pause(address, now) and not owed.filter(urgent=True).exists():
            continue
        notices = list(owed.select_related("owner").order_by("-urgent", "about_document", "pk"))
        try:
            with translation.override(settings.LANGUAGE_CODE):
                send_mail(_subject(notices), _body(notices), None, [address])
        except (OSError, ValueError) as error:  # SMTP's errors, and an address that is none.
            log.warning("The notice to %s could not be sent: %s", address, error)
        else:
            _mark_sent([notice.pk for notice in notices], now)


def _mark_sent(pks: list[int], now: datetime) -> None:
    for start in range(0, len(pks), 500):
        Notice.objects.filter(pk__in=pks[start : start + 500]).update(sent_at=now)


def _must_pause(address: str, now: datetime) -> bool:
    recent = Notice.objects.filter(address=address, sent_at__gt=now - _HOUR, sent_at__lte=now)
    mails = list(recent.order_by("-sent_at").values_list("sent_at", flat=True).distinct())
    if not mails or mails[0] is None:
        return False
    return len(mails) >= PROMPT_MAILS and now - mails[0] < PAUSE


def _subject(notices: list[Notice]) -> str:
    first, count = notices[0], len(notices)
    if not first.about_document or first.urgent:
        return f"rd2portal: {first.title}" + (f" (+{count - 1})" if count > 1 else "")
    return ngettext(
        "rd2portal: %(count)s Dokument braucht Aufmerksamkeit",
        "rd2portal: %(count)s Dokumente brauchen Aufmerksamkeit",
        count,
    ) % {"count": count}


def _body(notices: list[Notice]) -> str:
    shown = sorted(notices[:LINES_IN_A_MAIL], key=lambda notice: notice.owner_id)
    context = {"notices": shown, "further": len(notices) - len(shown), "base": settings.BASE_URL}
    return render_to_string("market/notice.txt", context)
