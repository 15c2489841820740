"""The rated power of all that a list's filter finds."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from rd2portal.web import display
from rd2portal.web.lists import ListPage
from stammdaten.queries import plants_within


class WithTotal(ListPage):
    """A long list fetches its total afterwards, so that the page itself costs the same however much is stored."""

    summary_template = "stammdaten/total.html"
    counted_at_once = 1000

    def powers(self, limit: int | None) -> Iterable[tuple[object, Decimal | None]]:
        """For each row that counts, what it is a row of and its rated power."""
        raise NotImplementedError

    def get(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        if "total" in request.GET:
            return render(request, self.summary_template, {"total": in_words(dict(self.powers(None)))})
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        first = list(self.powers(self.counted_at_once + 1))
        is_whole = len(first) <= self.counted_at_once
        return super().get_context_data(total=in_words(dict(first)) if is_whole else None, **kwargs)


def in_words(powers: Mapping[Any, Decimal | None]) -> str:
    """A user who acts for several partners sees a plant once for each, but it counts once."""
    if not powers:
        return ""
    known = [power for power in powers.values() if power]
    text = ngettext("%(n)s Ressource mit %(power)s MW", "%(n)s Ressourcen mit zusammen %(power)s MW", len(known))
    text %= {"n": display.number(len(known)), "power": display.number(sum(known, Decimal(0)))}
    if unknown := len(powers) - len(known):
        return _("%(power)s, dazu %(n)d ohne Angabe") % {"power": text, "n": unknown}
    return text


def of_members(owner_id: int, value: object, day: date) -> str:
    """Empty for anything but a cluster or group."""
    plants = plants_within(owner_id, getattr(value, "members", ()), day)
    return in_words({plant.code: plant.rated_power for plant in plants})
