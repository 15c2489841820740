"""What has happened in the demo market so far."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User

from acknowledgements.bahnstrom.answering import save_record
from acknowledgements.bahnstrom.models import Record
from acknowledgements.deadlines import mark_overdue
from activation.composing import drafts as order_drafts
from activation.composing import followups
from activation.composing.release import send_draft
from activation.measures import Measure, between
from activation.models import Activation
from rd2portal.demo import cascade, cast, contacts, outsiders, planning
from rd2portal.demo.backdating import backdate
from rd2portal.exchange.work import work_until_idle
from rd2portal.formats.days import german_day, midnight
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from stammdaten.composing import drafts, release


class _Stage:
    def __init__(self, partners: dict[str, Partner], now: datetime) -> None:
        self.partners, self.now, self.today = partners, now, german_day(now)
        self.clerks = {
            key: Actor.for_user(User.objects.get(username=name))
            for key, name in (("town", "stadtnetz"), ("region", "regionalnetz"), ("agent", "eiv"))
        }

    def plants(self, numbers: Any, operator: str, agent: str, document_type: str = codes.ENRICHED) -> list[Any]:
        return [reduce(cast.plant(self.partners, n, operator=operator, agent=agent), document_type) for n in numbers]

    def draft(self, key: str, value: Any, day: date) -> int:
        return drafts.create_draft(
            actor=self.clerks[key], owner=self.partners[key], value=value, valid_from=day, now=self.now
        ).pk

    def report(self, key: str, values: Any, *, days_ago: int, notice: int = 14) -> None:
        then = self.now - timedelta(days=days_ago)
        ids = [self.draft(key, value, german_day(then) + timedelta(days=notice)) for value in values]
        release.send_drafts(actor=self.clerks[key], draft_ids=ids, now=then)
        work_until_idle()

    def order(
        self, key: str, resource: str, start: int, end: int, value: int, *, days: int = 0, **more: Any
    ) -> Activation:
        span = between(self.today + timedelta(days=days), time(start), time(end, 30))
        draft, *_ = order_drafts.draft_order(
            actor=self.clerks[key],
            owner=self.partners[key],
            resource=resource,
            measures=[Measure(*span, Decimal(value))],
            now=self.now,
            **more,
        )
        return self.send(key, draft.pk)

    def send(self, key: str, draft_id: int) -> Activation:
        sent = send_draft(actor=self.clerks[key], draft_id=draft_id, now=self.now)[0]
        work_until_idle()
        return sent

    def respond(self, key: str, order: Activation, instead: dict[int, int]) -> None:
        """`instead` gives other values, by position."""
        received = Activation.objects.get(owner=self.partners[key], original_id=order.identification)
        (curve,) = followups.in_full(received)
        values = tuple(Decimal(instead.get(place, old)) for place, old in enumerate(curve.quantities, 1))
        draft = followups.draft_response(
            actor=self.clerks[key], activation_id=received.pk, curves=[replace(curve, quantities=values)], now=self.now
        )
        self.send(key, draft.pk)


def play(partners: dict[str, Partner], now: datetime) -> None:
    stage = _Stage(partners, now)
    contacts.play(partners, now)
    _master_data(stage)
    planning.play(partners, now)
    _activations(stage)
    cascade.play(partners, now)
    _allocation_records(stage)


def _allocation_records(stage: _Stage) -> None:
    for number in range(1, 5):
        record = Record(
            owner=stage.partners["town"],
            issuer=stage.partners["railway"],
            record_id=f"DEMO-BELEG-{number}",
            received_on=stage.today - timedelta(days=number),
            note=f"Musterlok {number}",
        )
        save_record(actor=stage.clerks["town"], record=record, now=stage.now)


def _master_data(stage: _Stage) -> None:
    stage.report("agent", stage.plants(range(1, 19), "town", "agent", codes.REDUCED), days_ago=45, notice=20)
    town = stage.plants(range(1, 19), "town", "agent") + stage.plants(range(19, 25), "town", "trader")
    stage.report("town", town, days_ago=44, notice=19)
    stage.report("region", stage.plants(range(25, 37), "region", "trader"), days_ago=40)
    stage.report("town", cast.groups(stage.partners), days_ago=30)
    stage.report("agent", stage.plants((37, 38), "town", "agent", codes.REDUCED), days_ago=2)
    stage.report("town", [replace(town[0], processing_time=5, control_levels=(Decimal(0), Decimal(100)))], days_ago=1)
    (unfinished,) = stage.plants([39], "town", "trader")
    stage.draft("town", replace(unfinished, dispatch_agent=None, control_area=None), stage.today + timedelta(days=21))
    outsiders.acknowledge(stage.now)


def _activations(stage: _Stage) -> None:
    def plant(number: int) -> str:
        return cast.resource_id("C", number)

    first = stage.order("town", plant(1), 10, 12, 30)
    stage.respond("agent", first, {})
    stage.respond("agent", stage.order("town", plant(3), 9, 15, 30), dict.fromkeys(range(41, 49), 60))
    stage.order("town", plant(2), 11, 14, 60)
    stage.order("town", plant(6), 17, 19, 0, days=1)
    stage.order("region", plant(25), 6, 8, 60, days=1)
    stage.order("region", cast.resource_id("B", 1), 11, 13, 30, days=1, planning_id="DEMO-PLAN-1", planning_version=1)
    stage.order("region", cast.resource_id("A", 1), 22, 1, 4, days=1, planning_id="DEMO-PLAN-2", planning_version=1)
    outsiders.acknowledge(stage.now)
    stage.order("town", plant(19), 13, 16, 0)
    outsiders.acknowledge(stage.now, rejecting="Die Anlage ist bei uns nicht angelegt.")
    stage.order("town", plant(21), 14, 18, 60)
    mark_overdue(stage.now + timedelta(hours=1))
    backdate(first.document_id, min(stage.now, midnight(stage.today) + timedelta(hours=6)))
