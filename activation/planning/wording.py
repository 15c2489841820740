"""Drafts and reports in a few words."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.pages import clock
from activation.planning.columns import columns_of, kind_for
from activation.planning.composing.spans import joined
from activation.planning.models import Draft, Report
from rd2portal.formats.days import Period, german_day
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import Values
from rd2portal.formats.planning.values import MINUTE
from rd2portal.market.wording import say
from rd2portal.web import display

_NAMED_COLUMNS = 4


def moment(instant: datetime) -> str:
    return f"{display.day(instant)} {clock.label(instant)}"


def stretch(start: datetime, end: datetime) -> str:
    if german_day(start) == german_day(end - MINUTE):
        return f"{display.day(start)} {clock.span(start, end)}"
    return f"{moment(start)} – {moment(end)}"


def amount(document_type: str, power: Decimal | None) -> str:
    wording = {
        kinds.OUTAGE: _("%(power)s MW nicht verfügbar"),
        kinds.LOAD_OUTAGE: _("%(power)s MW Bezug nicht verfügbar"),
        kinds.ADJUSTMENT: _("Einspeisung %(power)s MW"),
    }
    return wording[document_type] % {"power": display.number(power)}


def reason(code: str) -> str:
    return say(kinds.OUTAGE_REASONS[code]) if code in kinds.OUTAGE_REASONS else ""


def unit_of(document_type: str, name: str) -> str:
    kind = kind_for(document_type, name)
    return kinds.UNITS[kind.unit] if kind else ""


def extent(document_type: str, name: str, values: Values) -> str:
    """The lowest and the highest value."""
    given = [value for value in set(values) if value is not None]
    if not given:
        return display.NOTHING
    bounds = dict.fromkeys(map(display.number, (min(given), max(given))))
    return f"{' … '.join(bounds)}\xa0{unit_of(document_type, name)}".strip()


def summary(document_type: str, columns: Mapping[str, Values], names: Mapping[str, str] | None = None) -> str:
    """`names` are those of the grid elements, by their codes."""
    parts = [
        f"{(names or {}).get(name, name)} {extent(document_type, name, values)}"
        for name, values in list(columns.items())[:_NAMED_COLUMNS]
    ]
    if len(columns) > _NAMED_COLUMNS:
        parts.append(_("%(n)d weitere") % {"n": len(columns) - _NAMED_COLUMNS})
    return "; ".join(parts)


def gist(draft: Draft, names: Mapping[str, str] | None = None) -> str:
    until = _until(draft)
    if draft.withdraws:
        parts = [_("Rücknahme"), until]
    elif draft.starts_at and draft.ends_at:
        parts = [
            stretch(draft.starts_at, draft.ends_at),
            amount(draft.document_type, draft.power),
            reason(draft.reason),
        ]
    else:
        status = say(kinds.MEASURE_STATUSES[draft.status]) if draft.status else ""
        parts = [until, status, summary(draft.document_type, draft.columns, names)]
    return " · ".join(filter(None, parts))


def report_gist(report: Report, names: Mapping[str, str] | None = None) -> str:
    if report.document_type in kinds.SPANS:
        parts = [
            " ".join(filter(None, [clock.span(span.start, span.end), amount(span.document_type, span.power), cause]))
            for span in sorted(joined([report]), key=lambda span: span.start)
            for cause in [f"({reason(span.reason)})" if span.reason and span.reason != "Z08" else ""]
        ]
        return "; ".join(parts) or _("aufgehoben")
    # Costs may last for years, and the first day says enough.
    columns = columns_of(report.document_type, report.series, Period.of_day(report.day))
    return " · ".join(filter(None, [_until(report), summary(report.document_type, columns, names)]))


def _until(subject: Draft | Report) -> str:
    return "" if subject.day == subject.last_day else _("bis %(day)s") % {"day": display.day(subject.last_day)}
