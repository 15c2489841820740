"""A windy today and tomorrow in the town's grid: forecasts, the agent's plans and costs, outages and a constraint."""

import math
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User

from activation.planning.composing import drafts, forecasts, grid_points
from activation.planning.composing.flow import FLOW
from activation.planning.composing.spans import Span
from activation.planning.models import Draft
from rd2portal.demo import cast, outsiders
from rd2portal.exchange.work import work_until_idle
from rd2portal.formats.days import german_day, midnight, quarter_hours
from rd2portal.formats.planning import series as kinds
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of

_WIND = (1, 3, 7, 9, 13, 15, 19, 21)
_SOLAR = (2, 4, 8, 10, 14, 16)
_THERMAL = {5: "38.5", 11: "52", 17: "64.9"}  # With the price of curtailing each, in €/MWh.
_AREA = "10YDE-VE-------2"


def _plant(number: int) -> str:
    return cast.resource_id("C", number)


def _megawatts(rated: Decimal, shares: Sequence[float]) -> list[Decimal]:
    return [round(rated * Decimal(share), 2) for share in shares]


def _wind(hour: float, number: int) -> float:
    """The share of the rated power. It peaks at noon, a little later from one farm to the next."""
    return 0.75 - 0.2 * math.cos((hour - number / 10) * math.pi / 12)


def _sun(hour: float) -> float:
    return max(0.0, 0.6 * math.cos((hour - 13) * math.pi / 12))


class _Stage:
    def __init__(self, partners: dict[str, Partner], now: datetime) -> None:
        self.today = german_day(now)

        def sender(key: str, user: str) -> dict[str, Any]:
            return {"actor": Actor.for_user(User.objects.get(username=user)), "owner": partners[key], "now": now}

        self.town, self.region = sender("town", "stadtnetz"), sender("region", "regionalnetz")
        self.agent = sender("agent", "eiv")
        known = facts_of(partners["town"].pk, map(_plant, (*_WIND, *_SOLAR, *_THERMAL)), self.today)
        self.rated = {code: facts.rated_power or Decimal(0) for code, facts in known.items()}

    def send(self, sender: dict[str, Any], draft: Draft) -> None:
        FLOW.send(actor=sender["actor"], draft_ids=[draft.pk], now=sender["now"])

    def report(
        self, sender: dict[str, Any], document_type: str, code: str, values: dict[str, str], **more: Any
    ) -> None:
        """The same values throughout today or, with `last_day`, for longer."""
        columns = {name: [Decimal(value)] for name, value in values.items()}
        subject: dict[str, Any] = {
            "document_type": document_type,
            "code": code,
            "day": self.today,
            "control_area": _AREA,
        }
        self.send(sender, drafts.draft_series(columns=columns, **sender | subject | more))

    def deliver(self, sender: dict[str, Any], day: date, resources: dict[str, drafts.Given], **more: Any) -> None:
        delivery = forecasts.prepare(
            document_type=kinds.PLAN, day=day, resources=resources, control_area=_AREA, **sender | more
        )
        assert not delivery.refused, delivery.refused
        forecasts.send(delivery, actor=sender["actor"], now=sender["now"])


def play(partners: dict[str, Partner], now: datetime) -> None:
    """Needs the master data, and comes before the orders, which rest on these plans."""
    stage = _Stage(partners, now)
    for day in (stage.today, stage.today + timedelta(days=1)):
        _forecasts(stage, day)
        _agents_plans(stage, day)
    _costs(stage)
    _outages(stage)
    _grid(stage)
    work_until_idle()
    outsiders.acknowledge(now)


def _forecasts(stage: _Stage, day: date) -> None:
    hours = [index / 4 for index in range(quarter_hours(day))]
    shares = {number: [_wind(hour, number) for hour in hours] for number in _WIND}
    shares |= {number: [_sun(hour) for hour in hours] for number in _SOLAR}
    resources: dict[str, drafts.Given] = {}
    for number, course in shares.items():
        feed_in = _megawatts(stage.rated[_plant(number)], course)
        resources[_plant(number)] = {"PROD": feed_in, "+RDV": [Decimal(0)], "-RDV": feed_in}
    stage.deliver(stage.town, day, resources, summed=[cast.resource_id("A", 1), cast.resource_id("B", 1)])


def _agents_plans(stage: _Stage, day: date) -> None:
    """The thermal plants run high by day and at half power by night."""
    course = [0.9 if 24 <= index < 88 else 0.5 for index in range(quarter_hours(day))]
    resources: dict[str, drafts.Given] = {}
    for code in map(_plant, _THERMAL):
        rated, nothing = stage.rated[code], [Decimal(0)]
        feed_in = _megawatts(rated, course)
        resources[code] = {
            "PROD": feed_in,
            "Pmax": [rated],
            "Pmin": nothing,
            "+RDV": [rated - power for power in feed_in],
            "-RDV": feed_in,
            "+RDA": nothing,
            "-RDA": nothing,
        }
    stage.deliver(stage.agent, day, resources)


def _costs(stage: _Stage) -> None:
    for number, price in _THERMAL.items():
        prices = {"+PROD": str(Decimal(price) + 45), "-PROD": price, "Start kalt": "850", "Start warm": "320"}
        stage.report(stage.agent, kinds.COSTS, _plant(number), prices, last_day=stage.today + timedelta(days=30))


def _outages(stage: _Stage) -> None:
    """One of three turbines has failed until tomorrow afternoon, and another farm is serviced tomorrow morning."""
    for number, reason, first_hour, last_hour in ((9, "B18", 6, 40), (13, "B19", 32, 36)):
        span = Span(
            document_type=kinds.OUTAGE,
            resource=cast.resource_id("D", 10 * number + 1),
            start=midnight(stage.today) + timedelta(hours=first_hour),
            end=midnight(stage.today) + timedelta(hours=last_hour),
            power=stage.rated[_plant(number)] / 3,
            reason=reason,
        )
        stage.send(stage.agent, drafts.draft_span(span=span, control_area=_AREA, **stage.agent))


def _grid(stage: _Stage) -> None:
    """The town reports how its wind cluster acts on the substation, and the region limits changes on a line."""
    substation = grid_points.save_point(name="UW Beispielhausen", **stage.town)
    stage.report(stage.town, kinds.SENSITIVITIES, cast.resource_id("A", 1), {substation.code: "100"})
    line = grid_points.save_point(name="Leitung Musterland-Nord", **stage.region)
    limits = {"+Grenze": "2", "-Grenze": "12", _plant(1): "0.8", _plant(3): "0.5"}
    stage.report(stage.region, kinds.CONSTRAINT, line.code, limits)
