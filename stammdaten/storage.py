"""Typed values into the tables of a revision and back, with a constant number of queries."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from rd2portal.formats.stammdaten import codes, values
from stammdaten import models
from stammdaten.timeline import Report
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
_HEADER = ("document_type", "status", "valid_from", "reported_at", "reporter", "document_id")


def chunks(items: Iterable[_Item]) -> Iterator[list[_Item]]:
    rest = iter(items)
    while chunk := list(islice(rest, _CHUNK)):
        yield chunk


@cache
def _columns(model: Any, kind: type) -> tuple[str, ...]:
    names = {field.name for field in model._meta.concrete_fields}
    return tuple(name for name in getattr(kind, "__slots__", ()) if name in names)


def _row(model: Any, held: Any, **more: Any) -> Any:
    if isinstance(held, str):
        return model(code=held, **more)
    given = ((name, getattr(held, name)) for name in _columns(model, held.__class__))
    return model(**{name: value for name, value in given if value != ()}, **more)


def store(reports: Sequence[Report], resource_ids: dict[str, int], **flags: bool) -> None:
    """Write the reports as revisions, and give each its `revision_id`."""
    for chunk in chunks(reports):
        rows = models.Revision.objects.bulk_create(
            _row(
                models.Revision,
                report.value,
                resource_id=resource_ids[report.code],
                **{name: getattr(report, name) for name in _HEADER},
                **flags,
            )
            for report in chunk
        )
        for report, row in zip(chunk, rows, strict=True):
            report.revision_id = row.pk
        _store_parts(models.Revision, [(report.revision_id, report.value) for report in chunk])
        models.Member.objects.bulk_create(
            models.Member(revision_id=row.pk, kind=kind, code=code)
            for report, row in zip(chunk, rows, strict=True)
            for name, kind in _MEMBERS.items()
            for code in getattr(report.value, name, ())
        )


def _store_parts(model: Any, parents: list[tuple[Any, Any]]) -> None:
    for name, (table, _kind, key) in _PARTS.get(model, {}).items():
        held = [(pk, each) for pk, parent in parents for each in getattr(parent, name, ())]
        rows = table.objects.bulk_create((_row(table, each, **{key: pk}) for pk, each in held), batch_size=_CHUNK)
        _store_parts(table, [(row.pk, each) for row, (_pk, each) in zip(rows, held, strict=True)])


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
