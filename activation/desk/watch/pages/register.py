"""The register's lists: its entries, their sums, and the plants for the controllability check."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.desk.watch import register
from activation.desk.watch.live import operator_ids
from activation.desk.watch.models import Entry
from activation.desk.watch.pages import wording
from activation.desk.watch.pages.tables import (
    CauseSums,
    ControllabilityTable,
    EntryTable,
    MeasureSums,
    MonthSums,
    ResourceSums,
)
from activation.desk.watch.publishing import Layout, published
from activation.desk.watch.recording import recorded_until
from activation.desk.watch.register import ControllabilityFilters, EntryFilters, Grouping, filters_in
from rd2portal.web import display
from rd2portal.web.lists import ListPage

_TABS = (
    ("watch:register", _("Einträge")),
    *((f"watch:by-{grouping.value}", grouping.label) for grouping in Grouping),
    ("watch:controllability", _("Steuerbarkeit")),
)


class _RegisterPage(ListPage):
    title = _("Register")
    intro = wording.NOT_FOR_SETTLEMENT
    template_name = "watch/register.html"
    summary_template = "watch/register_head.html"
    filterset_class: Any = EntryFilters
    empty = _("In diesem Zeitraum ist nichts gelaufen.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        kept = filters_in(self.request.GET)
        narrowed = {name: kept[name] for name in ("resource", "measure") if name in kept}
        return super().get_context_data(
            tabs=[(reverse(name), label) for name, label in _TABS],
            kept=urlencode(kept),
            narrowed=narrowed,
            widened=urlencode({name: value for name, value in kept.items() if name not in narrowed}),
            recorded_until=recorded_until(operator_ids(self.request.actor), timezone.now()),
            **kwargs,
        )


class EntryList(_RegisterPage):
    queryset = Entry.objects.prefetch_related("owner").order_by("-starts_at", "-pk")
    table_class = EntryTable
    layouts = Layout.choices

    @property
    def rows(self) -> QuerySet[Any]:
        rows = super().rows
        return register.in_order_of_plants(rows) if self._is_published() else rows

    def export(self, kind: str, records: Iterable[Any] | None = None) -> HttpResponseBase:
        if not self._is_published():
            return super().export(kind, records)
        entries = self.rows.iterator(chunk_size=500) if records is None else records
        return published(kind, Layout(self.request.GET["layout"]), entries)

    def _is_published(self) -> bool:
        return "export" in self.request.GET and self.request.GET.get("layout") in Layout.values


class SumList(_RegisterPage):
    grouping = Grouping.MONTH
    tables = {
        Grouping.MEASURE: MeasureSums,
        Grouping.MONTH: MonthSums,
        Grouping.RESOURCE: ResourceSums,
        Grouping.CAUSE: CauseSums,
    }

    def setup(self, *args: Any, **kwargs: Any) -> None:
        super().setup(*args, **kwargs)
        self.table_class = self.tables[self.grouping]

    def get_queryset(self) -> QuerySet[Any]:
        return register.sums(self.request.actor, self.grouping, filters_in(self.request.GET))

    @property
    def rows(self) -> QuerySet[Any]:
        """Ties are broken by what is summed by. The entries' own keys would undo the sums."""
        rows = self.table.data.data
        return rows.order_by(*rows.query.order_by, *rows.query.values_select)


class ControllabilityList(_RegisterPage):
    intro = _(
        "Wann jede Anlage zuletzt einem Abruf gefolgt ist: Sie hat ihn unverändert bestätigt oder wurde geschaltet, "
        "und er lag abseits ihres Plans. Messwerte kennt das Register nicht."
    )
    table_class = ControllabilityTable
    filterset_class = ControllabilityFilters
    empty = _("Keine passende Anlage im eigenen Netz.")

    def get_queryset(self) -> QuerySet[Any]:
        return register.controllability(self.request.actor, display.today()).order_by("code")
