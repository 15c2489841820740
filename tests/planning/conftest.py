"""A hosted market in which an agent and two operators plan."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from activation.planning.composing import drafts, grid_points
from activation.planning.composing.flow import FLOW
from activation.planning.composing.spans import Span
from activation.planning.models import Report
from activation.planning.reading.in_force import outlooks
from rd2portal.exchange.outbound import sending
from rd2portal.formats import planning
from rd2portal.formats.days import midnight
from rd2portal.formats.message import write
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of
from tests.builders.parties import resource_id
from tests.builders.stammdaten import aggregates, cluster, enriched, group, reduced, resource, unit
from tests.clock import clock  # noqa: F401

DAY = date(2026, 6, 16)
NOW = datetime(2026, 6, 14, 8, tzinfo=UTC)
# Each TR has 3.5 MW. The park has two, and the last plant is in the planned-value model.
WIND, SECOND, PARK, PLANNED = (resource_id("C", n) for n in (1, 2, 3, 4))
PARK_UNITS = resource_id("D", 3), resource_id("D", 13)
CLUSTER, GROUP = resource_id("A", 1), resource_id("B", 1)


def at(hour, minute=0, day=DAY):
    """German time, on a day without a change of the clocks."""
    return midnight(day) + timedelta(hours=hour, minutes=minute)


def numbers(*runs):
    """numbers((2, "1.5"), (1, None)) is two values of 1.5 and then none."""
    return tuple(None if value is None else Decimal(value) for count, value in runs for _ in range(count))


def typed(file):
    message = file.message
    return planning.read(message.root, message.known_version)


def plants(**options):
    park = resource(3, **options)
    second_unit = replace(park.units[0], code=PARK_UNITS[1])
    if options.get("enriched", True):
        second_unit = unit(13)
    park = replace(park, units=(*park.units, second_unit))
    return resource(1, **options), resource(2, **options), park, resource(4, balancing_model="Z01", **options)


class Planners:
    """EIV, DP, ANB and VNB are hosted. The UENB is outside, so its files can be looked at."""

    def __init__(self, market, clock):  # noqa: F811
        self.market, self.clock = market, clock
        clock.set(NOW)
        self.actors = {name: market.actor(name) for name in ("EIV", "ANB", "VNB")}
        self.partners = {name: market[name] for name in (*self.actors, "DP")}
        self.send_file("EIV", write(reduced(*plants(enriched=False)), "1.4b"))
        self.send_file("ANB", write(enriched(*plants()), "1.4b"))
        self.send_file("ANB", write(aggregates(cluster(1, [WIND, SECOND]), group()), "1.4b"))

    def given(self, who):
        return {"actor": self.actors[who], "now": self.clock.now}

    def set(self, who, **fields):
        Partner.objects.filter(pk=self.partners[who].pk).update(**fields)
        self.partners[who].refresh_from_db()

    def collect(self):
        self.market.process()
        self.files = [file for file in self.market.collect() if not file.is_ack]
        return self.files

    def send_file(self, who, content):
        document = sending.send_file(sender=self.partners[who], content=content, **self.given(who))
        self.collect()
        document.refresh_from_db()
        assert document.status == "accepted", document.reason
        return document

    def point(self, who="ANB", name="UW Nord"):
        return grid_points.save_point(owner=self.partners[who], name=name, **self.given(who)).code

    def draft(self, who, document_type, code, columns=None, day=DAY, **options):
        if columns:
            columns = {name: [Decimal(each)] if isinstance(each, str) else each for name, each in columns.items()}
        subject = {"owner": self.partners[who], "document_type": document_type, "code": code, "day": day}
        return drafts.draft_series(columns=columns, **subject, **options, **self.given(who))

    def span(self, start, end, power=None, resource=WIND, document_type="A80", reason="B18", **options):
        power, options["rated"] = power and Decimal(power), Decimal(7 if resource == PARK else "3.5")
        span = Span(
            document_type=document_type, resource=resource, start=start, end=end, power=power, reason=reason, **options
        )
        return drafts.draft_span(owner=self.partners["EIV"], span=span, **self.given("EIV"))

    def send(self, draft):
        """The documents, with their verdicts."""
        who = next(name for name, partner in self.partners.items() if partner.pk == draft.owner_id)
        sent = FLOW.send(draft_ids=[draft.pk], **self.given(who))
        self.warnings = [finding.rule for finding in sent.warnings]
        self.collect()
        for document in sent.documents:
            document.refresh_from_db()
        return sent.documents

    def report(self, *args, **options):
        return self.send(self.draft(*args, **options))

    def outlook(self, who, code, day=DAY, **options):
        owner = self.partners[who].pk
        return outlooks(owner, facts_of(owner, [code], day).values(), day, **options)[code]

    def own(self, who, document_type, day=DAY):
        return Report.objects.filter(owner=self.partners[who], document_type=document_type, day=day).latest("pk")


@pytest.fixture
def planners(market, clock):  # noqa: F811
    return Planners(market, clock)
