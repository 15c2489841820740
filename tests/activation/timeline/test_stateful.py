"""Whatever happens in a day, the timeline equals an independent reading of the files that the agents were given.

The reading knows only the XML, when each file was delivered, and what the agent said to it.
TIMELINE_EXAMPLES=200 searches for longer.
"""

import os
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

from django.db import transaction
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule, run_state_machine_as_test
from lxml import etree

from activation.composing import drafts
from activation.measures import Measure
from activation.models import Activation, OrderedSpan
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.market.errors import Refused
from tests.activation.conftest import WIND
from tests.activation.timeline.shift import at
from tests.builders.activation import DAY
from tests.builders.parties import EIV, EIV2
from tests.builders.stammdaten import resource

LEVELS = st.sampled_from(["0.000", "30.000", "60.000"])


def position(instant):
    return int((instant - midnight(DAY)).total_seconds() // 900) + 1


@dataclass
class Delivery:
    file: object
    position: int
    releases: bool  # It goes to one who is no longer the plant's agent.
    accepted: bool | None = None
    answers: list = field(default_factory=list)  # Position of arrival, and value.

    def __post_init__(self):
        root = etree.fromstring(self.file.content)
        self.order = root.find(".//{*}OriginalDocumentIdentification").get("v")
        self.version = int(root.find(".//{*}OriginalDocumentVersion").get("v"))
        self.limits = {
            int(interval.find("{*}Pos").get("v")): Decimal(interval.find("{*}Qty").get("v"))
            for interval in root.iterfind("{*}ActivationTimeSeries/{*}Period/{*}Interval")
            if interval.find("{*}Reason") is not None
        }


def reading(deliveries):
    """By order and position, the limit and the confirmed value. Each file overwrites the day from its delivery on."""
    taken = {}
    for each in deliveries:
        if each.accepted and not each.releases:
            taken.setdefault((each.order, each.version), each)
    found = {}
    for (order, version), first in sorted(taken.items()):
        copies = [each for each in deliveries if (each.order, each.version) == (order, version)]
        answers = sorted(answer for each in copies for answer in each.answers)
        for place in range(first.position, 97):
            found.pop((order, place), None)
            if place in first.limits:
                heard = answers[:1] + [answer for answer in answers if answer[0] <= place]
                found[order, place] = (first.limits[place], heard[-1][-1] if heard else None)
    return found


class Day(RuleBasedStateMachine):
    def __init__(self, shift, seen):
        super().__init__()
        self.shift, self.seen = shift, seen
        self.transaction = transaction.atomic()
        self.transaction.__enter__()
        self.shift.clock.set(at("06:00"))
        self.agent, self.deliveries = "EIV", []

    def teardown(self):
        transaction.set_rollback(True)
        self.transaction.__exit__(None, None, None)
        self.shift.market.collect()

    def collect(self, files=()):
        for file in (*files, *self.shift.office.collect()):
            if file.message.format == "ActivationDocument":
                self.deliveries.append(Delivery(file, position(self.shift.clock.now), file.receiver != self.agent))

    def send(self, draft, delay, verdict):
        """Our own later versions repeat what has held."""
        held, running = reading(self.deliveries), position(self.shift.clock.now)
        settled = all(each.accepted is not None for each in self.deliveries)
        sent = self.shift.send(draft, "unsent")
        past = {key[1]: cell[0] for key, cell in held.items() if key[0] == sent.identification and key[1] < running}
        self.shift.clock.advance(minutes=delay)
        self.collect()
        if settled and past:
            assert past.items() <= self.deliveries[-1].limits.items()
            self.seen.add("a repeated past")
        if verdict is not None:
            self.judge(verdict)

    def judge(self, accepted):
        for each in self.deliveries:
            if each.accepted is None:
                each.accepted = accepted
                self.shift.acknowledge(each.file, accepted)

    @rule(
        wait=st.integers(0, 50),
        start=st.integers(-2, 4),
        length=st.integers(3, 12),
        level=LEVELS,
        add=st.sampled_from([True, True, False]),
        delay=st.sampled_from([0, 0, 20]),
        verdict=st.sampled_from([True, True, False, None]),
    )
    def order(self, wait, start, length, level, add, delay, verdict):
        first = midnight(DAY) + (position(self.shift.clock.advance(minutes=wait)) + start) * QUARTER_HOUR
        measure = Measure(first, first + length * QUARTER_HOUR, Decimal(level))
        given = {"owner": self.shift.owner, "resource": WIND, "measures": [measure], "add": add, **self.shift.given}
        self.send(drafts.draft_order(**given)[0], delay, verdict)

    @precondition(lambda self: self.deliveries)
    @rule(wait=st.integers(0, 50), after=st.none() | st.integers(0, 2), verdict=st.sampled_from([True, False, None]))
    def end(self, wait, after, verdict):
        now = self.shift.clock.advance(minutes=wait)
        order = Activation.objects.filter(owner=self.shift.owner, outgoing=True, latest=True).last()
        with suppress(Refused):
            self.send(self.shift.ending(order, at=None if after is None else now + after * QUARTER_HOUR), 0, verdict)
            self.seen.add("an end")

    @precondition(lambda self: any(each.accepted is None for each in self.deliveries))
    @rule(wait=st.integers(0, 30), accepted=st.booleans())
    def late_verdict(self, wait, accepted):
        self.shift.clock.advance(minutes=wait)
        self.judge(accepted)

    @precondition(lambda self: self.answerable())
    @rule(wait=st.integers(0, 30), level=LEVELS)
    def answer(self, wait, level):
        delivery, now = self.answerable()[-1], self.shift.clock.advance(minutes=wait)
        count = sum(len(each.answers) for each in self.deliveries)
        delivery.answers.append((position(now), count, Decimal(level)))
        self.shift.answer(delivery.file, level)
        self.seen.add("an answer")

    def answerable(self):
        ours = [each for each in self.deliveries if each.file.receiver == self.agent and not each.releases]
        return [each for each in ours if each.accepted and each.limits]

    @precondition(lambda self: self.deliveries)
    @rule(wait=st.integers(1, 30))
    def hand_over(self, wait):
        self.shift.clock.advance(minutes=wait)
        self.agent = "EIV2" if self.agent == "EIV" else "EIV"
        self.shift.report(resource(1, dispatch_agent={"EIV": EIV, "EIV2": EIV2}[self.agent]))
        self.collect(self.shift.files)
        self.seen.add("a handover")

    @invariant()
    def the_timeline_is_what_the_files_say(self):
        ours = {}
        for span in OrderedSpan.objects.filter(owner=self.shift.owner).at_plant().select_related("order"):
            for place in range(position(span.starts_at), position(span.ends_at)):
                assert (span.order.identification, place) not in ours
                ours[span.order.identification, place] = (span.value, span.confirmed)
        assert ours == reading(self.deliveries)


def test_the_timeline_equals_an_independent_reading_of_the_delivered_files(shift):
    seen, examples = set(), int(os.environ.get("TIMELINE_EXAMPLES", "5"))
    chosen = settings(max_examples=examples, stateful_step_count=12, suppress_health_check=list(HealthCheck))

    run_state_machine_as_test(lambda: Day(shift, seen), settings=chosen)

    assert seen == {"a repeated past", "an end", "an answer", "a handover"}
