"""A storm over the town's wind farms that is under way right now, and two measures of the weeks before."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User

from activation.composing import followups, release
from activation.desk import areas, starting, steps
from activation.desk.models import Area, Measure, Price, Step
from activation.desk.values import running_quarter
from activation.models import Activation
from rd2portal.demo import cast, outsiders
from rd2portal.demo.backdating import backdate
from rd2portal.exchange.work import work_until_idle
from rd2portal.formats.days import german_day
from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from stammdaten.composing import drafts
from stammdaten.composing.release import send_drafts

# Each area with the one in which it lies, and the sensitivity of its wind farms by their number.
_GRID: dict[str, tuple[str, dict[int, str]]] = {
    "UW Musterdorf": ("", {}),
    "Abgang Deich": ("UW Musterdorf", {43: "1", 45: "1", 49: "0.95", 51: "0.9", 55: "0.9"}),
    "Abgang Heide": ("UW Musterdorf", {57: "0.85", 61: "0.85", 63: "0.8", 67: "0.7", 69: "0.6"}),
    "UW Fiktivau": ("", {73: "1", 75: "1", 79: "1", 81: "1"}),
    "UW Testerode": ("", {85: "1", 87: "1"}),
}
# The outside trader rejects the order for the first, and keeps silent about the second.
_OF_THE_TRADER = (81, 87)
_CONFIRMS_LESS = 45
_INVENTED_PRICES = {Price.Kind.RENEWABLES: 500, Price.Kind.REPLACEMENT: 90}
_MINUTE, _HOUR = timedelta(minutes=1), timedelta(hours=1)


class _Desk:
    def __init__(self, town: Partner) -> None:
        self.town = town
        self.clerk, self.agent = (Actor.for_user(User.objects.get(username=name)) for name in ("stadtnetz", "eiv"))

    def start(self, area: str, starts_at: datetime, lasting: timedelta, **terms: Any) -> Step:
        selection = starting.Selection(area_id=Area.objects.get(owner=self.town, name=area).pk)
        step = starting.start_measure(
            actor=self.clerk,
            owner=self.town,
            selection=selection,
            starts_at=starts_at,
            ends_at=starts_at + lasting,
            now=starts_at - 20 * _MINUTE,
            cause=terms.pop("cause", Measure.Cause.CONGESTION),
            **terms,
        )
        return self.send(step)

    def send(self, step: Step) -> Step:
        """At the time of its proposal. The hosted agent answers what it gets."""
        then = step.worked_out_at
        sent = steps.send(actor=self.clerk, step_id=step.pk, now=then).documents
        if not sent:
            return step
        work_until_idle()
        since = min(document.pk for document in sent)
        received = Activation.objects.filter(document__gte=since, owner__in=list(self.agent.rights), outgoing=False)
        answers = [self._answer(order, then) for order in received]
        release.FLOW.send(actor=self.agent, draft_ids=answers, now=then)
        work_until_idle()
        backdate(since, then)
        return step

    def _answer(self, order: Activation, now: datetime) -> int:
        curves = followups.in_full(order)
        if order.resource == cast.resource_id("C", _CONFIRMS_LESS):
            curves = [replace(each, quantities=tuple(max(Decimal(60), q) for q in each.quantities)) for each in curves]
        return followups.draft_response(actor=self.agent, activation_id=order.pk, curves=curves, now=now).pk


def play(partners: dict[str, Partner], now: datetime) -> None:
    desk, running = _Desk(partners["town"]), running_quarter(now)
    _build_grid(desk, partners, now - timedelta(days=40))
    test = {"level": Decimal(60), "cause": Measure.Cause.TEST, "note": "Jährliche Prüfung der Steuerbarkeit"}
    desk.start("UW Testerode", running - timedelta(days=16), 30 * _MINUTE, **test)
    desk.start("Abgang Heide", running - timedelta(days=5), 3 * _HOUR, need=Decimal(14), cause=Measure.Cause.WORKS)
    outsiders.acknowledge(now)
    _blow(desk, now)


def renew(now: datetime) -> None:
    """Begin another storm in a demo whose last one is over."""
    area = Area.objects.filter(name=next(iter(_GRID))).select_related("owner").first()
    if area and not Measure.objects.filter(owner=area.owner).unfinished(now - 3 * _HOUR).exists():
        _blow(_Desk(area.owner), now)


def _blow(desk: _Desk, now: datetime) -> None:
    running, today = running_quarter(now), german_day(now)
    for kind, euros in _INVENTED_PRICES.items():
        year = {"first_day": today - timedelta(days=60), "last_day": today + timedelta(days=305)}
        Price.objects.get_or_create(owner=desk.town, kind=kind, last_day__gt=today, defaults={"euros": euros, **year})
    first = desk.start("UW Musterdorf", running - 2 * _HOUR, 6 * _HOUR, need=Decimal(28), note="Sturmtief Erfunda")
    deeper: dict[str, Any] = {"need": Decimal(48), "now": running - 65 * _MINUTE}
    desk.send(steps.change(actor=desk.clerk, measure_id=first.measure_id, **deeper))
    desk.start("UW Fiktivau", running - 30 * _MINUTE, 90 * _MINUTE, level=Decimal(60), cause=Measure.Cause.VOLTAGE)
    outsiders.acknowledge(now, rejecting="Die Fernwirktechnik der Anlage ist gestört.")
    desk.start("UW Testerode", running, 3 * _HOUR, level=Decimal(30), note="Sturmtief Erfunda")


def _build_grid(desk: _Desk, partners: dict[str, Partner], then: datetime) -> None:
    given: dict[str, Any] = {"actor": desk.clerk, "now": then}
    valid_from = german_day(then) + timedelta(days=14)
    farms = _wind_farms(partners, [number for _parent, placed in _GRID.values() for number in placed])
    made = [drafts.create_draft(owner=desk.town, value=farm, valid_from=valid_from, **given).pk for farm in farms]
    send_drafts(draft_ids=made, **given)
    work_until_idle()
    keys: dict[str, int] = {}
    for name, (parent, placed) in _GRID.items():
        kind = Area.Kind.FEEDER if parent else Area.Kind.SUBSTATION
        keys[name] = areas.save_area(owner=desk.town, name=name, kind=kind, parent_id=keys.get(parent), **given).pk
        sensitivities = {cast.resource_id("C", number): Decimal(share) for number, share in placed.items()}
        areas.place(area_id=keys[name], sensitivities=sensitivities, **given)


def _wind_farms(partners: dict[str, Partner], numbers: Iterable[int]) -> list[Any]:
    farms = []
    for number in numbers:
        agent = "trader" if number in _OF_THE_TRADER else "agent"
        farms.append(reduce(cast.plant(partners, number, operator="town", agent=agent), codes.ENRICHED))
    return farms
