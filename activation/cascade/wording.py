"""A measure in words. Codes are shown with their labels, and not interpreted."""

from datetime import datetime
from decimal import Decimal

from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.cascade.models import Measure, Reachability, State, Terms
from activation.pages import clock
from rd2portal.formats.cascade import codes
from rd2portal.formats.days import german_day
from rd2portal.web import display
from rd2portal.web.registry import Item

TEST = gettext_lazy("TEST – keine echte Maßnahme")
REAL = gettext_lazy("Echte Notfallmaßnahme")
_TONES = {State.REQUESTED: "danger", State.ENDING: "warning", State.ANNOUNCED: "warning", State.UNSENT: "warning"}
_REACHABILITY_TONES = {codes.UNREACHABLE: "danger", codes.REACHABLE: "success"}


def minute(instant: datetime | None) -> str:
    return f"{display.day(instant)} {clock.label(instant)}" if instant else display.NOTHING


def megawatts(quantity: Decimal | None) -> str:
    return _("ohne MW-Angabe") if quantity is None else f"{display.number(quantity)} MW"


def part_of(shared: Decimal, asked: Decimal | None) -> str:
    return _("%(part)s von %(whole)s") % {"part": megawatts(shared), "whole": megawatts(asked)}


def span(terms: Terms) -> str:
    if terms.start is None:
        return _("bis %(end)s") % {"end": minute(terms.end)}
    same_day = german_day(terms.start) == german_day(terms.end)
    return f"{minute(terms.start)} – {clock.label(terms.end) if same_day else minute(terms.end)}"


def gist(terms: Terms) -> str:
    if terms.stage == codes.LIFTING:
        return _("Ende: %(end)s") % {"end": minute(terms.end)}
    return f"{megawatts(terms.quantity)} {display.meaning(terms.business_type, codes.FLOWS)}, {span(terms)}"


def state_badge(measure: Measure, now: datetime) -> SafeString:
    """A test never has a real measure's colours."""
    state = measure.state(now)
    if measure.test:
        return display.badge(f"TEST: {state.label}", "info")
    badge = display.badge(state.label, _TONES.get(state, "secondary"))
    if measure.obstacle and state == State.REQUESTED:
        return format_html("{} {}", badge, display.badge(_("Hemmnis gemeldet"), "warning"))
    return badge


def item(measure: Measure) -> Item:
    detail = gist(measure.terms) if measure.terms else ""
    return Item(str(measure), measure.get_absolute_url(), detail, state_badge(measure, timezone.now()))


def reachability_badge(row: Reachability) -> SafeString:
    """After a withdrawal of consent, nothing is known."""
    return display.badge(row.get_status_display(), _REACHABILITY_TONES.get(row.status, "secondary"))
