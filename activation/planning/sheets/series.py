"""Series as a table: a row for each stretch of time, and a column for each series, each plant, or a single value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import groupby, zip_longest
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation import sheets as order_sheets
from activation.measures import Measure, days_of
from activation.pages import clock
from activation.planning import wording
from activation.planning.columns import Columns, carried_on, columns_of, named_kinds, overlaid
from activation.planning.composing import drafts
from activation.planning.composing.clock_times import read_moment
from activation.planning.composing.flow import FLOW
from activation.planning.composing.sent import own_reports
from activation.planning.composing.topics import Topic
from activation.planning.models import Draft, GridPoint
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.findings import Finding
from rd2portal.formats.identifiers import mp_id_fault
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import quarters
from rd2portal.market.errors import Refused
from rd2portal.market.wording import say_lazily
from rd2portal.web import display
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Difference, Importer, Scope, Values
from rd2portal.web.sheets.table import Column, Row, Table
from rd2portal.web.sheets.times import TimeOfDay

_Key = tuple[str, date, date]  # A draft's subject, and its first and last day.
_ORDERS = {column.key: column for column in order_sheets.COLUMNS}
_HEADER = ("status", "requester", "control_area")
_SLUGS = {
    kinds.PLAN: "planning-data",
    kinds.TRIAL: "trial-data",
    kinds.SENSITIVITIES: "sensitivities",
    kinds.EXPECTED: "expected-orders",
    kinds.COSTS: "costs",
    kinds.CONSTRAINT: "constraints",
}
# The series that a bare value belongs to, and its unit.
_BARE = {kinds.PLAN: ("PROD", "MW"), kinds.TRIAL: ("PROD", "MW"), kinds.SENSITIVITIES: ("", "%")}
AREA = Column("control_area", _("Regelzone"), cells.Code(CONTROL_AREAS), help=_("Leer: nach den Stammdaten."))


def _heading(name: str) -> str:
    """The column of a series. In a heading, "+Sollwert %" would be read as "+Sollwert" with a wrong unit."""
    return name.replace("%", "relativ")


def _columns(topic: Topic) -> list[Column]:
    document_type, named = topic.document_type, named_kinds(topic.document_type)
    has_element = document_type in (kinds.SENSITIVITIES, kinds.CONSTRAINT)
    columns = [replace(_ORDERS["resource"], required=document_type != kinds.CONSTRAINT), _ORDERS["day"]]
    if has_element:
        hint = _("Name oder Kennung aus Ihrer Liste der Netzelemente.")
        columns.insert(1, Column("element", _("Netzelement"), cells.Text(100), required=True, help=hint))
    if document_type == kinds.COSTS:
        columns.append(Column("last_day", _("letzter Tag"), cells.Day(), help=_("Leer: nur dieser Tag.")))
        columns.append(Column("start", _("Beginn"), TimeOfDay(), help=_("Ein Preis gilt bis zum nächsten.")))
    else:
        columns += [replace(_ORDERS["start"], required=False, help=_("Leer: der ganze Tag.")), _ORDERS["end"]]
    for name, kind in named.items():
        unit = kinds.UNITS[kind.unit]
        number = cells.Number(unit, places=topic.places)
        columns.append(Column(_heading(name), _heading(name), number, help=say_lazily(kind.meaning), unit=unit))
    unit = _BARE.get(document_type, ("", ""))[1]
    value = Column("value", _("Sensitivität"), cells.Number(unit, places=topic.places), unit=unit, aliases=("Wert",))
    if has_element:
        columns.append(value)
    else:
        hint = _("Wozu der Wert gehört, wenn die Zeitreihe keine eigene Spalte hat.")
        columns.append(Column("series", _("Zeitreihe"), _SeriesName(tuple(named)), help=hint))
        columns.append(replace(value, label=_("Wert"), aliases=()))
    if document_type == kinds.EXPECTED:
        columns.append(Column("status", _("Abrufstatus"), cells.Code(kinds.MEASURE_STATUSES), help=_("Leer: geplant.")))
        columns.append(Column("requester", _("Anfordernder Netzbetreiber"), cells.Identifier(mp_id_fault)))
    return [*columns, AREA]


@dataclass(frozen=True)
class _SeriesName(cells.CellType):
    names: tuple[str, ...]

    def read(self, text: str) -> str:
        for name in self.names:
            if cells.fold(name) == cells.fold(text):
                return name
        message = gettext("Die Zeitreihe „%(name)s“ gibt es hier nicht. Möglich sind: %(known)s.")
        raise cells.BadCell(message % {"name": text[:40], "known": ", ".join(self.names)})

    def hint(self) -> str:
        return ", ".join(self.names)


class _Reading:
    """A table's rows, gathered into the columns of each draft."""

    def __init__(self, topic: Topic, table: Table, scope: Scope) -> None:
        self.document_type, self.table, self.scope = topic.document_type, table, scope
        self.names = dict(GridPoint.objects.filter(owner=scope.owner).values_list("code", "name"))
        self.points = {word.casefold(): code for code, name in self.names.items() for word in (name, code)}
        self.named = named_kinds(topic.document_type)
        self.rows: dict[_Key, list[Row]] = defaultdict(list)
        self.drafts: dict[_Key, Draft] = {}
        self.columns: dict[_Key, dict[str, list[Decimal | None]]] = defaultdict(dict)
        for row in table.rows:
            try:
                self._read(row)
            except ValidationError as error:
                for key, messages in error.message_dict.items():
                    table.error(row.number, key, messages[0])
            except Refused as refusal:
                table.error(row.number, "", str(refusal))

    def _read(self, row: Row) -> None:
        element = self.points.get((row["element"] or "").casefold(), "")
        if row["element"] and not element:
            message = gettext("„%(code)s“ steht nicht in der Liste der Netzelemente.") % {"code": row["element"]}
            raise ValidationError({"element": message})
        subject = element if self.document_type == kinds.CONSTRAINT else row["resource"]
        values = [(name, _heading(name), row[_heading(name)]) for name in self.named if row[_heading(name)] is not None]
        if row["value"] is not None:
            values.append((self._name_of_value(row, element), "value", row["value"]))
        for first, last, stretch in self._stretches(row):
            key = (subject, first, last)
            if key not in self.drafts:
                self.drafts[key] = drafts.blank(self.scope.owner, self.document_type, *key)
            self.rows[key].append(row)
            period = self.drafts[key].period
            for name, column, value in values:
                self._enter(key, name, quarters(stretch or period, period), value, column)

    def _name_of_value(self, row: Row, element: str) -> str:
        column = {kinds.SENSITIVITIES: "element", kinds.CONSTRAINT: "resource"}.get(self.document_type, "series")
        name = element if column == "element" else row[column] or _BARE.get(self.document_type, ("", ""))[0]
        if not name:
            raise ValidationError({column: gettext("Hier fehlt, wozu der Wert gehört.")})
        return name

    def _stretches(self, row: Row) -> list[tuple[date, date, Period | None]]:
        start = row["start"]
        day = row["day"] or (start and start.day)
        if day is None:
            raise ValidationError({"day": gettext("Hier fehlt ein Wert.")})
        if self.document_type == kinds.COSTS:
            last = row["last_day"] or day
            begins = read_moment(start.day or day, start.clock) if start else Period.of_day(day).start
            if begins.minute % 15 or not day <= Period(begins, begins).day <= last:
                raise ValidationError(
                    {"start": gettext("Bitte eine volle Viertelstunde innerhalb des Zeitraums angeben.")}
                )
            return [(day, last, Period(begins, begins + QUARTER_HOUR))]
        if start is None and row["end"]:
            raise ValidationError({"start": gettext("Hier fehlt ein Wert.")})
        if start is None:
            return [(day, day, None)]
        bounds = order_sheets._span(row)
        return [(each, each, Period(*bounds)) for each in days_of([Measure(*bounds, Decimal(0))])]

    def _enter(self, key: _Key, name: str, indexes: range, value: Decimal, column: str) -> None:
        try:
            drafts.require_value(
                self.document_type, self.names.get(name, name), drafts.require_kind(self.document_type, name), value
            )
        except Refused as refusal:
            raise ValidationError({column: str(refusal)}) from refusal
        if name not in self.columns[key]:
            period = self.drafts[key].period
            self.columns[key][name] = [None] * len(quarters(period, period))
        values = self.columns[key][name]
        for index in indexes:
            if values[index] not in (None, value):
                raise ValidationError({column: gettext("Eine frühere Zeile nennt für diese Zeit einen anderen Wert.")})
            values[index] = value


