"""A resource's timeline in a clerk's words."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from activation.curves import Curve
from activation.models import Activation, OrderedSpan
from activation.pages import clock, series
from activation.timeline.folding import State
from activation.timeline.reading import Limit, Timeline
from rd2portal.exchange import outcome
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.activation import codes
from rd2portal.web import display
from rd2portal.web.documents.wording import badge_of


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    span: OrderedSpan
    times: str
    ordered: str
    confirmed: str
    badge: SafeString


def instruction(span: OrderedSpan) -> str:
    """Such as "höchstens 30 %"."""
    return series.instruction(_mode(span.business_type, span.unit, span), span.value, span.reason)


def confirmation(span: OrderedSpan) -> str:
    if span.confirmed is None:
        return _("nichts bestätigt") if span.answer_id else ""
    return series.amount(_mode(span.confirmed_type, span.confirmed_unit, span), span.confirmed)


def _mode(business_type: str, unit: str, span: OrderedSpan) -> Curve:
    return Curve(business_type=business_type, unit=unit, direction=span.direction, quantities=())


def sentences(spans: Iterable[OrderedSpan]) -> list[str]:
    """One for each run of an order's quarter hours that say the same, whichever version they come from."""
    runs: list[tuple[datetime, datetime, str]] = []
    for span in sorted(spans, key=lambda each: (each.direction, each.starts_at)):
        text = instruction(span)
        if runs and runs[-1][1:] == (span.starts_at, text):
            runs[-1] = (runs[-1][0], span.ends_at, text)
        else:
            runs.append((span.starts_at, span.ends_at, text))
    return [f"{clock.span(start, end)} {text}" for start, end, text in sorted(runs)]


def badge(span: OrderedSpan) -> SafeString:
    """Needs `with_documents`. Green only for what the last receiver is known to have."""
    result = outcome.of(span.order.document)
    if span.state == State.REJECTED:
        return display.badge(span.get_state_display(), "danger")
    if span.state == State.LINGERING:
        return display.badge(span.get_state_display(), "warning")
    if span.deviates:
        return display.badge(_("Antwort weicht ab"), "warning")
    if result == Outcome.ACCEPTED and span.state == State.HOLDS:
        return display.badge(span.get_state_display(), "success")
    if span.state == State.PENDING and result not in outcome.TROUBLE:
        return display.badge(span.get_state_display(), "info")
    return badge_of(result)


def strictest(limit: Limit) -> str:
    bounds = dict.fromkeys(each for each in (limit.floor, limit.ceiling, limit.delta) if each)
    return ", ".join(map(instruction, bounds))


def context(activation: Activation, rated_power: Decimal | None) -> dict[str, Any]:
    """For activation/day.html: every order for the activation's resource and day in its owner's books."""
    rows = OrderedSpan.objects.filter(owner=activation.owner_id, resource=activation.resource, day=activation.day)
    timeline = Timeline(activation.resource, activation.day, list(rows.with_documents()))
    overlaps = [limit for limit in timeline.limits(rated_power) if len(limit.spans) > 1 or limit.contradictory]
    return {
        "lines": [
            Line(
                span=each,
                times=clock.span(each.starts_at, each.ends_at),
                ordered=instruction(each) + (f" ({_('Information')})" if each.status == codes.ACTIVATED else ""),
                confirmed=confirmation(each),
                badge=badge(each),
            )
            for each in timeline.spans
        ],
        "overlaps": [(clock.span(each.starts_at, each.ends_at), strictest(each), each) for each in overlaps],
    }
