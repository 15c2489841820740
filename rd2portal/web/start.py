"""The start page and the search, both filled by whatever the apps have registered."""

from itertools import islice
from typing import Any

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
        return super().get_context_data(
            tiles=[tile for tile in tiles if tile.items or tile.empty],
            clear=[tile for tile in tiles if not tile.items and not tile.empty],
            urgent=any(tile.items and tile.tone in ("danger", "warning") for tile in tiles),
        )


class SearchPage(Page):
    title = _("Suche")
    template_name = "web/search.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        text = "".join(filter(str.isprintable, self.request.GET.get("q", ""))).strip()[:100]
        groups = []
        for provider in sorted(registry.search_providers, key=lambda provider: provider.order) if text else ():
            if items := list(islice(provider.find(self.request.actor, text), registry.SEARCH_HITS)):
                groups.append((provider.title, items, len(items) == registry.SEARCH_HITS))
        return super().get_context_data(search_text=text, groups=groups)
