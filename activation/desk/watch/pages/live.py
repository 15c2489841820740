"""The live view, as a page of its own and at the top of the start page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.safestring import SafeString
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from activation.desk.models import Measure
from activation.desk.watch.effects import RANKS, TROUBLE, Condition, Power
from activation.desk.watch.live import Event, Row, Running, Situation, operator_ids, situation_of
from activation.desk.watch.pages import chart, wording
from activation.desk.watch.pages.map import map_of
from activation.desk.watch.places import master_data_stamp
from activation.pages import clock
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.market.access import Actor, Right
from rd2portal.web.lists import PAGE_SIZE
from rd2portal.web.views import Page, positive_number

_ROWS_ON_START_PAGE = 10
_EVENTS = 6
_NAMED = 3


class Figure(NamedTuple):
    name: str
    label: str
    value: str
    tone: str
    note: str = ""


class Bar(NamedTuple):
    x: str
    width: str
    tone: str
    title: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    """A plant in the timeline."""

    name: str
    url: str
    gist: str
    measure: Measure | None
    badge: SafeString
    is_over: bool
    bars: list[Bar]


def panel(actor: Actor, now: datetime) -> dict[str, Any] | None:
    owner_ids = operator_ids(actor)
    situation = situation_of(owner_ids, now)
    if situation.is_quiet:
        return None
    rows = situation.rows(situation.today)
    return _overview(situation, actor, owner_ids, now) | {
        **_timeline(situation, situation.today, rows[:_ROWS_ON_START_PAGE], now),
        "all_plants": wording.plants(len(rows)),
        "urgent": bool(situation.troubles),
    }


class LivePage(Page):
    title = gettext_lazy("Lage")
    template_name = "watch/live.html"
    fragment_name = "watch/live_results.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        now, asked, actor = timezone.now(), self.request.GET, self.request.actor
        owner_ids = operator_ids(actor)
        situation = situation_of(owner_ids, now)
        day = situation.today + timedelta(days=1) if asked.get("day") == "tomorrow" else situation.today
        text = asked.get("q", "").strip()[:80]
        found = [row for row in situation.rows(day) if _matches(row, text.casefold())]
        counts = Counter(condition for row in found for condition in {phase.condition for phase in row.course.phases})
        if (wanted := asked.get("condition")) in Condition.values:
            found = [row for row in found if any(phase.condition == wanted for phase in row.course.phases)]
        page = min(positive_number(asked.get("page")), max(len(found) - 1, 0) // PAGE_SIZE + 1)
        return super().get_context_data(
            **_overview(situation, actor, owner_ids, now),
            **_timeline(situation, day, found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE], now),
            is_whole=True,
            text=text,
            wanted=wanted if wanted in Condition.values else "",
            conditions=[(each, wording.TONES[each], counts[each]) for each in Condition if counts[each]],
            all_plants=wording.plants(len(found)),
            previous_page=page - 1,
            next_page=page + 1 if len(found) > page * PAGE_SIZE else 0,
        )


def _matches(row: Row, text: str) -> bool:
    if not text:
        return True
    measures = {str(phase.measure) for phase in row.course.phases if phase.measure}
    return any(text in each.casefold() for each in (row.course.name, row.course.resource, *measures))


def _overview(situation: Situation, actor: Actor, owner_ids: Sequence[int], now: datetime) -> dict[str, Any]:
    less, more = situation.power
    sides = [(_("weniger Einspeisung"), less, [each for each in situation.running if not any(each.quarter.more)])]
    if any(more):
        raising = [(_("mehr Einspeisung"), more, [each for each in situation.running if any(each.quarter.more)])]
        sides = sides + raising if any(less) else raising
    return {
        "time": clock.label(now),
        "may_start": any(actor.may(Right.EDIT, pk) for pk in owner_ids),
        "sides": [list(_figures(*side)) for side in sides],
        "estimated": sum(each.quarter.estimated for each in situation.running),
        "unknown": sum(each.quarter.unknown for each in situation.running),
        "troubles": [_trouble(condition, rows, situation) for condition, rows in situation.troubles.items()],
        "events": [_event(event, now) for event in situation.events[:_EVENTS]],
        "more_events": len(situation.events[_EVENTS:]),
        "map": map_of(situation, tuple(owner_ids), master_data_stamp(), get_language()),
    }


def _figures(direction: str, power: Power, plants: Sequence[Running]) -> Iterator[Figure]:
    def figure(name: str, label: str, value: Decimal, tone: str, note: str = "") -> Figure:
        return Figure(name, label, wording.power(value), tone if value else "secondary", note)

    def of_which(text: str, value: Decimal) -> str:
        return text % {"power": wording.power(value)} if value else ""

    ordered = wording.plants(sum(bool(each.phase.ordered) for each in plants))
    yield Figure("ordered", _("Abgerufen"), wording.power(power.ordered), "plain", f"{direction}, {ordered}")
    yield figure("confirmed", _("Bestätigt"), power.confirmed, "success", _("oder selbst geschaltet"))
    at_provider = of_which(_("%(power)s MW erst beim Data Provider"), power.at_provider)
    yield figure("unanswered", _("Ohne Antwort"), power.unanswered + power.at_provider, "info", at_provider)
    yield figure("not_arrived", _("Nicht angekommen"), power.not_arrived, "warning")
    declined = of_which(_("%(power)s MW durch geringere Bestätigung"), power.declined)
    yield figure("refused", _("Abgelehnt"), power.rejected + power.declined, "danger", declined)
    if power.requested:
        yield figure("requested", _("Angefordert"), power.requested, "warning", _("noch nicht abgerufen"))


def _trouble(condition: Condition, rows: Sequence[Row], situation: Situation) -> dict[str, Any]:
    return {
        "condition": condition,
        "tone": wording.TONES[condition],
        "count": len(rows),
        "newest": max(row.phase.span.order_id for row in rows),
        "named": [(row.course.name, wording.order_url(row.phase)) for row in rows[:_NAMED]],
        "more": len(rows[_NAMED:]),
        "is_tomorrow": all(row.course.day != situation.today for row in rows[_NAMED:]),
    }


def _event(event: Event, now: datetime) -> dict[str, Any]:
    first, measures = event.plants[0], {each.phase.measure for each in event.plants}
    worst = min((each.phase.condition for each in event.plants), key=RANKS.__getitem__)
    return {
        "key": f"{event.at:%Y%m%d%H%M}-{event.turn}",
        "is_imminent": event.at - now <= QUARTER_HOUR,
        "time": clock.label(event.at),
        "minutes": -((now - event.at) // timedelta(minutes=1)),
        "turn": event.turn,
        "power": wording.power(event.power),
        "name": first.course.name,
        "url": wording.order_url(first.phase),
        "count": len(event.plants),
        "plants": wording.plants(len(event.plants)),
        "measures": sorted(filter(None, measures), key=lambda measure: measure.pk)[:_NAMED],
        "badge": wording.badge(worst) if worst in TROUBLE else "",
    }


def _timeline(situation: Situation, day: date, rows: Sequence[Row], now: datetime) -> dict[str, Any]:
    less, more = zip(*situation.totals(day), strict=True)
    charts = [(_("weniger"), chart.chart_of(less)), (_("mehr"), chart.chart_of(more))]
    return {
        "day": day,
        "is_today": day == situation.today,
        "now": chart.percent(chart.share(day, now)) if day == situation.today else "",
        "ticks": chart.ticks(day),
        "charts": [(label, wording.power(drawn.peak), drawn) for label, drawn in charts if drawn],
        "lines": [_line(row, situation) for row in rows],
    }


def _line(row: Row, situation: Situation) -> Line:
    course, phase = row
    bars = []
    for each in course.phases:
        start, end = chart.share(course.day, each.starts_at), chart.share(course.day, each.ends_at)
        title = f"{wording.gist(each)}: {each.condition.label}"
        bars.append(Bar(chart.percent(start), chart.percent(end - start), wording.TONES[each.condition], title))
    return Line(
        name=course.name,
        url=wording.order_url(phase),
        gist=wording.gist(phase),
        measure=phase.measure,
        badge=wording.badge(phase.condition),
        is_over=phase.ends_at <= situation.quarter and phase.condition not in TROUBLE,
        bars=bars,
    )