def _plan(topic: Topic, table: Table, scope: Scope) -> Iterator[Change]:
    reading, document_type = _Reading(topic, table, scope), topic.document_type
    for key, rows in reading.rows.items():
        code, day, last_day = key
        given: Columns = {name: tuple(values) for name, values in reading.columns[key].items()}
        if document_type == kinds.COSTS:
            given = {name: carried_on(values) for name, values in given.items()}
        subject: dict[str, Any] = {
            "owner": scope.owner,
            "document_type": document_type,
            "code": code,
            "day": day,
            "last_day": last_day,
        }
        unsent = Draft.objects.filter(withdraws=False, **subject).order_by("pk").last()
        before = unsent.columns if unsent else drafts.last_sent(reading.drafts[key])
        # What a table leaves out stays, except where a document is all that there is to say.
        after = given if document_type in (kinds.EXPECTED, kinds.CONSTRAINT) else overlaid([before, given])
        header = {name: value for name in _HEADER if (value := table.agreed(rows, name))}
        if not (before or after):
            table.error(rows[0].number, "", gettext("Für %(code)s steht hier kein Wert.") % {"code": code})
        differences = _differences(document_type, before, after, reading.names)
        standing = vars(unsent) if unsent else drafts.last_header(reading.drafts[key])
        differences += [
            Difference(str(Draft._meta.get_field(name).verbose_name), standing.get(name, ""), value)  # type: ignore[union-attr]
            for name, value in header.items()
            if value != standing.get(name) and name != "control_area"
        ]
        about: dict[str, Any] = {"actor": scope.actor, "now": scope.now, "columns": after, **header}
        apply = partial(drafts.draft_series, **subject, **about)
        if unsent:
            apply = partial(drafts.save_series, draft_id=unsent.pk, revision=None, **about)
        yield Change(
            row=rows[0].number,
            subject=f"{reading.names.get(code, code)} {display.day(day)}",
            is_new=not before,
            differences=differences,
            apply=apply,
            review=partial(review, scope),
        )


