"""An activation or draft in a clerk's words."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from activation.models import Activation, Content
from activation.pages import series
from activation.queries import pair_up
from rd2portal.exchange.models import Status
from rd2portal.formats.activation import codes
from rd2portal.web import display
from rd2portal.web.registry import Item


def kind(content: Content) -> str:
    if content.is_order and content.status == codes.ACTIVATED:
        return _("Information über Abruf (A07)")
    return display.meaning(content.document_type, codes.TYPES)


def gist(content: Content) -> str:
    """The first measure of an order, or how an answer differs from its order. Needs `select_related("order")`."""
    order = getattr(content, "order", None)
    if order:
        count = sum(len(pair.deviations) for pair in pair_up(order.curves, content.curves))
        partly = ngettext("%(n)d Viertelstunde weicht ab", "%(n)d Viertelstunden weichen ab", count) % {"n": count}
        return partly if count else _("vollständig bestätigt")
    first, *others = series.sentences(content.day, content.curves) or [_("keine Maßnahme")]
    return _("%(first)s und %(n)d weitere") % {"first": first, "n": len(others)} if others else first


def standing(activation: Activation) -> tuple[str, str] | None:
    """What the ACK's status does not say, with its tone."""
    cases: Iterable[tuple[bool, str, str]] = (
        (not activation.latest and not activation.current, _("überholt"), "secondary"),
        (activation.is_withdrawal and activation.current, _("zurückgezogen"), "secondary"),
        (activation.awaits_response, _("Antwort offen"), "warning"),
        (activation.current and activation.asks_for_response, _("beantwortet"), "success"),
    )
    return next(((label, tone) for holds, label, tone in cases if holds), None)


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
    """Needs `select_related("order", "document")`."""
    detail = f"{kind(activation)} · {display.day(activation.day)} · {gist(activation)}"
    status = activation.document.status
    badge = (status == Status.ACCEPTED and standing_badge(activation)) or display.status_badge(status)
    return Item(name_of(activation), activation.get_absolute_url(), detail, badge)


def name_of(content: Content) -> str:
    name = getattr(content, "resource_name", None)
    return f"{name} ({content.resource})" if name else content.resource
