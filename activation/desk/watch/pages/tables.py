"""The tables of the register."""

from calendar import monthrange
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

import django_tables2 as tables
from django.db.models import F, QuerySet
from django.urls import reverse
from django.utils import formats
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from activation.desk.watch.effects import Condition
from activation.desk.watch.models import Entry, cause_choices
from activation.desk.watch.pages import wording
from activation.desk.watch.register import filters_in
from activation.pages import clock
from rd2portal.formats.days import german_day
from rd2portal.formats.stammdaten.codes import ENERGY_SOURCES
from rd2portal.web import display
from rd2portal.web.forms import DayField
from rd2portal.web.tables import (
    CodeColumn,
    InstantColumn,
    MeaningColumn,
    NumberColumn,
    OwnerColumn,
    PartnerColumn,
    Table,
    YesNoColumn,
)

_LEAD = {"td": {"class": "lead-cell"}}


def minute(instant: datetime) -> str:
    return f"{display.day(instant)} {clock.label(instant)}"


class _MinuteColumn(InstantColumn):
    def render(self, value: datetime) -> str:
        return minute(value)


class _EnergyColumn(NumberColumn):
    def render(self, value: Decimal) -> str:  # type: ignore[override]
        return wording.energy(value)

    def value(self, value: Decimal | None) -> Decimal | None:
        return None if value is None else round(value, 3)


class _HoursColumn(NumberColumn):
    def render(self, value: int) -> str:  # type: ignore[override]
        return display.number(self.value(value), 2)

    def value(self, value: int) -> Decimal:
        return Decimal(value) / 60


class _CauseColumn(tables.Column):
    def render(self, value: str) -> str:
        return str(dict(cause_choices()).get(value, value))


class EntryTable(Table):
    name = tables.Column(verbose_name=_("Anlage"), empty_values=(), attrs=_LEAD, order_by=("name", "resource"))
    resource = CodeColumn(verbose_name=_("Ressource"), visible=False)
    energy_source = MeaningColumn(ENERGY_SOURCES, verbose_name=_("Energieträger"), visible=False)
    starts_at = InstantColumn(verbose_name=_("Zeit"))
    ends_at = InstantColumn(verbose_name=_("Ende"), visible=False)
    minutes = NumberColumn(verbose_name=_("Dauer in Minuten"), visible=False)
    goes_on = YesNoColumn(verbose_name=_("läuft noch"), visible=False)
    instruction = tables.Column(verbose_name=_("Vorgabe"), orderable=False, attrs={"td": {"class": "gist"}})
    level = NumberColumn(verbose_name=_("Stufe in %"), visible=False)
    evidence = tables.Column(verbose_name=_("Nachweis"), visible=False)
    cause = tables.Column(verbose_name=_("Ursache"))
    place = tables.Column(verbose_name=_("Ort des Engpasses"), visible=False)
    measure_id = tables.Column(verbose_name=_("Maßnahme"), visible=False)
    requester = PartnerColumn(verbose_name=_("Anfordernder"))
    lowers = YesNoColumn(verbose_name=_("senkt die Einspeisung"), visible=False)
    energy = _EnergyColumn(verbose_name=_("MWh, geschätzt"), empty_values=())
    without_plan = YesNoColumn(verbose_name=_("nach Nennleistung"), visible=False)
    owner = OwnerColumn()

    def render_name(self, record: Entry) -> str:
        return display.link_with_note(record.get_absolute_url(), self.value_name(record), record.resource)

    def value_name(self, record: Entry) -> str:
        return record.name or record.resource

    def render_starts_at(self, record: Entry) -> str:
        times = format_html("{} {}", display.day(record.starts_at), clock.span(record.starts_at, record.ends_at))
        return display.with_note(times, _("läuft noch") if record.goes_on else "")

    def value_starts_at(self, record: Entry) -> datetime:
        return record.starts_at

    def render_instruction(self, record: Entry) -> str:
        return display.with_note(format_html("{}", self.value_instruction(record)), record.get_evidence_display())

    def value_instruction(self, record: Entry) -> str:
        return wording.instruction(record.instruction)

    def render_cause(self, record: Entry) -> str:
        if not record.measure_id:
            return record.get_cause_display()
        url = reverse("desk:measure", args=[record.measure_id])
        return display.link_with_note(url, record.get_cause_display(), f"M{record.measure_id} {record.place}")

    def value_cause(self, record: Entry) -> str:
        return record.get_cause_display()

    def value_measure_id(self, value: int) -> str:
        return f"M{value}"

    def render_energy(self, record: Entry) -> str:
        notes = []
        if not record.lowers:
            notes.append(str(_("mehr Einspeisung")))
        if record.without_plan and record.energy is not None:
            notes.append(str(_("nach Nennleistung")))
        return display.with_note(format_html("{}", wording.energy(record.energy)), ", ".join(notes))

    def value_energy(self, record: Entry) -> Decimal | None:
        return None if record.energy is None else round(record.energy, 3)


