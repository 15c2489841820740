"""Making a file in the background. A worker opens the same page as the user, with the rights that the user has then."""

import logging
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from email.message import Message
from functools import partial
from typing import Any, TypeVar

from django.conf import settings
from django.core.cache import caches
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet
from django.http import HttpResponseBase, QueryDict
from django.urls import resolve
from django.utils import translation
from django_htmx.middleware import HtmxDetails
from django_stubs_ext import StrOrPromise
from redis import RedisError

from rd2portal.exchange.locks import alone
from rd2portal.exchange.wake import wake
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web.downloads.models import Download, Part, Source, State
from rd2portal.web.middleware import PortalRequest

log = logging.getLogger(__name__)

_Row = TypeVar("_Row")
# Passes the rows on, and notes how many of their total have gone by.
Counted = Callable[[Iterable[Any], int], Iterable[Any]]

ROWS_AT_ONCE = 5000
KEPT = timedelta(days=3)
_MAX_ATTEMPTS = 3
_PART_BYTES = 2**20


def uncounted(rows: Iterable[_Row], total: int) -> Iterable[_Row]:
    return rows


def is_long(request: PortalRequest, rows: QuerySet[Any]) -> bool:
    """Whether a table is too long for a browser to wait for. A program gets its file at once, however long."""
    return "text/html" in request.headers.get("Accept", "") and rows.order_by()[ROWS_AT_ONCE:].exists()


@transaction.atomic
def request_download(request: PortalRequest, *, title: StrOrPromise, query: str, now: datetime) -> Download:
    """The request's page makes the file in its `download(counted)`. A second click leads to the same job."""
    user = request.actor.user
    assert user
    asked = {"user": user, "path": request.path_info, "query": query, "state": State.BUSY}
    if job := Download.objects.permitted(request.actor).filter(**asked).first():
        return job
    language = translation.get_language() or settings.LANGUAGE_CODE
    job = Download.objects.create(**asked, title=str(title)[:200], language=language, created_at=now)
    Source.objects.bulk_create(Source(download=job, owner_id=pk) for pk in request.actor.partner_ids())
    _start(job.pk)
    return job


def percent_of(job: Download) -> int | None:
    """None while it waits for a worker. Kept outside the database, where on SQLite it would wait for other writers."""
    with suppress(RedisError):
        return caches["throttle"].get(f"download:{job.pk}")
    return None


def sweep(now: datetime) -> None:
    for pk in _due(now):
        _start(pk)


def catch_up(now: datetime) -> None:
    for pk in _due(now):
        run(pk)


def _start(pk: int) -> None:
    wake("downloads.run", queue="bulk", download_id=str(pk))


def _due(now: datetime) -> list[int]:
    for pk in Download.objects.filter(created_at__lt=now - KEPT).values_list("pk", flat=True):
        Download.objects.filter(pk=pk).delete()
    return list(Download.objects.filter(state=State.BUSY).order_by("pk").values_list("pk", flat=True))


def run(download_id: int) -> None:
    """One at a time, so that exports never occupy all the workers that planning data need."""
    with alone("downloads") as held:
        busy = Download.objects.filter(pk=download_id, state=State.BUSY)
        job = busy.select_related("user").first() if held else None
        if job is None:
            return
        if job.attempts >= _MAX_ATTEMPTS:
            busy.update(state=State.FAILED)
            return
        busy.update(attempts=F("attempts") + 1)
        try:
            with translation.override(job.language):
                _keep(job, _page_of(job).download(partial(_counted, job)))
        except (OperationalError, InterfaceError):
            raise  # The database is away or busy; the sweep comes back.
        except Exception:
            log.exception("Export %s has failed.", job.pk)
            busy.update(state=State.FAILED)


def _page_of(job: Download) -> Any:
    sources = set(job.sources.values_list("owner", flat=True))
    rights = {pk: right for pk, right in Actor.for_user(job.user).rights.items() if pk in sources}
    request, route = PortalRequest(), resolve(job.path)
    request.method, request.path, request.path_info, request.resolver_match = "GET", job.path, job.path, route
    request.GET = QueryDict(job.query)
    request.user, request.actor = job.user, Actor(job.user.get_username(), rights, job.user)
    request.market_roles = dict(Partner.objects.acting(request.actor).values_list("pk", "role"))
    request.htmx = HtmxDetails(request)
    view: Any = route.func
    page = view.view_class(**view.view_initkwargs)
    page.setup(request, *route.args, **route.kwargs)
    page.check_access()
    return page


def _counted(job: Download, rows: Iterable[_Row], total: int) -> Iterator[_Row]:
    shown = -1
    for done, row in enumerate(rows):
        if (percent := min(100 * done // max(total, 1), 99)) > shown:
            shown = percent
            with suppress(RedisError):
                caches["throttle"].set(f"download:{job.pk}", percent, 600)
        yield row


def _keep(job: Download, response: HttpResponseBase) -> None:
    chunks: Any = response
    with tempfile.TemporaryFile() as file:
        file.writelines(chunks)
        size = file.tell()
        file.seek(0)
        job.parts.all().delete()
        while content := file.read(_PART_BYTES):
            Part.objects.create(download=job, content=content)
    headers = Message()
    headers["Content-Disposition"] = response["Content-Disposition"]
    Download.objects.filter(pk=job.pk).update(
        state=State.READY, size=size, file_name=headers.get_filename(""), content_type=response["Content-Type"]
    )
