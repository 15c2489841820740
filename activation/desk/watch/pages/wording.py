"""Conditions, megawatts and instructions as the screens word them."""

from decimal import Decimal

from django.urls import reverse
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from activation.curves import Curve
from activation.desk.watch.courses import Phase
from activation.desk.watch.effects import Condition
from activation.pages import clock, day, series
from activation.power.plants import Instruction
from rd2portal.web import display

TONES = {
    **dict.fromkeys((Condition.CONTRADICTORY, Condition.REJECTED, Condition.STUCK), "danger"),
    **dict.fromkeys((Condition.DEVIATING, Condition.REQUESTED, Condition.LINGERING, Condition.PENDING), "warning"),
    **dict.fromkeys((Condition.AT_PROVIDER, Condition.ARRIVED), "info"),
    **dict.fromkeys((Condition.CONFIRMED, Condition.SWITCHED), "success"),
}
NOT_FOR_SETTLEMENT = gettext_lazy(
    "Die Arbeit ist eine Schätzung: der Abstand zwischen Plan und Vorgabe, ohne Plan gerechnet mit der Nennleistung. "
    "Sie ist nicht gemessen und nicht die Ausfallarbeit der Abrechnung."
)


def badge(condition: str) -> SafeString:
    return display.badge(Condition(condition).label, TONES[Condition(condition)])


def plants(count: int) -> str:
    return ngettext("%(n)s Anlage", "%(n)s Anlagen", count) % {"n": display.number(count)}


def power(value: Decimal) -> str:
    """To 10 kW, but a smaller amount is not shown as nothing."""
    return display.number(round(value, 2) or value)


def energy(value: Decimal | None) -> str:
    return _("unbekannt") if value is None else display.number(value, 3)


def instruction(told: Instruction) -> str:
    mode = Curve(business_type=told.business_type, unit=told.unit, direction=told.direction, quantities=())
    return series.instruction(mode, told.value, told.reason)


def gist(phase: Phase) -> str:
    """Such as "10:00–12:30 höchstens 30 %, bestätigt 60 %"."""
    text = f"{clock.span(phase.starts_at, phase.ends_at)} {day.instruction(phase.span)}"
    if not phase.span.deviates:
        return text
    if phase.span.confirmed is None:
        return f"{text}, {day.confirmation(phase.span)}"
    return f"{text}, {Condition.CONFIRMED.label} {day.confirmation(phase.span)}"


def order_url(phase: Phase) -> str:
    return reverse("activation:detail", args=[phase.span.head_id])
