"""A hosted operator's desk, with a clock that moves and a dispatch agent outside who keeps what it has accepted."""

from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from itertools import count

from activation.composing import drafts, release
from activation.desk import areas, starting, steps
from activation.desk.models import Measure, Price
from activation.desk.standing import standing_of
from activation.measures import Measure as Entry
from activation.measures import instant_on
from rd2portal.formats.days import QUARTER_HOUR, german_day, midnight
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from stammdaten.composing import drafts as master_drafts
from stammdaten.composing.release import send_drafts
from tests.builders import others, parties
from tests.builders.acknowledgement import ack
from tests.builders.activation import DAY, response
from tests.builders.parties import OPERATOR_GROUP, resource_id
from tests.builders.stammdaten import VALID_FROM, resource, unit

SINCE = VALID_FROM.date()
_serial = count(1)


def at(text, day=DAY):
    """A time of day; one that ends in "+" lies on the next day."""
    return instant_on(day + timedelta(days=text.count("+")), time.fromisoformat(text.rstrip("+")))


ON_THE_DAY = {"day": DAY, "created_at": at("06:00")}


def code(n):
    return resource_id("C", n)


def plant(n, rated, kind="wind", *, stepless=False, **changes):
    """With the levels 0, 30, 60 and 100 %, unless it is stepless."""
    power = Decimal(rated)
    if stepless:
        changes |= {"control_unit": "MAW", "control_levels": (), "control_step": Decimal("0.001")}
        changes |= {"control_min": Decimal(0), "control_max": power}
    return resource(n, kind, units=(unit(n, kind, net_power_production=power, gross_power=power),), **changes)


