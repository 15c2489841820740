"""The register's CSV export as a table to import, and to export again with columns for the IDs."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from rd2portal.formats.parties import Role
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.importers import Change, Importer, Scope, Values, differences, register
from rd2portal.web.sheets.table import Column, Table
from stammdaten.keeping.storage import chunks
from stammdaten.mastr.entries import Entry
from stammdaten.mastr.models import Unit
from stammdaten.pages.fields import JUDGES
from stammdaten.values import to_json

ROLES = (Role.GRID_OPERATOR, Role.DISPATCH_AGENT)


class _Words(cells.CellType):
    """Whatever an operator has typed into the register, which is not ours to refuse."""

    def parse(self, text: str) -> Any:
        printable = "".join(filter(str.isprintable, cells.tidy(getattr(text, "shown", text))))
        return printable[:200] or None


_WORDS, _KILOWATTS = _Words(), cells.Number("kW", places=3)
_OURS = _("Steht nicht im Register. Sie können die ID hier ergänzen oder später eingeben.")
# The register's headings, which it has in German only.
COLUMNS = (
    Column("number", "MaStR-Nr. der Einheit", cells.Identifier(), required=True, aliases=("MaStR-Nummer", "MaStR-Nr.")),
    Column("resource_code", _("SR-ID"), cells.Identifier(JUDGES["SR"]), help=_OURS),
    Column("unit_code", _("TR-ID"), cells.Identifier(JUDGES["TR"]), help=_OURS),
    Column("location_code", _("MaLo-ID"), cells.Identifier(JUDGES["malo"]), help=_OURS, aliases=("Marktlokations-ID",)),
    Column("metering_code", _("MeLo-ID"), cells.Identifier(JUDGES["melo"]), help=_OURS, aliases=("Messlokations-ID",)),
    Column("name", "Anzeige-Name der Einheit", _WORDS),
    Column("status", "Betriebs-Status", _WORDS),
    Column("source", "Energieträger", _WORDS),
    Column("gross_power", "Bruttoleistung der Einheit", _KILOWATTS, unit="kW"),
    Column("net_power", "Nettonennleistung der Einheit", _KILOWATTS, unit="kW"),
    Column("place", "Ort", _WORDS),
    Column("latitude", "Koordinate: Breitengrad (WGS84)", cells.Number("°", places=6)),
    Column("longitude", "Koordinate: Längengrad (WGS84)", cells.Number("°", places=6)),
    Column("park", "Name des Windparks", _WORDS),
    Column("hub_height", "Nabenhöhe der Windenergieanlage", cells.Number("m", places=2)),
    Column("turbine_type", "Typenbezeichnung", _WORDS),
    Column("storage_capacity", "Nutzbare Speicherkapazität", cells.Number("kWh", places=3), unit="kWh"),
    Column("technology", "Technologie der Stromerzeugung", _WORDS),
    Column("storage_technology", "Speichertechnologie", _WORDS),
    Column("setting", "Lage der Einheit", _WORDS),
    Column("plant_operator", "Name des Anlagenbetreibers (nur Org.)", _WORDS),
    Column("grid_operator", "Name des Anschluss-Netzbetreibers", _WORDS),
    Column("voltage", "Spannungsebene", _WORDS),
    Column("eeg_key", "EEG-Anlagenschlüssel", _WORDS),
)


def _plan(table: Table, scope: Scope) -> Iterator[Change]:
    """A column that the file lacks changes nothing, so a fresh download keeps the IDs."""
    for rows in table.groups("unit_code"):
        if rows[0]["unit_code"]:
            table.agreed(rows, "number")
    for chunk in chunks(table.groups("number")):
        known = Unit.objects.filter(owner=scope.owner, number__in=[rows[0]["number"] for rows in chunk])
        stored = {unit.number: unit for unit in known}
        for rows in chunk:
            number = rows[0]["number"]
            before = stored[number].entry if number in stored else None
            after = replace(before or Entry(number=number), **{key: table.agreed(rows, key) for key in table.places})
            unit = stored.get(number) or Unit(owner=scope.owner, number=number)
            yield Change(
                row=rows[0].number,
                subject=f"{after.name} ({number})" if after.name else number,
                is_new=before is None,
                differences=differences(COLUMNS, asdict(before) if before else {}, asdict(after)),
                apply=partial(_save, unit, after, scope),
            )


def _save(unit: Unit, entry: Entry, scope: Scope) -> None:
    unit.data, unit.read_at = to_json(entry), scope.now
    unit.save()


def _export(scope: Scope) -> Iterator[Values]:
    for unit in Unit.objects.permitted(scope.actor).filter(owner=scope.owner).order_by("number").iterator():
        yield asdict(unit.entry)


register(
    Importer(
        slug="mastr",
        title=_("Marktstammdatenregister"),
        intro=_("Der CSV-Export der Einheiten, so wie er heruntergeladen wurde. Ihre Stammdaten ändert er nicht."),
        columns=COLUMNS,
        plan=_plan,
        export=_export,
        leads_to="mastr:comparison",
        icon="list-check",
        published=True,
        roles=ROLES,
        order=5,
    )
)
