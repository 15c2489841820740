"""A hosted market whose clerks order and answer."""

from datetime import UTC, datetime, time
from decimal import Decimal

import pytest

from activation.composing import drafts, followups, release
from activation.measures import Measure, between
from activation.models import Activation
from rd2portal.market.models import Partner
from stammdaten.composing import drafts as master_drafts
from stammdaten.composing.release import send_drafts
from tests.builders.activation import DAY
from tests.builders.parties import LF, LF2, OPERATOR_GROUP, resource_id
from tests.builders.stammdaten import STEPS, VALID_FROM, cluster, group, resource

NOW = datetime(2026, 6, 9, 12, tzinfo=UTC)
WIND, SECOND, TOLERATED, PLANNED = (resource_id("C", n) for n in (1, 2, 3, 4))


class Office:
    """DP, ANB and VNB are hosted. The ANB has four plants of 3.5 MW, and groups and clusters the first two."""

    def __init__(self, market):
        self.market = market
        self.users = {name: market.user(name) for name in ("ANB", "VNB")}
        self.actors = {name: market.actor(name) for name in self.users}
        Partner.objects.filter(role="A18").update(balance_group=OPERATOR_GROUP)
        plants = [
            *(resource(1), resource(2), resource(3, tolerated=True)),
            resource(4, balancing_model="Z01", suppliers=(LF, LF2), **STEPS),
        ]
        given = {"actor": self.actors["ANB"], "now": NOW}
        made = [
            master_drafts.create_draft(owner=market["ANB"], value=value, valid_from=VALID_FROM.date(), **given).pk
            for value in (*plants, group(), cluster(1, [WIND, SECOND]))
        ]
        send_drafts(draft_ids=made, **given)
        self.collect()

    def collect(self):
        self.market.process()
        return [file for file in self.market.collect() if not file.is_ack]

    def draft(self, who="ANB", code=WIND, value="30", *, day=DAY, start=time(10), end=time(12, 30), **options):
        measure = Measure(*between(day, start, end), Decimal(value))
        return drafts.draft_order(
            actor=self.actors[who], owner=self.market[who], resource=code, measures=[measure], now=NOW, **options
        )

    def send(self, draft, who="ANB"):
        sent = release.send_draft(actor=self.actors[who], draft_id=draft.pk, now=NOW)[0]
        self.files = self.collect()
        return Activation.objects.get(pk=sent.pk)

    def request(self, code=WIND, value="30"):
        """An order from the VNB, as the VNB sent it and as the ANB has received it."""
        sent = self.send(self.draft("VNB", code, value, planning_id="PLAN-1", planning_version=1)[0], "VNB")
        return sent, Activation.objects.get(owner=self.market["ANB"], original_id=sent.identification)

    def follow(self, name, activation, who="ANB", **options):
        return followups.FOLLOW_UPS[name].start(actor=self.actors[who], activation_id=activation.pk, now=NOW, **options)


@pytest.fixture
def office(market):
    return Office(market)
