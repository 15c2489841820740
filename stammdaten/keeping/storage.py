"""Typed values into the tables of a revision and back, with a constant number of queries."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby, islice
from operator import attrgetter
from typing import Any, TypeVar

from rd2portal.formats.stammdaten import codes, values
from stammdaten import models
from stammdaten.history.timeline import Report
from stammdaten.keeping import tables
from stammdaten.values import CLASS_OF, CR, SG, SR, BalanceData

_Item = TypeVar("_Item")
_CHUNK = 500

# For each table: the tables below it, by the typed value's field, with their class of values and their foreign key.
_PARTS: dict[Any, dict[str, tuple[Any, type, str]]] = {
    models.Revision: {
        "affected_operators": (models.AffectedOperator, values.AffectedOperator, "revision_id"),
        "quotas": (models.Quota, values.Quota, "revision_id"),
        "balance_groups": (models.OperatorBalanceGroup, values.OperatorBalanceGroup, "revision_id"),
        "units": (models.Unit, values.TechnicalResource, "revision_id"),
    },
    models.Unit: {"locations": (models.MarketLocation, values.MarketLocation, "unit_id")},
    models.MarketLocation: {
        "tranches": (models.Tranche, values.Tranche, "location_id"),
        "metering_locations": (models.MeteringLocation, str, "location_id"),
    },
}
_MEMBERS = {"member_resources": SR, "member_clusters": CR, "member_groups": SG}
_HEADER = (
    *("document_type", "status", "valid_from", "reported_at", "reporter", "document_id"),
    *("awaits_naming", "holds_until"),
)


def chunks(items: Iterable[_Item], size: int = _CHUNK) -> Iterator[list[_Item]]:
    rest = iter(items)
    while chunk := list(islice(rest, size)):
        yield chunk


@cache
def _columns(model: Any, kind: type) -> tuple[str, ...]:
    """The fields of a class of values that have a column in the table."""
    names = {field.name for field in model._meta.concrete_fields}
    return tuple(name for name in getattr(kind, "__slots__", ()) if name in names)


def store(reports: Sequence[Report], resource_ids: dict[str, int], **flags: bool) -> None:
    """Write the reports as revisions, and give each its `revision_id`."""
    flags = {"is_correction": False} | flags
    kind: Any
    for kind, alike in groupby(reports, key=lambda report: type(report.value)):
        own = _columns(models.Revision, kind)
        header, cells = _cells(_HEADER), _cells(own)
        for chunk in chunks(alike):
            revisions = [
                (resource_ids[report.code], *flags.values(), *header(report), *cells(report.value)) for report in chunk
            ]
            keys = tables.insert(models.Revision, ("resource_id", *flags, *_HEADER, *own), revisions, keys=True)
            for report, key in zip(chunk, keys, strict=True):
                report.revision_id = key
            _store_parts(models.Revision, [(report.revision_id, report.value) for report in chunk])
            tables.insert(models.Member, ("revision_id", "kind", "code"), list(_member_rows(chunk)))


def _member_rows(reports: Sequence[Report]) -> Iterator[tuple[int | None, str, str]]:
    for report in reports:
        for name, kind in _MEMBERS.items():
            for code in getattr(report.value, name, ()):
                yield report.revision_id, kind, code


def _cells(names: Sequence[str]) -> Callable[[object], Sequence[Any]]:
    """A reader of these fields. A class of values has several columns in a table, or none."""
    return attrgetter(*names) if names else lambda held: ()


def _store_parts(model: Any, parents: list[tuple[Any, Any]]) -> None:
    for name, (table, kind, key) in _PARTS[model].items():
        held = [(pk, each) for pk, parent in parents for each in getattr(parent, name, ())]
        if kind is str:
            tables.insert(table, (key, "code"), held)
            continue
        own = _columns(table, kind)
        cells = _cells(own)
        keys = tables.insert(table, (key, *own), [(pk, *cells(each)) for pk, each in held], keys=table in _PARTS)
        if keys:
            _store_parts(table, [(pk, each) for pk, (_parent, each) in zip(keys, held, strict=True)])


def load(**lookup: Any) -> list[Report]:
    """The revisions that a lookup finds, oldest first."""
    found = models.Revision.objects.filter(**lookup).order_by("pk")
    columns = [field.attname for field in models.Revision._meta.concrete_fields]
    rows: list[Any] = list(found.values(*columns, "resource__code", "resource__kind"))
    return [report for chunk in chunks(rows) for report in _reports(chunk)]


def _reports(rows: list[dict[str, Any]]) -> Iterator[Report]:
    ids = [row["id"] for row in rows]
    parts = _load_parts(models.Revision, ids)
    names = {kind: name for name, kind in _MEMBERS.items()}
    for revision, kind, code in (
        models.Member.objects.filter(revision__in=ids).order_by("pk").values_list("revision", "kind", "code")
    ):
        parts[revision][names[kind]].append(code)
    for row in rows:
        code, kind = row["resource__code"], row["resource__kind"]
        made = BalanceData if row["document_type"] == codes.BALANCE_GROUPS else CLASS_OF[kind]
        value = None if row["status"] == codes.END else _value(made, row | {"code": code}, parts[row["id"]])
        yield Report(code=code, kind=kind, value=value, revision_id=row["id"], **{name: row[name] for name in _HEADER})


def _load_parts(model: Any, ids: Collection[int]) -> dict[int, dict[str, list[Any]]]:
    parts: dict[int, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for name, (table, kind, key) in _PARTS.get(model, {}).items():
        rows = [
            row for some in chunks(ids) for row in table.objects.filter(**{f"{key}__in": some}).order_by("pk").values()
        ]
        below = _load_parts(table, [row["id"] for row in rows])
        for row in rows:
            parts[row[key]][name].append(row["code"] if kind is str else _value(kind, row, below[row["id"]]))
    return parts


def _value(kind: Any, row: dict[str, Any], parts: dict[str, list[Any]]) -> Any:
    given = {name: row[name] for name in kind.__slots__ if row.get(name) is not None}
    return kind(**given, **{name: tuple(held) for name, held in parts.items()})
