"""A document's series as a clerk sees them: one column each, with a value for each quarter hour. Pure.

A column is named by the kind of its series. A sensitivity is one column with a sign, named by its grid element or, in a
constraint, by its resource. In a Z09, None is a quarter hour without a measure; elsewhere it is one without a value.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby

from rd2portal.formats.days import Period
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import Values, filled, within
from rd2portal.formats.planning.series import SeriesKind
from rd2portal.formats.planning.values import Series

Columns = dict[str, Values]

_ZERO = Decimal(0)


def pack_columns(columns: Mapping[str, Values]) -> list[list[str]]:
    """Pairs of name and runs, such as "40*1.5 56*", in a list because JSON in PostgreSQL keeps no order of keys."""
    return [
        [name, " ".join(f"{len(list(run))}*{'' if value is None else value}" for value, run in groupby(values))]
        for name, values in columns.items()
    ]


def unpack_columns(packed: Sequence[Sequence[str]]) -> Columns:
    columns = {}
    for name, runs in packed:
        values: list[Decimal | None] = []
        for run in runs.split():
            count, _star, value = run.partition("*")
            values += [Decimal(value) if value else None] * int(count)
        columns[name] = tuple(values)
    return columns


def named_kinds(document_type: str) -> dict[str, SeriesKind]:
    """The kinds whose column bears their own name."""
    table = kinds.KINDS[document_type]
    return {name: kind for name, kind in table.items() if kind.business_type != kinds.SENSITIVITY}


def kind_for(document_type: str, name: str) -> SeriesKind | None:
    """Any other name is a sensitivity's, where the document has those."""
    return named_kinds(document_type).get(name) or kinds.KINDS[document_type].get("+SEN")


def columns_of(document_type: str, series: Iterable[Series], period: Period) -> Columns:
    """The columns of one resource's series, or of one constraint's."""
    columns: Columns = {}
    for each in series:
        kind, values = kinds.kind_of(document_type, each), within(each, period)
        if kind is None:
            continue
        if kind.business_type == kinds.SENSITIVITY:
            name = (
                each.grid_element.code if each.grid_element and document_type == kinds.SENSITIVITIES else each.subject
            )
            sign = -1 if each.direction == kinds.DOWN else 1
            pairs = zip(values, columns.get(name, (None,) * len(values)), strict=True)
            columns[name] = tuple(other if value is None else (other or 0) + sign * value for value, other in pairs)
        elif document_type == kinds.EXPECTED:
            measures = tuple(None if value == idle_value(kind) else value for value in values)
            columns[kind.name] = filled(measures, columns.get(kind.name, measures))
        else:
            columns[kind.name] = values
    return columns


def idle_value(kind: SeriesKind) -> Decimal:
    return Decimal(kinds.NO_SET_POINT) if kind.business_type == kinds.SET_POINT else _ZERO


def signed_parts(document_type: str, values: Values) -> Iterator[tuple[SeriesKind, Values]]:
    """A sensitivity as the two series that hold its positive and its negative values."""
    for name, sign in (("+SEN", 1), ("-SEN", -1)):
        part = tuple(None if value is None else max(_ZERO, sign * value) for value in values)
        yield kinds.KINDS[document_type][name], part


def overlaid(layers: Iterable[Columns]) -> Columns:
    """In each quarter hour, the last layer that has a value."""
    top: Columns = {}
    for layer in layers:
        for name, values in layer.items():
            top[name] = filled(values, top[name]) if name in top else values
    return top


def carried_on(values: Values) -> Values:
    """A price holds until the next one."""
    last, carried = None, []
    for value in values:
        last = last if value is None else value
        carried.append(last)
    return tuple(carried)


def summed(members: Sequence[Mapping[str, Values]]) -> Columns:
    """The plans of a cluster's or group's members, added up.

    A member without a series adds nothing to it. That would be wrong for a bound, so those need every member's.
    """
    weather = ("Pdar wind", "Pdar solar")
    total: Columns = {}
    for name in kinds.KINDS[kinds.PLAN]:
        given = [member[name] for member in members if name in member]
        if name in ("Pmax", "Pmin") and len(given) < len(members):
            continue
        if name in weather and any(member.keys().isdisjoint(weather) for member in members):
            continue
        if given:
            rows = zip(*given, strict=True)
            total[name] = tuple(None if None in row else sum(filter(None, row), _ZERO) for row in rows)
    return total
