"""A sheet is read as it looks: its units, number formats, merged and hidden cells, totals and notes."""

import io
import zipfile
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from openpyxl import Workbook
from openpyxl.styles import Font

from rd2portal.web.forms import GermanDecimalField
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.reading.csv_files import decode
from rd2portal.web.sheets.reading.reader import read_table
from rd2portal.web.sheets.table import Column
from tests.sheets.files import saved, text, xlsx

COLUMNS = [
    Column("id", "SR-ID", cells.Identifier(), required=True),
    Column("name", "Name"),
    Column("unit_name", "TR: Name"),
    Column("power", "Leistung", cells.Number("MW", places=3), unit="MW"),
    Column("height", "Höhe", cells.Number("m"), unit="m"),
    Column("levels", "Stufen", cells.Several(cells.Number("%"))),
    Column("record", "Beleg", cells.Identifier(upper=False, free_form=True)),
    Column("day", "Tag", cells.Day(any_time=True)),
    Column("up", "+RDV", cells.Number("MW")),
    Column("down", "-RDV", cells.Number("MW")),
]
HEAD = ["SR-ID", "Leistung"]


def sheet(*rows, merge=(), formats=None, change=lambda sheet: None):
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    for cells_ in merge:
        workbook.active.merge_cells(cells_)
    for cell, number_format in (formats or {}).items():
        workbook.active[cell].number_format = number_format
    change(workbook.active)
    return saved(workbook)


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = f'<office:document-content {spaces}><table:table table:name="Eins">{"".join(rows)}</table:table>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"{body}</office:document-content>")
    return file.getvalue()


def ods_row(*shown, attributes=""):
    """Each cell is a text, or a text with its attributes."""
    pairs = [(each, "") if isinstance(each, str) else each for each in shown]
    written = "".join(f"<table:table-cell {more}><text:p>{each}</text:p></table:table-cell>" for each, more in pairs)
    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    return f"<table:table-row {attributes}>{written}{padding}</table:table-row>"


def ods_number(shown, value, kind="float"):
    return shown, f'office:value-type="{kind}" office:value="{value}"'


def read(content):
    table = read_table(content, COLUMNS)
    assert table.errors.kept == []
    return [row.values for row in table.rows], " ".join(map(str, table.warnings.kept))


def error_of(content):
    (error,) = read_table(content, COLUMNS).errors.kept
    return str(error)


KILOWATTS = {
    **{
        heading: text(["SR-ID", heading], ["C1", "750"])
        for heading in ("Leistung [kW]", "Leistung (KW)", "Leistung in kWp", "Leistung/kW", "Leistung_kW", "power\nkW")
    },
    "in the cell": text(["SR-ID", "Leistung [MW]"], ["C1", "750kW"]),
    "in watts": text(HEAD, ["C1", "750.000,0 W"]),
    "row above": text(["", "kW"], HEAD, ["C1", "750"]),
    "row below": text(HEAD, ["-", "[kW]"], ["C1", "750"]),
    "title": text(["Alle Leistungen in kW"], [], ["Stand Mai"], ["Netz Süd"], HEAD, ["C1", "750"]),
    "footnote": text(HEAD, ["C1", "750"], ["* Angaben in kW"]),
    "column beside": text([*HEAD, "Einheit"], ["C1", "750", "kW"]),
    "number format": xlsx(HEAD, ["C1", 750], formats={"B2": '#,##0" kW"'}),
    "escaped format": xlsx(HEAD, ["C1", 750], formats={"B2": r"0\ \k\W;[Red]\-0\ \k\W"}),
    "scaling format": xlsx(HEAD, ["C1", 750], formats={"B2": '0.00," MW"'}),
    "conditional format": xlsx(HEAD, ["C1", 750], formats={"B2": '[>=1000]0.0," MW";0" kW"'}),
    "ODS": ods(ods_row(*HEAD), ods_row("C1", ods_number("750.0 kW", 750))),
}


@pytest.mark.parametrize("where", KILOWATTS)
def test_kilowatts_become_megawatts_wherever_they_are_stated(where):
    assert read(KILOWATTS[where])[0] == [{"id": "C1", "power": Decimal("0.75")}]


