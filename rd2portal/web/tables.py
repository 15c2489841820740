"""The base of every list's table, and columns that show and export values alike on all of them."""

from datetime import date, datetime
from decimal import Decimal
from typing import Any

import django_tables2 as tables
from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_tables2.columns import library

from rd2portal.exchange.models import Status
from rd2portal.formats.codes import CodeList
from rd2portal.web import display


class _TypedColumn(tables.Column):
    """Exports the value itself, and is chosen by itself for a model field of its `field_class`."""

    field_class: type | None = None
    cell_class = "text-nowrap"

    def __init__(self, *args: Any, **options: Any) -> None:
        options.setdefault("attrs", {"cell": {"class": self.cell_class}})
        super().__init__(*args, **options)

    def value(self, value: Any) -> Any:
        return value

    @classmethod
    def from_field(cls, field: Any, **options: Any) -> "_TypedColumn | None":
        return cls(**options) if type(field) is cls.field_class else None


class CodeColumn(_TypedColumn):
    """An identifier."""

    cell_class = "code"

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"attrs": {"td": {"class": self.cell_class}}} | options)


@library.register
class DayColumn(_TypedColumn):
    field_class = models.DateField

    def render(self, value: date) -> str:
        return display.day(value)


@library.register
class InstantColumn(_TypedColumn):
    field_class = models.DateTimeField

    def render(self, value: datetime) -> str:
        return display.instant(value)


@library.register
class NumberColumn(_TypedColumn):
    field_class = models.DecimalField
    cell_class = "text-end text-nowrap"

    def render(self, value: Decimal | int) -> str:
        return display.number(value)


@library.register
class YesNoColumn(_TypedColumn):
    field_class = models.BooleanField

    def render(self, value: bool) -> str:
        return _("ja") if value else _("nein")


class MeaningColumn(tables.Column):
    """A code with its meaning."""

    def __init__(self, codes: CodeList, **options: Any) -> None:
        self.codes = codes
        super().__init__(**options)

    def render(self, value: str) -> str:
        return display.meaning(value, self.codes)


class PartnerColumn(_TypedColumn):
    """An MP-ID, shown by name and exported as it is."""

    cell_class = "name"

    def render(self, value: str, table: tables.Table) -> str:
        return display.partner_link(table.request, value)


class StatusColumn(tables.Column):
    """The status of a document; the accessor leads to its field `status`."""

    def render(self, record: Any, bound_column: Any) -> str:
        return display.status_badge(bound_column.accessor.resolve(record))

    def value(self, record: Any, bound_column: Any) -> str:
        return str(Status(bound_column.accessor.resolve(record)).label)


class OwnerColumn(tables.Column):
    """Name it `owner`: the list then leaves it out for users with one partner. Needs `select_related`."""

    def __init__(self, accessor: str = "owner__name") -> None:
        attrs = {"td": {"class": "name"}}
        super().__init__(verbose_name=gettext_lazy("Mandant"), accessor=accessor, orderable=False, attrs=attrs)


class Table(tables.Table):
    """A column with `visible=False` appears in exports only."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"default": display.NOTHING} | options)