class Desk:
    def __init__(self, market, clock):
        self.market, self.clock = market, clock
        clock.set(datetime(2026, 6, 9, 12, tzinfo=UTC))
        self.user = market.user("ANB")
        self.actor = Actor.for_user(self.user)
        Partner.objects.filter(role="A18").update(balance_group=OPERATOR_GROUP)
        self.owner = market["ANB"]
        self.area = areas.save_area(owner=self.owner, name="UW Nord", **self.given)
        self.rated, self.accepted, self.delivered = {}, {}, []
        self.it_is("09:50")

    @property
    def given(self):
        return {"actor": self.actor, "now": self.clock.now}

    def it_is(self, text, day=DAY):
        self.clock.set(at(text, day))

    def has(self, *values, sensitivities=None, valid_from=SINCE):
        """Report these resources, and put the SRs behind the substation."""
        self.clock.advance(seconds=1)
        made = [
            master_drafts.create_draft(owner=self.owner, value=value, valid_from=valid_from, **self.given).pk
            for value in values
        ]
        send_drafts(draft_ids=made, **self.given)
        self.market.process()
        self.market.collect()
        plants = [value for value in values if value.code.startswith("C")]
        self.rated |= {value.code: value.units[0].net_power_production for value in plants}
        shares = map(Decimal, sensitivities or ["1"] * len(plants))
        placed = {value.code: share for value, share in zip(plants, shares, strict=True)}
        areas.place(area_id=self.area.pk, sensitivities=placed, **self.given)

    def receives(self, content, sender="EIV"):
        assert self.market.exchange(sender, content)[0] == ["A01"]

    def plan(self, n, megawatts):
        self.receives(others.planning(resources=(code(n),), quantity=megawatts, document_id=f"PLAN-{n}", **ON_THE_DAY))

    def costs(self, n, euros):
        sheet = others.costs(resources=(code(n),), document_id=f"COSTS-{n}", **ON_THE_DAY)
        self.receives(sheet.replace(b"71.50", euros.encode()).replace(b"-3.20", euros.encode()))

    def prices(self, **euros):
        for kind, value in euros.items():
            Price.objects.create(kind=kind, first_day=DAY, last_day=DAY + timedelta(days=1), euros=value)

    def propose(self, need=None, start="10:00", end="12:00", *, level=None, day=DAY, only=(), **options):
        return starting.start_measure(
            owner=self.owner,
            selection=starting.Selection(area_id=self.area.pk, resources=[code(n) for n in only]),
            cause=Measure.Cause.CONGESTION,
            starts_at=at(start, day),
            ends_at=at(end, day),
            need=None if need is None else Decimal(need),
            level=None if level is None else Decimal(level),
            **options | self.given,
        )

    def send(self, step, *, rejecting=()):
        steps.send(step_id=step.pk, revision=step.revision, **self.given)
        self.deliver(rejecting=rejecting)
        return step

    def start(self, *arguments, rejecting=(), **options):
        return self.send(self.propose(*arguments, **options), rejecting=rejecting).measure

    def then(self, use_case, measure, *, rejecting=(), **options):
        return self.send(use_case(measure_id=measure.pk, **options | self.given), rejecting=rejecting)

    def order_by_hand(self, n, value, start, end):
        entry = Entry(at(start), at(end), Decimal(value))
        (draft,) = drafts.draft_order(owner=self.owner, resource=code(n), measures=[entry], add=True, **self.given)
        release.send_draft(draft_id=draft.pk, **self.given)
        self.deliver()

    def deliver(self, *, rejecting=()):
        """The agent acknowledges what it gets, and rejects the orders for the plants of these numbers."""
        self.market.process()
        files = [file for file in self.market.collect() if file.receiver == "EIV" and not file.is_ack]
        self.delivered = [file.value for file in files if file.message.format == "ActivationDocument"]
        for order in self.delivered:
            subject = order.series[0].resource
            refusal = {"codes": ("A02", "Z13"), "text": "unbekannt"} if subject in map(code, rejecting) else {}
            about = {"of": (order.document_id, order.version, "A96"), "document_id": f"ACK-{next(_serial)}"}
            self.market.drop("EIV", ack(parties.EIV, parties.DP, **about, **refusal))
            if not refusal:
                self.accepted[subject, order.day] = order
        self.market.process()

    def confirms(self, n, level):
        order = self.accepted[code(n), DAY]
        answer = response(
            parties.EIV,
            parties.DP,
            level=level,
            resource=code(n),
            document_id=f"ANSWER-{next(_serial)}",
            order_id=order.document_id,
            order_version=order.version,
            created_at=self.clock.now,
            measure=[reason.position for reason in order.series[0].interval_reasons],
            provider=parties.EIV,
            reason=None,
        )
        self.receives(answer)

    def limits(self, when):
        """By plant number, the MW to which the files that the agent has accepted hold it. Uses none of our books."""
        instant = at(when) if isinstance(when, str) else when
        day, found = german_day(instant), {}
        position = (instant - midnight(day)) // QUARTER_HOUR + 1
        for (subject, its_day), order in self.accepted.items():
            for series in order.series:
                if its_day == day and position in {reason.position for reason in series.interval_reasons}:
                    value = series.quantities[position - 1]
                    if series.business_type == "A46":
                        value = self.rated[subject] - value
                    elif series.unit == "P1":
                        value = self.rated[subject] * value / 100
                    found[int(subject[-6:-1])] = value
        return found

    def shed(self, when):
        """The MW that plants at their rated power give up."""
        return sum(self.rated[code(n)] - limit for n, limit in self.limits(when).items())

    def standing(self, measure):
        return standing_of(measure, self.clock.now)


def verdicts(step):
    return {int(choice.resource[-6:-1]): choice.verdict for choice in step.choices.all()}


def powers(step):
    """By plant number, what the step takes of it."""
    return {int(choice.resource[-6:-1]): choice.power for choice in step.choices.filter(taken=True)}


def mw(**by_number):
    """`mw(n1="2.8")` is {1: Decimal("2.8")}."""
    return {int(name[1:]): Decimal(value) for name, value in by_number.items()}
