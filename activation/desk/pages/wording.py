"""Measures as the screens word them."""

from datetime import datetime
from typing import Any

from django.utils.html import format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from activation.clusters.coverage import megawatts
from activation.desk.summary import State, state_of
from activation.pages import clock
from rd2portal.formats.days import QUARTER_HOUR, german_day
from rd2portal.web import display
from rd2portal.web.registry import Item

_TONES = {State.APPROVAL: "warning", State.PLANNED: "info", State.RUNNING: "info"}


def period(start: datetime, end: datetime) -> str:
    """With the days, unless it lies within today."""
    first, last = german_day(start), german_day(max(end - QUARTER_HOUR, start))
    if first != last:
        return f"{display.day(start)} {clock.label(start)} – {display.day(end)} {clock.label(end)}"
    return clock.span(start, end) if first == display.today() else f"{display.day(first)} {clock.span(start, end)}"


def amount(asking: Any, *, lowers: bool) -> str:
    """Of a step, or of a measure from `summary.listed`."""
    if asking.level is not None:
        return _("höchstens %(level)s %%") % {"level": display.number(asking.level)}
    if asking.need is None:
        return ""
    return (_("%(power)s weniger") if lowers else _("%(power)s mehr")) % {"power": megawatts(asking.need)}


def badges(measure: Any, now: datetime) -> SafeString:
    state = state_of(measure, now)
    found = [display.badge(state.label, _TONES.get(state, "secondary"))]
    if measure.awaits_approval and state != State.APPROVAL:
        found.append(display.badge(_("Änderung wartet auf Freigabe"), "warning"))
    if measure.is_troubled and state != State.DISCARDED:
        found.append(display.badge(_("nicht alle folgen"), "danger"))
    return format_html_join(" ", "{}", ((badge,) for badge in found))


def gist(measure: Any) -> str:
    when = period(measure.starts_at, measure.ends_at) if measure.ends_at else ""
    return " · ".join(filter(None, (amount(measure, lowers=measure.lowers), when, measure.get_cause_display())))


def item(measure: Any, now: datetime) -> Item:
    return Item(str(measure), measure.get_absolute_url(), gist(measure), badges(measure, now))
