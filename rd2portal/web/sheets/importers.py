"""How an app offers a table for import and export: it calls `register` in its module `sheets`."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.urls import reverse_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.formats.findings import Finding
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web.registry import Button, list_buttons
from rd2portal.web.sheets.table import Column, Table

Values = Mapping[str, Any]  # By column key.


@dataclass(frozen=True, slots=True, kw_only=True)
class Scope:
    """For whom a table is imported or exported. The days bound the export of a `dated` table."""

    actor: Actor
    owner: Partner
    now: datetime
    first_day: date = date.min
    last_day: date = date.max


class Difference(NamedTuple):
    label: str
    before: str
    after: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Change:
    """What the file says about one object. Without differences it is left alone."""

    row: int
    subject: str
    is_new: bool
    differences: Sequence[Difference]
    # Calls the use case. The preview calls it too, and rolls back; a refusal becomes an error of the row.
    apply: Callable[[], object]
    # Gets what `apply` gave, in the preview only, and gives what sending that draft would find.
    review: Callable[[Any], Iterable[Finding]] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Importer:
    slug: str
    title: StrOrPromise
    intro: StrOrPromise
    columns: Sequence[Column]
    # Gets a table whose cells could all be read. Writes nothing, and reports through `table.error` and `table.warn`.
    plan: Callable[[Table, Scope], Iterable[Change]]
    export: Callable[[Scope], Iterable[Values]]
    leads_to: str  # The URL name of the list that shows what was imported.
    lists: Sequence[str] = ()  # Those of the lists that get a button.
    icon: str = "file-earmark-spreadsheet"
    right: Right = Right.EDIT
    dated: bool = False
    order: int = 50
    ignored: Sequence[str] = ()  # Headings of others' tables that are left out without a word.
    published: bool = False  # The file is another's as it was downloaded, and any unknown column is left out.
    roles: Collection[str] = ()  # The market roles to which it is offered; empty for all.

    @property
    def listed_columns(self) -> list[Column]:
        return [column for column in self.columns if column.listed]


importers: dict[str, Importer] = {}


def register(importer: Importer) -> None:
    importers[importer.slug] = importer
    url = reverse_lazy("sheets:table", args=[importer.slug])
    for name in importer.lists:
        list_buttons[name].append(Button(_("Importieren"), url, "upload", importer.right, roles=importer.roles))


def differences(columns: Iterable[Column], before: Values, after: Values, prefix: str = "") -> list[Difference]:
    """The columns in which two objects differ. Pass an empty `before` for a new one."""
    shown = (
        (column, column.type.show(before.get(column.key)), column.type.show(after.get(column.key)))
        for column in columns
        if before.get(column.key) != after.get(column.key)
    )
    return [Difference(prefix + column.heading, old, new) for column, old, new in shown if old != new]
