"""Celery's entry points. Each may run twice or not at all, and ignores arguments from a newer release."""

from django.utils import timezone

from rd2portal.celery import app
from rd2portal.exchange import work
from rd2portal.exchange.channels.registry import sources
from rd2portal.exchange.inbound import collecting


@app.task(name="exchange.poll")
def poll(**_newer: object) -> None:
    work.poll(timezone.now())


@app.task(name="exchange.sweep")
def sweep(**_newer: object) -> None:
    work.sweep(timezone.now())


@app.task(name="exchange.collect")
def collect(*, key: str, **_newer: object) -> None:
    for source in sources():
        if source.key == key:
            collecting.collect(source)


@app.task(name="exchange.take_in")
def take_in(*, peer: str, lane: str, **_newer: object) -> None:
    work.take_in(peer, lane)


@app.task(name="exchange.dispatch")
def dispatch(*, peer: str, lane: str, **_newer: object) -> None:
    work.dispatch(peer, lane)


@app.task(name="exchange.redeliver")
def redeliver(*, peer: str, lane: str, **_newer: object) -> None:
    work.dispatch(peer, lane, retry=True)
