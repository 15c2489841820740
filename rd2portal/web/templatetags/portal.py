"""Tags and filters for every page: `{% load portal %}`."""

from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from django import template
from django.template.context import RequestContext
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString, mark_safe

from rd2portal.formats import codes
from rd2portal.market import wording
from rd2portal.market.access import Right
from rd2portal.market.models import Membership
from rd2portal.web import display, registry

register = template.Library()
_ICONS = Path(__file__).parent.parent / "static/vendor/bootstrap-icons"

for _function in (display.number, display.day, display.instant, display.duration, wording.say):
    register.filter(_function.__name__, _function)
register.simple_tag(display.badge)
register.simple_tag(display.status_badge)


@register.filter
def meaning(code: str, code_list: codes.CodeList | str) -> str:
    """The list itself, or the name of one in `formats.codes`."""
    return display.meaning(code, getattr(codes, code_list) if isinstance(code_list, str) else code_list)


@register.filter
def may_edit(actor: Any, partner_id: int) -> bool:
    return actor.may(Right.EDIT, partner_id)


@register.simple_tag(takes_context=True)
def partner(context: RequestContext, mp_id: str) -> SafeString:
    return display.partner_link(context["request"], mp_id)


@cache
def _drawing(name: str) -> SafeString:
    return mark_safe((_ICONS / f"{name}.svg").read_text())


@register.simple_tag
def icon(name: str) -> SafeString:
    return format_html('<span class="icon" aria-hidden="true">{}</span>', _drawing(name))


@register.simple_tag(takes_context=True)
def live(context: RequestContext, element_id: str, seconds: int) -> SafeString:
    """The attributes of an element that keeps replacing itself with its twin from the same URL."""
    return format_html(
        'id="{0}" data-live hx-get="{1}" hx-trigger="every {2}s" hx-select="#{0}" hx-target="this" hx-swap="outerHTML" '
        'hx-disinherit="*"',
        element_id,
        context["request"].get_full_path(),
        seconds,
    )


@register.inclusion_tag("web/navigation.html", takes_context=True)
def navigation(context: RequestContext) -> dict[str, Any]:
    request = context["request"]
    sections = list(registry.Section)
    offered = [entry for entry in registry.navigation if registry.is_offered(entry, request)]
    offered.sort(key=lambda entry: (sections.index(entry.section), entry.order))
    urls = {entry: reverse(entry.url_name) for entry in offered}
    fitting = [url for url in urls.values() if request.path == url or (url != "/" and request.path.startswith(url))]
    return {
        "sections": [
            (section.label, [(entry, urls[entry]) for entry in entries])
            for section, entries in groupby(offered, lambda entry: entry.section)
        ],
        "current": max(fitting, key=len, default=""),
    }


@register.inclusion_tag("web/alarms.html", takes_context=True)
def alarms(context: RequestContext) -> dict[str, Any]:
    return {"alarms": registry.alarms_for(context["request"].actor, timezone.now())}


@register.simple_tag(takes_context=True)
def memberships(context: RequestContext) -> list[Membership]:
    rows = Membership.objects.filter(user=context["request"].user.pk, partner__hosted=True)
    return list(rows.select_related("partner").order_by("partner__name"))
