"""The register in the columns in which grid operators publish their measures. These files are always German."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal

from django.db.models import TextChoices
from django.http import HttpResponseBase
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from activation.desk.models import Measure, Placement
from activation.desk.watch.models import Entry, cause_choices
from activation.desk.watch.register import joined
from activation.power.offers import KILOWATT
from rd2portal.formats.days import german_day
from rd2portal.market.models import Partner
from rd2portal.web import exports
from stammdaten.keeping.storage import chunks
from stammdaten.models import State, Unit


class Layout(TextChoices):
    DISTRIBUTION = "distribution", _("wie Verteilnetzbetreiber")
    TRANSMISSION = "transmission", _("wie netztransparenz.de")


HEADERS = {
    Layout.DISTRIBUTION: (
        *("ID", "Einsatz-ID", "SR-ID", "Start", "Ende", "Dauer (Min)", "Gebiet", "Ort Engpass", "Stufe (%)"),
        *("Ursache", "Anlagenschlüssel", "Anforderer", "Netzbetreiber"),
    ),
    Layout.TRANSMISSION: (
        *("BEGINN_DATUM", "BEGINN_UHRZEIT", "ZEITZONE_VON", "ENDE_DATUM", "ENDE_UHRZEIT", "ZEITZONE_BIS"),
        *("GRUND_DER_MASSNAHME", "RICHTUNG", "MITTLERE_LEISTUNG_MW", "MAXIMALE_LEISTUNG_MW", "GESAMTE_ARBEIT_MWH"),
        *("ANWEISENDER_UENB", "ANFORDERNDER_UENB", "BETROFFENE_ANLAGE", "PRIMAERENERGIEART"),
    ),
}
_TRANSMISSION_CAUSES = {
    Measure.Cause.CONGESTION.value: "Strombedingter Redispatch",
    Measure.Cause.VOLTAGE.value: "Spannungsbedingter Redispatch",
}
_KINDS_OF_ENERGY = {
    **dict.fromkeys(("B01", "B09", "B11", "B15", "B16", "B18", "B19"), "Erneuerbar"),
    **dict.fromkeys(("B02", "B03", "B04", "B05", "B06", "B14", "B20"), "Konventionell"),
}


def published(kind: str, layout: Layout, entries: Iterable[Entry]) -> HttpResponseBase:
    """Of entries by owner, resource and start. What is still running is left out."""
    with translation.override("de"):
        causes = {key: str(label) for key, label in cause_choices()}
    names = dict(Partner.objects.values_list("mp_id", "name"))
    finished = (entry for entry in joined(entries) if not entry.goes_on)
    if layout == Layout.TRANSMISSION:
        rows: Iterable[exports.Row] = (_transmission_row(entry, causes, names) for entry in finished)
    else:
        rows = (row for some in chunks(finished) for row in _distribution_rows(some, causes, names))
    return exports.table_response(kind, "redispatch-massnahmen", HEADERS[layout], rows)


def _distribution_rows(
    entries: Sequence[Entry], causes: dict[str, str], names: dict[str, str]
) -> Iterator[exports.Row]:
    areas, keys = _areas(entries), eeg_keys(entries)
    for entry, own_keys in zip(entries, keys, strict=True):
        yield (
            f"{entry.resource}-{entry.starts_at.astimezone(UTC):%Y%m%dT%H%MZ}",
            f"M{entry.measure_id}" if entry.measure_id else "",
            entry.resource,
            entry.starts_at,
            entry.ends_at,
            entry.minutes,
            ", ".join(areas[entry.owner_id, entry.resource]),
            entry.place,
            None if entry.level is None else entry.level.normalize() + 0,
            causes[entry.cause],
            ", ".join(own_keys),
            names.get(entry.requester, entry.requester),
            names.get(entry.instructing, entry.instructing),
        )


def _transmission_row(entry: Entry, causes: dict[str, str], names: dict[str, str]) -> exports.Row:
    return (
        *_in_utc(entry.starts_at),
        *_in_utc(entry.ends_at),
        _TRANSMISSION_CAUSES.get(entry.cause, causes[entry.cause]),
        f"Wirkleistungseinspeisung {'reduzieren' if entry.lowers else 'erhöhen'}",
        None if entry.energy is None else _rounded(entry.energy * 60 / entry.minutes),
        entry.peak,
        None if entry.energy is None else _rounded(entry.energy),
        names.get(entry.instructing, entry.instructing),
        names.get(entry.requester, entry.requester),
        entry.name or entry.resource,
        _KINDS_OF_ENERGY.get(entry.energy_source, "Sonstiges"),
    )


def _in_utc(instant: datetime) -> exports.Row:
    utc = instant.astimezone(UTC)
    return utc.date(), f"{utc:%H:%M}", "UTC"


def _rounded(value: Decimal) -> Decimal:
    return value.quantize(KILOWATT)


def _areas(entries: Sequence[Entry]) -> dict[tuple[int, str], list[str]]:
    """By owner and resource, the grid areas in which it lies today."""
    placed = Placement.objects.filter(
        owner__in={entry.owner_id for entry in entries}, resource__in={entry.resource for entry in entries}
    )
    found = defaultdict(list)
    for owner_id, resource, name in placed.order_by("area__name").values_list("owner", "resource", "area__name"):
        found[owner_id, resource].append(name)
    return found


def eeg_keys(entries: Sequence[Entry]) -> list[list[str]]:
    """For each entry, those of the TRs that its resource had on that day."""
    states = State.objects.filter(
        owner__in={entry.owner_id for entry in entries}, code__in={entry.resource for entry in entries}
    )
    of_report: dict[int | None, list[str]] = defaultdict(list)
    units = Unit.objects.filter(revision__in=states.values("operator_report")).order_by("code")
    for report, keys in units.values_list("revision", "eeg_keys"):
        of_report[report] += keys or ()
    history = defaultdict(list)
    for owner_id, code, starts, report in states.order_by("starts").values_list(
        "owner", "code", "starts", "operator_report"
    ):
        history[owner_id, code].append((starts, report))
    found = []
    for entry in entries:
        day = german_day(entry.starts_at)
        begun = [report for starts, report in history[entry.owner_id, entry.resource] if starts <= day]
        found.append(of_report[begun[-1]] if begun else [])
    return found