def _differences(document_type: str, before: Columns, after: Columns, names: dict[str, str]) -> list[Difference]:
    found = []
    for name in dict.fromkeys([*before, *after]):
        old, new = before.get(name, ()), after.get(name, ())
        if changed := sum(first != second for first, second in zip_longest(old, new)):
            label = gettext("%(name)s, Viertelstunden: %(n)d") % {"name": names.get(name, name), "n": changed}
            found.append(Difference(label, *(wording.extent(document_type, name, values) for values in (old, new))))
    return found


def review(scope: Scope, draft: Draft) -> Sequence[Finding]:
    (line,) = FLOW.check(scope.actor, [draft], scope.now).lines
    if line.refusal:
        raise Refused(line.refusal)
    return line.findings


def _export(topic: Topic, scope: Scope) -> Iterator[Values]:
    """What the owner has sent, with a row for each stretch in which nothing changes."""
    document_type = topic.document_type
    reports = own_reports(scope.owner).filter(document_type=document_type, current=True)
    reports = reports.filter(last_day__gte=scope.first_day, day__lte=scope.last_day)
    names = dict(GridPoint.objects.filter(owner=scope.owner).values_list("code", "name"))
    ordered = reports.order_by("day", "last_day", "code", "pk").iterator()
    for _key, copies in groupby(ordered, lambda report: (report.day, report.last_day, report.code)):
        *others, report = copies
        period, first = report.shown_period, report.series[0]
        layers = [*others, report] if document_type == kinds.CONSTRAINT else [report]
        columns = overlaid(columns_of(document_type, each.series, period) for each in layers)
        subject = {"resource": report.code, "day": report.day, "last_day": report.last_day}
        if document_type == kinds.CONSTRAINT:
            subject |= {"resource": None, "element": names.get(report.code, report.code)}
        if document_type == kinds.EXPECTED:
            subject |= {"status": first.status, "requester": first.requester and first.requester.mp_id}
        named = {_heading(name): values for name, values in columns.items() if name in named_kinds(document_type)}
        yield from (subject | row for row in _rows(period, named))
        for name in sorted(columns.keys() - named_kinds(document_type)):
            about = {"resource": name} if document_type == kinds.CONSTRAINT else {"element": names.get(name, name)}
            yield from (subject | about | row for row in _rows(period, {"value": columns[name]}))


def _rows(period: Period, columns: Columns) -> Iterator[dict[str, Any]]:
    start = period.start
    for values, run in groupby(zip(*columns.values(), strict=True)):
        end = start + len(list(run)) * QUARTER_HOUR
        begins, ends = clock.span(start, end).split("–")
        yield {"start": begins if period.is_whole_day else wording.moment(start), "end": ends} | dict(
            zip(columns, values, strict=True)
        )
        start = end


def importer_for(topic: Topic) -> Importer:
    return Importer(
        slug=_SLUGS[topic.document_type],
        title=topic.title,
        intro=_("Eine Spalte je Zeitreihe oder je Ressource. Jede Ressource wird je Tag zu einem Entwurf."),
        columns=_columns(topic),
        plan=partial(_plan, topic),
        export=partial(_export, topic),
        leads_to="planning:drafts",
        lists=["planning:reports"] if topic.document_type == kinds.PLAN else [],
        icon="clock",
        dated=True,
        order=45,
        roles=tuple(topic.senders),
    )
