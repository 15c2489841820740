"""An activation or draft in a clerk's words."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from activation.models import ORDERED_STATES, Activation, Content, Draft
from activation.pages import day, series
from activation.queries import deviations
from rd2portal.exchange import outcome
from rd2portal.exchange.models import Status
from rd2portal.exchange.outcome import Outcome
from rd2portal.formats.activation import codes
from rd2portal.web import display
from rd2portal.web.documents.wording import outcome_badge
from rd2portal.web.registry import Item


def kind(content: Content) -> str:
    if content.is_order and content.status == codes.ACTIVATED:
        return _("Information über Abruf (A07)")
    return display.meaning(content.document_type, codes.TYPES)


def gist(content: Content) -> str:
    """The first measure of an order, or how an answer differs from its order. Needs `select_related("order")`."""
    order = getattr(content, "order", None)
    if order:
        count = len(deviations(order, content.curves, getattr(content, "resource_power", None)))
        partly = ngettext("%(n)d Viertelstunde weicht ab", "%(n)d Viertelstunden weichen ab", count) % {"n": count}
        return partly if count else _("vollständig bestätigt")
    return _abridged(series.sentences(content.day, content.curves))


def whole(content: Content) -> str:
    """Like `gist`, but with every measure of an order."""
    sentences = series.sentences(content.day, content.curves) if content.is_order else []
    return "; ".join(sentences) or gist(content)


def ending(draft: Draft) -> str:
    """What is left of an order after this draft, whose elapsed quarter hours are up to date."""
    if left := series.sentences(draft.day, draft.curves):
        return _("Beendet den Abruf. Es bleibt: %(measures)s") % {"measures": "; ".join(left)}
    return _("Zieht den Abruf für diesen Tag ganz zurück.")


def in_force(activation: Activation, *, abridged: bool = True) -> str:
    """Like `gist`, but by the timeline for an order in effect. Needs `prefetch_related("timeline")`."""
    if not (activation.is_order and activation.current):
        return gist(activation) if abridged else whole(activation)
    if spans := [each for each in activation.timeline.all() if each.state in ORDERED_STATES]:
        sentences = day.sentences(spans)
        return _abridged(sentences) if abridged else "; ".join(sentences)
    if activation.is_withdrawal:
        return _abridged([])
    return _("%(measures)s, aber erst danach angekommen") % {"measures": gist(activation)}


def _abridged(sentences: list[str]) -> str:
    first, *others = sentences or [_("keine Maßnahme")]
    return _("%(first)s und %(n)d weitere") % {"first": first, "n": len(others)} if others else first


def standing(activation: Activation) -> tuple[str, str] | None:
    """What the ACK's status does not say, with its tone."""
    cases: Iterable[tuple[bool, str, str]] = (
        (activation.latest and _is_uncertain(activation), _("vielleicht angekommen"), "warning"),
        (not activation.latest and not activation.current, _("überholt"), "secondary"),
        (activation.is_withdrawal and activation.current, _("zurückgezogen"), "secondary"),
        (activation.deviates, _("Antwort weicht ab"), "warning"),
        (activation.awaits_response, _("Antwort offen"), "warning"),
        (activation.current and activation.asks_for_response and not activation.refused, _("beantwortet"), "success"),
    )
    return next(((label, tone) for holds, label, tone in cases if holds), None)


def _is_uncertain(activation: Activation) -> bool:
    return activation.document.status == Status.DISCARDED and activation.document.may_have_arrived


def standing_badge(activation: Activation) -> SafeString:
    words = standing(activation)
    return display.badge(*words) if words else SafeString()


def drawn(content: Content, answer: Activation | None, rated_power: Decimal | None) -> dict[str, Any]:
    """The context of activation/series.html. An answer is drawn beside its order."""
    order = getattr(content, "order", None)
    ordered, confirmed = (order.curves, content.curves) if order else (content.curves, answer.curves if answer else ())
    return {
        "panels": list(series.panels(content.day, ordered, confirmed, rated_power)),
        "transfers": series.transfer_runs(content.day, content.transfers),
    }


def item(activation: Activation) -> Item:
    """Needs a row of `listing.ACTIVATIONS`."""
    detail = f"{kind(activation)} · {display.day(activation.day)} · {in_force(activation)}"
    return Item(name_of(activation), activation.get_absolute_url(), detail, badge(activation))


def badge(activation: Activation) -> SafeString:
    """The one thing to know: what went wrong on the way, or else where the order stands."""
    arrived = outcome.of(activation.document) == Outcome.ACCEPTED
    answered_otherwise = activation.deviates and outcome.of(activation.document) not in outcome.TROUBLE
    if (arrived or answered_otherwise) and standing(activation):
        return standing_badge(activation)
    return outcome_badge(activation.document)


def badges(activation: Activation) -> list[SafeString]:
    """The outcome and the standing. Beside a deviating answer nothing is green."""
    if activation.deviates and outcome.of(activation.document) == Outcome.ACCEPTED:
        return [standing_badge(activation)]
    return [each for each in (outcome_badge(activation.document), standing_badge(activation)) if each]


def name_of(content: Content) -> str:
    name = getattr(content, "resource_name", None)
    return f"{name} ({content.resource})" if name else content.resource