class _SumTable(Table):
    duration = _HoursColumn(verbose_name=_("Anlagenstunden"))
    less = _EnergyColumn(verbose_name=_("MWh weniger, geschätzt"))
    more = _EnergyColumn(verbose_name=_("MWh mehr, geschätzt"))
    by_rated_power = _EnergyColumn(verbose_name=_("davon ohne Plan"))
    duration_unknown = _HoursColumn(verbose_name=_("Stunden ohne bekannte Arbeit"), visible=False)

    def render_less(self, record: dict[str, Any]) -> str:
        hours = display.number(Decimal(record["duration_unknown"]) / 60)
        note = _("dazu %(hours)s h unbekannt") % {"hours": hours} if record["duration_unknown"] else ""
        return display.with_note(format_html("{}", wording.energy(record["less"])), note)

    def value_less(self, value: Decimal) -> Decimal:
        return round(value, 3)

    def entries_url(self, url_name: str = "watch:register", **narrower: object) -> str:
        """The entries behind a sum."""
        return f"{reverse(url_name)}?{urlencode(filters_in(self.request.GET) | narrower)}"


class MeasureSums(_SumTable):
    measure_id = tables.Column(verbose_name=_("Maßnahme"), attrs=_LEAD)
    why = _CauseColumn(verbose_name=_("Ursache"), visible=False)
    since = _MinuteColumn(verbose_name=_("Zeit"))
    until = _MinuteColumn(verbose_name=_("Ende"), visible=False)
    asked_by = PartnerColumn(verbose_name=_("Anfordernder"))
    plants = NumberColumn(verbose_name=_("Anlagen"))
    duration = _HoursColumn(verbose_name=_("Anlagenstunden"), visible=False)

    class Meta:
        sequence = ("measure_id", "why", "since", "until", "asked_by", "plants", "...")

    def render_measure_id(self, record: dict[str, Any]) -> str:
        url = self.entries_url(measure=record["measure_id"])
        return display.link_with_note(url, self.value_measure_id(record), dict(cause_choices())[record["why"]])

    def value_measure_id(self, record: dict[str, Any]) -> str:
        return f"M{record['measure_id']} {record['title']}".strip()

    def render_since(self, record: dict[str, Any]) -> str:
        end = _("läuft noch") if record["running"] else f"{_('bis')} {minute(record['until'])}"
        return display.with_note(format_html("{}", minute(record["since"])), end)

    def value_since(self, value: datetime) -> datetime:
        return value


class MonthSums(_SumTable):
    month = tables.Column(verbose_name=_("Monat"), attrs=_LEAD)

    class Meta:
        sequence = ("month", "...")

    def render_month(self, value: date) -> str:
        given = self.request.GET
        last_day = value.replace(day=monthrange(value.year, value.month)[1])
        period: dict[str, Any] = {"first_day": value, "last_day": last_day}
        for name in period:
            bound = DayField(required=False).clean(given.get(name))
            if bound and value <= bound <= last_day:
                period[name] = bound
        return display.link_with_note(self.entries_url(**period), formats.date_format(value, "F Y"), "")

    def value_month(self, value: date) -> str:
        return f"{value:%Y-%m}"


class ResourceSums(_SumTable):
    title = tables.Column(verbose_name=_("Anlage"), attrs=_LEAD, empty_values=())
    resource = CodeColumn(verbose_name=_("Ressource"), visible=False)
    until = _MinuteColumn(verbose_name=_("zuletzt"))
    notice = tables.Column(verbose_name=_("Mitteilung"), empty_values=(), orderable=False, exclude_from_export=True)

    class Meta:
        sequence = ("title", "resource", "until", "...", "notice")

    def render_title(self, record: dict[str, Any]) -> str:
        code = record["resource"]
        return display.link_with_note(self.entries_url(resource=code), record["title"] or code, code)

    def value_title(self, record: dict[str, Any]) -> str:
        return record["title"]

    def render_notice(self, record: dict[str, Any]) -> str:
        url = self.entries_url("watch:notices", resource=record["resource"])
        return format_html('<a href="{}">{}</a>', url, _("Drucken"))


class CauseSums(_SumTable):
    cause = tables.Column(verbose_name=_("Ursache"), attrs=_LEAD)

    class Meta:
        sequence = ("cause", "...")

    def render_cause(self, value: str) -> str:
        return display.link_with_note(self.entries_url(cause=value), self.value_cause(value), "")

    def value_cause(self, value: str) -> str:
        return str(dict(cause_choices())[value])


class ControllabilityTable(Table):
    name = tables.Column(verbose_name=_("Anlage"), empty_values=(), attrs=_LEAD)
    code = CodeColumn(verbose_name=_("Ressource"), visible=False)
    rated_power = NumberColumn(verbose_name=_("Nennleistung in MW"))
    followed_at = _MinuteColumn(verbose_name=_("zuletzt gefolgt"))
    evidence = tables.Column(verbose_name=_("Nachweis"), orderable=False)
    ordered_at = _MinuteColumn(verbose_name=_("zuletzt abgerufen"))
    this_year = tables.Column(verbose_name=_("in diesem Jahr"), empty_values=(), orderable=False)
    owner = OwnerColumn()

    def render_name(self, record: Any) -> str:
        return display.link_with_note(record.get_absolute_url(), record.name or record.code, record.code)

    def value_name(self, record: Any) -> str:
        return record.name

    def render_evidence(self, value: str) -> str:
        return str(Condition(value).label)

    def render_this_year(self, record: Any) -> str:
        if record.followed_at and german_day(record.followed_at).year == display.today().year:
            return display.badge(_("gefolgt"), "success")
        return display.badge(_("Prüfung offen"), "warning")

    def order_followed_at(self, rows: QuerySet[Any], is_descending: bool) -> tuple[QuerySet[Any], bool]:
        """Never is longer ago than any day, on either database."""
        column = F("followed_at")
        return rows.order_by(column.desc(nulls_last=True) if is_descending else column.asc(nulls_first=True)), True