def test_a_title_gives_its_unit_only_where_it_declares_one_that_fits():
    rows = [[*HEAD, "Höhe"], ["C1", 2, 120]]

    assert read(sheet(["Anlagen ab 100 kW"], *rows)) == ([{"id": "C1", "power": 2, "height": 120}], "")
    assert read(sheet(["Leistung in kW"], *rows, merge=["A1:C1"]))[0] == [
        {"id": "C1", "power": Decimal("0.002"), "height": 120}
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text(["", "kW"], ["SR-ID", "Leistung [MW]"], ["C1", "750"]), "mehrere Einheiten: MW, kW"),
        (text(["SR-ID", "Leistung [kWh]"], ["C1", "750"]), "ist in kWh angegeben"),
        (xlsx(HEAD, ["C1", 750], formats={"B2": '0" kVA"'}), "„750 kVA“ ist keine Zahl"),
        (text(HEAD, ["C1", "1.500 kW"]), "mehrdeutig"),
    ],
    ids=range(4),
)
def test_a_unit_in_doubt_is_an_error(content, message):
    assert message in error_of(content)


def test_a_form_converts_a_typed_unit_and_refuses_one_that_does_not_fit():
    field = GermanDecimalField(unit="MW")

    assert [field.clean(typed) for typed in ("750 kW", "0,75MW", "0,75")] == [Decimal("0.75")] * 3
    with pytest.raises(ValidationError, match="in MW angeben, nicht in kWh"):
        field.clean("750 kWh")


@pytest.mark.parametrize(
    ("key", "value", "number_format", "expected", "warning"),
    [
        ("power", 2.5 / 3, "0.000", Decimal("0.833"), "zeigt 0,833 und enthält 0,833333333333333"),
        ("power", 2.5 / 3, "General", Decimal("0.833"), "auf 0,833 MW gerundet"),
        ("power", 0.4, "0", Decimal("0.4"), "zeigt 0 und enthält 0,4"),
        ("power", 1234.5, "#,##0.00", Decimal("1234.5"), ""),
        ("levels", 0.3, "0%", (30,), ""),
        ("record", 4711, "00000000", "00004711", ""),
        ("record", 20260042, '"B-"0000\\-0000', "B-2026-0042", ""),
        ("id", 401234500009, "0000000000000", "0401234500009", ""),
        ("id", 9955500000017, "0.00E+00", "9955500000017", ""),
        ("day", 46392, "General", date(2027, 1, 5), "Zellformat „Datum“"),
        ("day", datetime(2027, 1, 5, 14, 31), "dd.mm.yyyy hh:mm", date(2027, 1, 5), ""),  # noqa: DTZ001
    ],
)
def test_a_number_is_read_through_its_format(key, value, number_format, expected, warning):
    row = {key: value} | ({} if key == "id" else {"id": "C1"})

    (values,), warnings = read(xlsx(list(row), list(row.values()), formats={"A2": number_format}))

    assert (values[key], warning in warnings, bool(warnings)) == (expected, True, bool(warning))


def test_lists_free_ids_and_signed_headings_stay_as_meant():
    content = text(["SR-ID", "Stufen", "Beleg", "−RDV", "+RDV"], ["C 1", "0/30/60 %/100", "100.200.300", "1", "2"])

    assert read(content)[0] == [{"id": "C1", "levels": (0, 30, 60, 100), "record": "100.200.300", "down": 1, "up": 2}]


@pytest.mark.parametrize("page", ["cp1252", "cp850", "mac_roman"])
def test_a_code_page_is_told_from_capitals_alone(page):
    assert decode("WINDPARK SÜD;ÖHRINGEN".encode(page))[0] == "WINDPARK SÜD;ÖHRINGEN"


def test_a_merged_cell_holds_for_all_that_it_covers():
    content = sheet(
        ["SR-ID", "Name", None, "Höhe"],
        ["C1", "Park", None, 100],
        [None, None, None, 120],
        merge=["B1:C1", "A2:A3", "B2:C3"],
    )

    assert read(content) == ([{"id": "C1", "name": "Park", "height": height} for height in (100, 120)], "")


