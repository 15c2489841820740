"""What the ledger and the register of partners add to the shared pages."""

from django.utils.translation import gettext_lazy as _

from rd2portal.formats.versions import OTHER_FORMATS
from rd2portal.market import notices
from rd2portal.market.access import Right
from rd2portal.web import registry
from rd2portal.web.documents import overview, readable
from rd2portal.web.mailing import alerts
from rd2portal.web.partners import health, search
from rd2portal.web.registry import NavEntry, ReadableView, SearchProvider, Section, TileProvider

registry.navigation += [
    NavEntry(_("Übersicht"), "home", "house", Section.TOP, order=10),
    NavEntry(_("Dokumente"), "documents:list", "files", Section.EXCHANGE, order=10),
    NavEntry(_("Datei prüfen"), "documents:check", "shield-check", Section.EXCHANGE, order=30),
    NavEntry(_("Marktpartner"), "partners:list", "people", Section.REFERENCE, order=10),
    NavEntry(_("Partner im Blick"), "oversight:partners", "plug", Section.REFERENCE, order=15, right=Right.MANAGE),
    NavEntry(_("Prüfregeln"), "rules", "list-check", Section.REFERENCE, order=60),
    NavEntry(_("Protokoll"), "audit:list", "journal-text", Section.REFERENCE, order=70),
]
registry.tile_providers += [TileProvider(health.tiles, order=5), TileProvider(overview.tiles, order=10)]
registry.search_providers += [
    SearchProvider(_("Dokumente"), overview.find, order=70),
    SearchProvider(_("Marktpartner"), search.find, order=60),
]
registry.readable_views |= dict.fromkeys(OTHER_FORMATS, ReadableView("web/documents/other.html", readable.other_format))
notices.watchers += [alerts.failing_channels, alerts.waiting_approvals]
