"""A resource's state in a clerk's words."""

from datetime import date

from django.utils.translation import gettext as _

from rd2portal.web import display
from rd2portal.web.registry import Item
from stammdaten.models import Phase, State


def standing(state: State, today: date) -> tuple[str, str]:
    """With its tone."""
    cases = (
        (state.phase != Phase.EXISTS, state.get_phase_display(), "secondary"),
        (state.ends == date.max and (state.disputed or state.shares_unit), _("zu klären"), "warning"),
        (state.awaits_enrichment, _("anzureichern"), "warning"),
        (state.lacks_agent, _("ohne EIV"), "warning"),
        (state.starts > today, _("ab %(day)s") % {"day": display.day(state.starts)}, "info"),
    )
    return next(((label, tone) for holds, label, tone in cases if holds), (state.get_phase_display(), "success"))


def item(state: State, today: date) -> Item:
    """Needs `select_related("owner")`."""
    detail = f"{state.get_kind_display()} · {state.owner.name}"
    return Item(str(state), state.get_absolute_url(), detail, display.badge(*standing(state, today)))
