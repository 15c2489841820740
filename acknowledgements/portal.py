"""What ACKs add to the shared pages."""

from django.utils.translation import gettext_lazy as _

from acknowledgements import pages
from rd2portal.formats.versions import ACKNOWLEDGEMENT
from rd2portal.web import registry
from rd2portal.web.registry import NavEntry, ReadableView, Section, TileProvider

registry.navigation.append(NavEntry(_("ACKs"), "acknowledgements:list", "check2-circle", Section.EXCHANGE, order=20))
registry.tile_providers.append(TileProvider(pages.tiles, order=15))
registry.readable_views[ACKNOWLEDGEMENT] = ReadableView("acknowledgements/readable.html", pages.readable)
registry.related_links[ACKNOWLEDGEMENT] = pages.related
