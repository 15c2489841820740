"""The start page and the search, both filled by whatever the apps have registered."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import islice
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.web import registry
from rd2portal.web.views import Page


class HomePage(Page):
    title = _("Übersicht")
    intro = _("Was jetzt ansteht. Die Seite aktualisiert sich selbst.")
    template_name = "web/home.html"
    fragment_name = "web/home_tiles.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        now = timezone.now()
        providers = sorted(registry.tile_providers, key=lambda provider: provider.order)
        tiles = [tile for provider in providers for tile in provider.tiles(self.request.actor, now)]
        alarmed = any(alarm.tone != "info" for alarm in registry.alarms_for(self.request.actor, now))
        panels = list(self._panels(now))
        troubled = any(context.get("urgent") for _template, context in panels)
        return super().get_context_data(
            panels=[render_to_string(template, dict(context), self.request) for template, context in panels],
            tiles=[tile for tile in tiles if tile.items or tile.empty],
            clear=[tile for tile in tiles if not tile.items and not tile.empty],
            urgent=alarmed or troubled or any(tile.items and tile.tone in ("danger", "warning") for tile in tiles),
        )

    def _panels(self, now: datetime) -> Iterator[tuple[str, Mapping[str, Any]]]:
        """A context with a true `urgent` keeps the page from saying that all is well."""
        for panel in sorted(registry.start_panels, key=lambda panel: panel.order):
            if (context := panel.context(self.request.actor, now)) is not None:
                yield panel.template, context


class AlarmPage(Page):
    """The banners alone, which every open page asks for."""

    template_name = "web/alarms.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(alarms=registry.alarms_for(self.request.actor, timezone.now()))


class SearchPage(Page):
    title = _("Suche")
    template_name = "web/search.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        text = "".join(filter(str.isprintable, self.request.GET.get("q", ""))).strip()[:100]
        if not text:
            return super().get_context_data(search_text="", groups=[])
        groups = []
        for provider in sorted(registry.search_providers, key=lambda provider: provider.order):
            if items := list(islice(provider.find(self.request.actor, text), registry.SEARCH_HITS)):
                groups.append((provider.title, items, len(items) == registry.SEARCH_HITS))
        return super().get_context_data(search_text=text, groups=groups)
