"""Somebody is told by e-mail, and nobody is flooded."""

import threading
import time
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.utils import timezone

from rd2portal.exchange import actions, links
from rd2portal.exchange.models import Direction
from rd2portal.exchange.outbound import sending
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market import notices
from rd2portal.market.models import Partner
from rd2portal.market.notices import Line
from rd2portal.operations import heartbeat
from rd2portal.web.mailing import alerts, watchdog
from tests.builders.activation import order
from tests.builders.parties import DP

START = timezone.now()


@pytest.fixture
def warden(market):
    """The hosted grid operator, who has an address."""
    market.host("ANB")
    Partner.objects.filter(hosted=True).update(notify_email="warte@example.org")
    return market["ANB"]


def after(minutes):
    return START + timedelta(minutes=minutes)


def subjects(mails):
    return [mail.subject.removeprefix("rd2portal: ") for mail in mails]


def test_a_steady_stream_of_events_is_gathered_and_none_is_lost_but_an_urgent_one_never_waits(warden, mailoutbox):
    for step in range(60):
        notices.tell([Line(owner_id=warden.pk, title=f"Ereignis {step}.")], after(step / 2))
        notices.send(after(step / 2))
    assert len(mailoutbox) == 12

    notices.tell([Line(owner_id=warden.pk, title="Notfall\nBcc: x@example.org", urgent=True)], after(30))
    notices.send(after(30))

    assert subjects(mailoutbox[12:]) == ["Notfall Bcc: x@example.org (+10)"]
    assert all(sum(f"Ereignis {step}." in mail.body for mail in mailoutbox) == 1 for step in range(60))


def test_a_thousand_events_make_one_short_mail(warden, mailoutbox):
    notices.tell((Line(owner_id=warden.pk, title=f"Ereignis {n}") for n in range(1000)), START)

    alerts.send(START)
    alerts.send(after(1))

    (mail,) = mailoutbox
    assert (mail.body.count("Ereignis"), "950" in mail.body) == (50, True)


def test_a_failing_channel_is_told_once_a_day_however_it_flaps_and_a_hiccup_not_at_all(warden, mailoutbox):
    def fail(minute):
        links.failed(Direction.IN, "folder", "Eingangsordner", "Zugriff verweigert", after(minute))

    def mails_at(minute):
        alerts.send(after(minute))
        return len(mailoutbox)

    fail(0)
    assert [mails_at(0.5), mails_at(1.5), mails_at(20)] == [0, 1, 1]
    links.worked(Direction.IN, "folder", "Eingangsordner", after(21))
    assert mails_at(22) == 1
    fail(23)
    assert [mails_at(25), mails_at(24 * 60), mails_at(24 * 60 + 2)] == [1, 1, 2]
    links.worked(Direction.IN, "folder", "Eingangsordner", after(24 * 60 + 3))
    assert mails_at(25 * 60) == 2
    fail(26 * 60)
    assert mails_at(26 * 60 + 2) == 3
    assert "Zugriff verweigert" in mailoutbox[0].body


def test_a_waiting_approval_is_told_once_and_not_if_it_was_given_meanwhile(warden, market, mailoutbox):
    Partner.objects.update(requires_approval=True)
    given = {"actor": market.actor("ANB"), "sender": market["ANB"], "format": ACTIVATION, "now": START}
    waiting, approved = (sending.send(value=order(document_id=name), **given) for name in ("ORDER-1", "ORDER-2"))
    notices.watch(START)
    actions.perform("approve", document_id=approved.pk, actor=market.actor("ANB"), now=START)

    alerts.send(START)
    alerts.send(after(1))

    assert subjects(mailoutbox) == ["ORDER-1 v1 wartet auf Freigabe"]
    assert waiting.get_absolute_url() in mailoutbox[0].body


def test_a_faulty_watcher_does_not_silence_the_others(warden, mailoutbox, monkeypatch):
    working = [lambda now: [Line(owner_id=warden.pk, key="k", title="Dauerzustand")]]
    monkeypatch.setattr(notices, "watchers", [lambda now: 1 / 0, *working])

    call_command("notify")

    assert subjects(mailoutbox) == ["Dauerzustand"]


def test_the_web_server_tells_of_silent_workers(transactional_db, mailoutbox):
    Partner.objects.create(mp_id=DP.mp_id, role="A39", name="DP", hosted=True, notify_email="betrieb@example.org")
    heartbeat.beat("urgent", timezone.now() - timedelta(minutes=3))

    stop = watchdog.start(every=0.1)
    threads = threading.enumerate()
    deadline = time.monotonic() + 20
    while not mailoutbox and time.monotonic() < deadline:
        time.sleep(0.1)
    stop.set()
    next(thread for thread in threads if thread.name == "watchdog").join()

    (mail,) = mailoutbox
    assert "urgent" in mail.body
