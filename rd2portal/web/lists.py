"""The generic list: a page declares its queryset, filterset, table and bulk actions, and inherits the rest."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from html import unescape
from typing import Any

import django_filters
from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.html import strip_tags
from django.utils.safestring import SafeData
from django.utils.text import slugify
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext
from django_stubs_ext import StrOrPromise
from django_tables2.rows import BoundRow

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web import display, exports
from rd2portal.web.downloads import work as downloads
from rd2portal.web.forms import DayField
from rd2portal.web.registry import Button, is_offered, list_buttons
from rd2portal.web.submissions import REFUSALS, once, reasons
from rd2portal.web.tables import Table
from rd2portal.web.views import Page, positive_number

PAGE_SIZE = 50


class DayFilter(django_filters.DateFilter):
    field_class = DayField


class OwnerFilter(django_filters.ModelChoiceFilter):
    """Name it `owner`: the list then leaves it out for users with one partner."""

    def __init__(self, field_name: str = "owner") -> None:
        super().__init__(
            field_name=field_name,
            label=gettext_lazy("Mandant"),
            queryset=lambda request: Partner.objects.acting(request.actor),
        )


class PeerFilter(django_filters.CharFilter):
    """A field that holds an MP-ID, by that ID or by part of the partner's name."""

    def __init__(self, field_name: str) -> None:
        super().__init__(field_name=field_name, label=gettext_lazy("Gegenseite"), max_length=200)

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        fitting = Partner.objects.filter(name__icontains=value).values_list("mp_id", flat=True)
        return qs.filter(**{f"{self.field_name}__in": [value, *fitting]})


@dataclass(frozen=True, slots=True)
class BulkAction:
    """Called for each ticked row by itself, so that one refusal does not undo the others."""

    label: StrOrPromise
    perform: Callable[[Any, Actor, datetime], object]
    confirm: StrOrPromise = ""
    together: bool = False  # Called once instead, with the list of rows.


class ListPage(Page):
    """Pages without counting. The queryset's own order is the default, and should be that of an index."""

    template_name = "web/list.html"
    fragment_name = "web/list_results.html"
    queryset: QuerySet[Any]
    table_class: type[Table]
    filterset_class: type[django_filters.FilterSet] | None = None
    bulk_actions: Mapping[str, BulkAction] = {}
    buttons: Sequence[Button] = ()
    intro: StrOrPromise = ""
    empty: StrOrPromise = gettext_lazy("Keine Einträge.")
    refresh_seconds = 0

    def get_queryset(self) -> QuerySet[Any]:
        rows: Any = self.queryset
        return rows.permitted(self.request.actor, self.right) if self.right else rows.permitted(self.request.actor)

    @cached_property
    def filterset(self) -> django_filters.FilterSet | None:
        if self.filterset_class is None:
            return None
        filterset = self.filterset_class(self.request.GET, self.get_queryset(), request=self.request)
        if len(self.request.actor.rights) < 2:
            filterset.filters.pop("owner", None)
        return filterset

    @cached_property
    def table(self) -> Table:
        rows = self.get_queryset()
        if self.filterset is not None:
            rows = self.filterset.qs if self.filterset.is_valid() else rows.none()
        table = self.table_class(rows, exclude=["owner"] if len(self.request.actor.rights) < 2 else [])
        table.request = self.request
        if sort := self.request.GET.get("sort"):
            table.order_by = [sort]
        return table

    @property
    def rows(self) -> QuerySet[Any]:
        """Filtered and sorted, with ties broken in the direction of an index, so that no row is on two pages."""
        rows = self.table.data.data
        order = rows.query.order_by or rows.model._meta.ordering
        if {"pk", "-pk", "id", "-id"} & set(order):
            return rows
        return rows.order_by(*order, "-pk" if not order or str(order[-1]).startswith("-") else "pk")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if (kind := request.GET.get("export")) in exports.KINDS:
            if not downloads.is_long(self.request, self.rows):
                return self.export(kind)
            query = request.GET.urlencode()
            return redirect(downloads.request_download(self.request, title=self.title, query=query, now=timezone.now()))
        return super().get(request, *args, **kwargs)

    def download(self, counted: downloads.Counted) -> HttpResponseBase:
        """The export, as a worker makes it."""
        return self.export(self.request.GET["export"], counted(self.rows.iterator(chunk_size=500), self.rows.count()))

    def export(self, kind: str, records: Iterable[Any] | None = None) -> HttpResponseBase:
        columns = [column for column in self.table.columns.iterall() if not column.column.exclude_from_export]
        exported = self.rows.iterator(chunk_size=500) if records is None else records

        def values() -> Iterator[exports.Row]:
            for record in exported:
                row = BoundRow(record, self.table)
                yield [_plain(row.get_cell_value(column.name)) for column in columns]

        return exports.table_response(
            kind, slugify(str(self.title)), [str(column.header) for column in columns], values()
        )

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        page = positive_number(self.request.GET.get("page"))
        start = (page - 1) * PAGE_SIZE
        records = list(self.rows[start : start + PAGE_SIZE + 1])
        actor, route = self.request.actor, self.request.resolver_match
        buttons = [*list_buttons[route.view_name if route else ""], *self.buttons]
        return super().get_context_data(
            table=self.table,
            rows=[BoundRow(record, self.table) for record in records[:PAGE_SIZE]],
            filters=self.filterset.form if self.filterset is not None else None,
            first=display.number(start + 1),
            last=display.number(start + len(records[:PAGE_SIZE])),
            previous_page=page - 1,
            next_page=page + 1 if len(records) > PAGE_SIZE else 0,
            bulk_actions=self.bulk_actions if actor.partner_ids(Right.EDIT) else {},
            buttons=[button for button in buttons if is_offered(button, self.request)],
            **kwargs,
        )

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        return once(request, self._act_on_selection)

    def selection(self) -> list[Any]:
        ticked = {int(pk) for pk in self.request.POST.getlist("selected") if pk.isdecimal() and len(pk) < 19}
        visible: Any = self.get_queryset().filter(pk__in=ticked).order_by("pk")
        records = list(visible)
        if len(records) < len(ticked):
            raise visible.model.DoesNotExist
        return records

    def _act_on_selection(self) -> str:
        request = self.request
        action = self.bulk_actions.get(request.POST.get("action", ""))
        records = self.selection() if action else []
        if action is None or not records:
            messages.warning(request, _("Bitte Zeilen und eine Aktion auswählen."))
            return request.get_full_path()
        if action.together:
            done = len(records) if self._act_on(records, action, "") else 0
        else:
            done = sum(1 for record in records if self._act_on(record, action, f"{record}: "))
        if done:
            outcome = ngettext("%(action)s: %(n)d Eintrag erledigt.", "%(action)s: %(n)d Einträge erledigt.", done)
            messages.success(request, outcome % {"action": action.label, "n": done})
        return request.get_full_path()

    def _act_on(self, subject: Any, action: BulkAction, prefix: str) -> bool:
        try:
            with transaction.atomic():
                action.perform(subject, self.request.actor, timezone.now())
        except REFUSALS as refusal:
            messages.error(self.request, prefix + " ".join(reasons(refusal)))
            return False
        return True


def _plain(value: object) -> object:
    return unescape(strip_tags(str(value))) if isinstance(value, SafeData) else value
