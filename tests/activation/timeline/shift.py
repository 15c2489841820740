"""A day at a hosted operator's, with a clock that moves and a dispatch agent outside."""

from datetime import time
from decimal import Decimal
from itertools import count

import pytest

from activation.composing import drafts, followups, release
from activation.measures import Measure, between, instant_on
from activation.models import Activation, OrderedSpan
from activation.pages.clock import span
from stammdaten.composing import drafts as master_drafts
from stammdaten.composing.release import send_drafts
from tests.activation.conftest import NOW, WIND, Office
from tests.builders import parties
from tests.builders.acknowledgement import ack
from tests.builders.activation import DAY, response
from tests.clock import clock  # noqa: F401

_serial = count(1)


def at(text, day=DAY):
    return instant_on(day, time.fromisoformat(text))


class Shift:
    def __init__(self, market, clock):  # noqa: F811
        self.market, self.clock = market, clock
        clock.set(NOW)
        self.office = Office(market)
        self.actor, self.owner = self.office.actors["ANB"], market["ANB"]
        self.files = []
        clock.set(at("06:00"))

    @property
    def given(self):
        return {"actor": self.actor, "now": self.clock.now}

    def it_is(self, text):
        self.clock.set(at(text))

    def draft(self, start="07:00", end="12:00", value="30", code=WIND, **options):
        measure = Measure(*between(DAY, time.fromisoformat(start), time.fromisoformat(end)), Decimal(value))
        return drafts.draft_order(owner=self.owner, resource=code, measures=[measure], **self.given, **options)[0]

    def send(self, draft, verdict="accept"):
        """With the verdict "unsent" no worker runs, and with None the agent keeps silent."""
        sent = release.send_draft(draft_id=draft.pk, **self.given)[0]
        if verdict != "unsent":
            self.deliver(verdict)
        return Activation.objects.get(pk=sent.pk)

    def deliver(self, verdict="accept"):
        self.files = self.office.collect()
        for file in self.files if verdict else ():
            self.acknowledge(file, verdict == "accept")

    def acknowledge(self, file, accepted=True):
        value = file.value
        refusal = {} if accepted else {"codes": ("A02", "Z13"), "text": "unbekannt"}
        subject = {"of": (value.document_id, value.version, "A96"), "document_id": f"ACK-{next(_serial)}"}
        self.market.drop(file.receiver, ack(getattr(parties, file.receiver), parties.DP, **subject, **refusal))
        self.market.process()

    def answer(self, file, level, **changes):
        """The agent's A41 with one value for every measure of the order in that file."""
        value = file.value
        fields = {
            "document_id": f"ANSWER-{next(_serial)}",
            "order_id": value.document_id,
            "order_version": value.version,
            "created_at": self.clock.now,
            "measure": [reason.position for reason in value.series[0].interval_reasons],
            "provider": getattr(parties, file.receiver),
            "reason": None,
        }
        self.market.drop(file.receiver, response(fields["provider"], parties.DP, level=level, **fields | changes))
        self.market.process()

    def order(self, *arguments, verdict="accept", **options):
        return self.send(self.draft(*arguments, **options), verdict)

    def ending(self, order, **options):
        return followups.draft_withdrawal(activation_id=order.pk, **self.given, **options)

    def end(self, order, verdict="accept", **options):
        return self.send(self.ending(order, **options), verdict)

    def report(self, value):
        """Master data that hold from the start of the day."""
        draft = master_drafts.create_draft(owner=self.owner, value=value, valid_from=DAY, **self.given)
        send_drafts(draft_ids=[draft.pk], **self.given)
        self.files = [file for file in self.office.collect() if file.message.format == "ActivationDocument"]

    def timeline(self, code=WIND, who="ANB"):
        spans = OrderedSpan.objects.filter(owner=self.market[who], resource=code).order_by("starts_at", "state")
        return [(span(each.starts_at, each.ends_at), each.value, each.state) for each in spans]

    def sent_values(self):
        """The measures in the first file of the last delivery, by position."""
        series = self.files[0].value.series[0]
        return {reason.position: series.quantities[reason.position - 1] for reason in series.interval_reasons}


@pytest.fixture
def shift(market, clock):  # noqa: F811
    return Shift(market, clock)
