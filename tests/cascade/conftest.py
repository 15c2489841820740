"""A hosted operator in the middle of the cascade: UENB is above it, ANB and NB2 are below."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from activation.cascade import alarms, drafts
from activation.cascade.flow import FLOW
from activation.cascade.models import Measure
from rd2portal.formats import cascade
from rd2portal.formats.cascade.values import CascadeDocument
from rd2portal.market.access import Actor
from tests.builders import parties
from tests.builders.acknowledgement import ack
from tests.web.conftest import client_of

NOW = datetime(2026, 11, 5, 22, 40, tzinfo=UTC)  # Twenty minutes before the German midnight.
TERMS = {
    "stage": "A10",
    "business_type": "A01",
    "quantity": Decimal(25),
    "start": NOW,
    "end": NOW + timedelta(hours=2),
    "control_area": "10YDE-VE-------2",
    "reason": "Z20",
}


def message(**changes):
    header = {"document_id": "NOT-1", "version": 1, "document_type": "Z16", "created_at": NOW}
    return CascadeDocument(**header | {"sender": parties.UENB, "receiver": parties.VNB} | TERMS | changes)


def typed(file):
    opened = file.message
    return cascade.read(opened.root, opened.known_version)


class Room:
    """The control room of VNB."""

    def __init__(self, market, time_machine):
        market.host("VNB")
        self.market, self.user, self._clock = market, market.user("VNB"), time_machine
        self.actor, self.client = Actor.for_user(self.user), client_of(self.user)

    @property
    def given(self):
        return {"actor": self.actor, "now": timezone.now()}

    def wait(self, **span):
        self._clock.shift(timedelta(**span))
        self.market.process()

    def receive(self, sender="UENB", **changes):
        """The codes of its ACK."""
        return self.market.exchange(sender, message(sender=getattr(parties, sender), **changes), version="1.0")[0]

    def measure(self, **conditions):
        return Measure.objects.filter(**conditions).get()

    def banners(self):
        return alarms.banners(self.actor, timezone.now())

    def take(self, measure):
        fresh = Measure.objects.get(pk=measure.pk)
        return alarms.take(measure_id=measure.pk, seen=fresh.history[-1].pk, **self.given)

    def open(self, test=False, **changes):
        whom = {"owner": self.market["VNB"], "peer": parties.ANB.mp_id, "test": test}
        return drafts.draft_new(**whom, values=TERMS | changes, **self.given)

    def follow(self, measure, stage, **values):
        return drafts.draft_next(measure_id=measure.pk, values={"stage": stage} | values, **self.given)

    def send(self, *made, answer=("A01",)):
        """The typed documents that leave. Their receivers answer with these codes, if any."""
        FLOW.send(draft_ids=[draft.pk for draft in made], **self.given)
        return self.deliver(answer)

    def deliver(self, answer=("A01",)):
        self.market.process()
        files = [file for file in self.market.collect() if not file.is_ack]
        for file in files if answer else ():
            self.market.drop(file.receiver, answer_to(typed(file), answer))
        self.market.process()
        return [typed(file) for file in files]


def answer_to(value, codes):
    return replace(
        ack(codes=codes, text=None if codes == ("A01",) else "Nein"),
        document_id=f"ACK-{value.document_id[-12:]}-{getattr(value, 'version', 0)}-{codes[0]}",
        created_at=NOW,
        sender=value.receiver,
        sender_role=value.receiver_role,
        receiver=value.sender,
        receiver_role=value.sender_role,
        received_id=value.document_id,
        received_version=getattr(value, "version", None),
        received_type=value.document_type,
        received_created_at=value.created_at,
    )


@pytest.fixture
def room(market, time_machine):
    time_machine.move_to(NOW, tick=False)
    return Room(market, time_machine)