@pytest.mark.parametrize("merge", [["A1:A2", "B1:B2", "C1:D1"], []], ids=["merged", "only set above"])
def test_a_header_of_two_lines_is_one(merge):
    content = sheet(
        ["SR-ID", "Name", "TR"], [None, None, "Name", "Leistung [kW]"], ["C1", "Park", "WEA", 3100], merge=merge
    )

    assert read(content) == ([{"id": "C1", "name": "Park", "unit_name": "WEA", "power": Decimal("3.1")}], "")


def test_what_is_hidden_or_struck_or_on_another_sheet_is_named():
    def change(active):
        active.row_dimensions[3].hidden = active.row_dimensions[4].hidden = True
        active.column_dimensions["B"].hidden = True
        active["A5"].font = active["B5"].font = Font(strike=True)
        active.parent.create_sheet("Solar").append(["Anlage", "kWp"])

    values, warnings = read(sheet(HEAD, *([f"C{n}", n] for n in range(1, 5)), change=change))

    assert values == [{"id": "C1", "power": 1}]
    for expected in (
        "Zeilen 3 bis 4 sind ausgeblendet",
        "Zeile 5: Die Zeile ist durchgestrichen",
        "„Solar“ wurde nicht",
    ):
        assert expected in warnings
    assert "„Leistung“ ist ausgeblendet" in warnings


@pytest.mark.parametrize(
    ("row", "called"),
    [
        (["Summe", "3"], "Summenzeile"),
        (["Wind gesamt:", "3"], "Summenzeile"),
        (["", "3"], "Summenzeile"),
        (["Stand: 22.12.2026, erstellt von Frau Müller"], "Anmerkung"),
        (["Stand:", "22.12.2026"], "Anmerkung"),
        (["", "bitte noch prüfen"], "Anmerkung"),
    ],
)
def test_totals_and_notes_are_skipped_with_a_warning(row, called):
    values, warnings = read(text(HEAD, ["C1", "3"], row))

    assert (len(values), warnings.startswith("Zeile 3: "), called in warnings) == (1, True, True)


def test_a_row_of_data_that_lacks_its_id_is_no_note():
    assert "Hier fehlt ein Wert" in error_of(text([*HEAD, "Name"], ["", "3", "Park"], ["C1", "3", "Park"]))


def test_an_ods_file_is_read_like_a_workbook():
    content = ods(
        ods_row("SR-ID", "Stufen", "Beleg", "Tag"),
        ods_row(
            ("C1", 'table:number-rows-spanned="2"'),
            ods_number("30%", 0.3, "percentage"),
            ods_number("0042", 42),
            ("01/05/27", 'office:value-type="date" office:date-value="2027-01-05"'),
        ),
        ods_row("", ods_number("60,00 %", 0.6, "percentage")),
        ods_row("C2", attributes='table:visibility="filter"'),
        ods_row(attributes='table:number-rows-repeated="1048000"'),
    )

    values, warnings = read(content)

    first = {"id": "C1", "levels": (30,), "record": "0042", "day": date(2027, 1, 5)}
    assert values == [first, {"id": "C1", "levels": (60,)}]
    assert "Zeile 4 ist ausgeblendet" in warnings


def test_an_ods_file_cannot_repeat_its_way_past_the_limits():
    content = ods(ods_row("SR-ID"), ods_row("C1", attributes='table:number-rows-repeated="999999999"'))

    assert "mehr als 100.000 Zeilen" in error_of(content)


def test_rows_without_their_value_are_skipped_with_one_warning_that_names_the_first():
    columns = [COLUMNS[0], replace(COLUMNS[3], skip_empty=True)]

    table = read_table(text(HEAD, ["A", "1"], ["B", ""], ["C", "-"]), columns)

    assert [row["id"] for row in table.rows] == ["A"]
    assert [(remark.row, remark.message[:8]) for remark in table.warnings.kept] == [(3, "2 Zeilen")]
