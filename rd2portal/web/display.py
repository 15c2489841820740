"""Values as the screens show them: German numbers and dates in Berlin time, in either language."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString

from rd2portal.exchange.models import Status
from rd2portal.formats.codes import CodeList
from rd2portal.formats.days import BERLIN, german_day
from rd2portal.market.models import Partner
from rd2portal.market.wording import say

NOTHING = "–"
TONE_OF_STATUS: dict[str, str] = {
    Status.ACCEPTED: "success",
    **dict.fromkeys((Status.REJECTED, Status.FAILED, Status.QUARANTINED), "danger"),
    **dict.fromkeys((Status.OVERDUE, Status.HELD, Status.WAITING, Status.APPROVAL), "warning"),
    **dict.fromkeys((Status.RECEIVED, Status.QUEUED, Status.EXPORTED, Status.DELIVERED), "info"),
}


def number(value: Decimal | int | None, places: int | None = None) -> str:
    """1.234,5: with so many decimals, or else with those that the value needs."""
    if value is None:
        return NOTHING
    text = f"{Decimal(value):,f}" if places is None else f"{Decimal(value):,.{places}f}"
    if places is None and "." in text:
        text = text.rstrip("0").rstrip(".")
    return text.translate(str.maketrans(",.", ".,"))


def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = value.astimezone(BERLIN)
    return f"{value:%d.%m.%Y}" if value else NOTHING


def instant(value: datetime | None) -> str:
    """Within the hour that the autumn's clock change repeats, the time says which of the two it is."""
    if not value:
        return NOTHING
    local = value.astimezone(BERLIN)
    repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    written = f"{local:%d.%m.%Y %H:%M:%S}"
    if not repeated:
        return written
    return f"{written} MEZ" if local.fold else f"{written} MESZ"


def today() -> date:
    return german_day(timezone.now())


def brief(value: datetime) -> str:
    """The time for today, and otherwise the day."""
    local = value.astimezone(BERLIN)
    return f"{local:%H:%M}" if local.date() == today() else day(local)


def duration(value: timedelta | None) -> str:
    if value is None:
        return NOTHING
    minutes, seconds = divmod(round(value.total_seconds()), 60)
    if minutes < 1:
        return f"{number(Decimal(value // timedelta(milliseconds=1)) / 1000, 1)} s"
    return f"{minutes} min {seconds} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def meaning(code: str | None, codes: CodeList) -> str:
    return f"{say(codes[code])} ({code})" if code in codes else code or NOTHING


def badge(label: object, tone: str = "secondary") -> SafeString:
    return format_html('<span class="status status-{}">{}</span>', tone, label)


def link_with_note(url: str, title: object, note: object) -> SafeString:
    """A list's first cell."""
    return with_note(format_html('<a href="{0}" title="{1}">{1}</a>', url, title), note)


def with_note(cell: SafeString, note: object) -> SafeString:
    return format_html('{0}<small class="note" title="{1}">{1}</small>', cell, note) if note else cell


def status_badge(status: str) -> SafeString:
    return badge(Status(status).label, TONE_OF_STATUS.get(status, "secondary"))


def _register(request: HttpRequest) -> dict[str, tuple[int, str]]:
    """One query a request, however many names its page shows."""
    cache: dict[str, Any] = vars(request)
    if "partner_register" not in cache:
        rows = Partner.objects.order_by().values_list("mp_id", "pk", "name")
        cache["partner_register"] = {mp_id: (pk, name) for mp_id, pk, name in rows}
    return cache["partner_register"]


def partner_link(request: HttpRequest, mp_id: str) -> SafeString:
    """The name as a link, or the bare MP-ID of a partner who is not registered."""
    if mp_id not in _register(request):
        return format_html('<span class="code">{}</span>', mp_id or NOTHING)
    pk, name = _register(request)[mp_id]
    return format_html(
        '<a class="quiet" href="{}" title="{}">{}</a>', reverse("partners:detail", args=[pk]), mp_id, name
    )
