import codecs
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from openpyxl import Workbook

from rd2portal.formats.stammdaten.codes import ENERGY_SOURCES
from rd2portal.web import exports
from rd2portal.web.sheets import cells
from rd2portal.web.sheets.reading import limits
from rd2portal.web.sheets.reading.reader import read_table
from rd2portal.web.sheets.table import Column
from tests.sheets.files import saved, text, xlsx

COLUMNS = [
    Column("id", "MP-ID", cells.Identifier(), required=True),
    Column("name", "Name"),
    Column("power", "Größe", cells.Number("MW"), unit="MW"),
    Column("day", "Gültig ab", cells.Day()),
    Column("on", "aktiv", cells.YesNo()),
    Column("source", "Energieträger", cells.Code(ENERGY_SOURCES)),
    Column("share", "Anteil", cells.Number("%")),
    Column("minutes", "Dauer", cells.Number(whole=True)),
    Column("levels", "Stufen", cells.Several(cells.Number())),
    Column("ids", "IDs", cells.Several(cells.Identifier())),
]
ID, NAME, DAY = "9955500000017", "Süd, Mühle", date(2027, 4, 1)
VALUES = {"id": ID, "name": NAME, "power": Decimal("1234.5"), "day": DAY, "on": True}
HEADER = ["MP-ID", "Name", "Größe [MW]", "Gültig ab", "aktiv"]
GERMAN = f"{';'.join(HEADER)}\r\n{ID};{NAME};1234,5;01.04.2027;ja\r\n"
SAME = {
    "clean": f'id,name,power,day,on\n{ID},"{NAME}",1234.5,2027-04-01,yes\n'.encode(),
    **{name: GERMAN.encode(name) for name in ("utf-8-sig", "cp1252", "cp850", "mac_roman", "utf-16", "utf-16-be")},
    "unicode text": codecs.BOM_UTF16_LE + GERMAN.replace(";", "\t").encode("utf-16-le"),
    "title": f"Anlagen, Stand April;;;;\r\n;;;;\r\nName;;;;\r\n{GERMAN}".encode(),
    "sep line": f"sep=;\r\n{GERMAN}".encode(),
    "empty rows": GERMAN.replace("\r\n", "\r\n\r\n;;;;\r\n ; \r\n").encode(),
    "dashes": GERMAN.replace("\r\n", "\r\n-;;---\r\n").encode(),
    "empty columns": GERMAN.replace("\r\n", ";;\r\n").replace(";", ";;").encode(),
    "header again": f"{GERMAN}{';'.join(HEADER)}".encode(),
    "old mac": GERMAN.replace("\r\n", "\r").encode(),
    "case": GERMAN.replace("MP-ID", "mp id").replace("Größe", "GROESSE").replace("ja", "WAHR").encode(),
    "padding": GERMAN.replace(";", " ;\xa0").encode(),
    "decomposed": GERMAN.replace("ü", "u\u0308").encode(),
    "typed cells": xlsx(HEADER, [int(ID), NAME, 1234.5, DAY, True]),
    "text cells": xlsx(["Anlagen"], [], [None, *HEADER], [], [None, ID, NAME, "1.234,5", "1.4.27", "Ja"]),
}


def errors(content):
    return [str(remark) for remark in read_table(content, COLUMNS).errors.kept]


def values(content):
    table = read_table(content, COLUMNS)
    assert table.errors.kept == []
    return [row.values for row in table.rows]


def rezipped(content, part, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if part in name else old.read(name))
    return file.getvalue()


@pytest.mark.parametrize("variant", SAME)
def test_a_file_as_excel_saves_it_reads_like_the_clean_one(variant):
    assert values(SAME[variant]) == [VALUES]


@pytest.mark.parametrize(
    ("key", "cell", "value"),
    [
        *(("id", cell, ID) for cell in (f"{ID},00", f"'{ID}", f'="{ID}"', "9.955.500.000.017", "9,955500000017E+12")),
        ("id", "cbsp0000011", "CBSP0000011"),
        *(
            ("power", cell, Decimal("1500.25"))
            for cell in ("1.500,25", "1 500,25", "1500.25 MW", "1,500.25", "1,50025E+03")
        ),
        ("power", "0.500", Decimal("0.5")),
        ("share", "30%", 30),
        ("minutes", "15,0", 15),
        *(
            ("day", cell, DAY)
            for cell in ("1.4.2027", "Do, 1. April 2027", "01.04.27", "01.04.2027 00:00", "2027-04-01T00:00:00")
        ),
        *(("source", cell, "B19") for cell in ("b19", "wind an land", "Onshore wind", "Wind an Land (B19)")),
        ("levels", "0; 30,5 | 100", (0, Decimal("30.5"), 100)),
        ("ids", "C1, c2\nC3", ("C1", "C2", "C3")),
    ],
)
def test_a_cell_is_read_however_it_is_spelt(key, cell, value):
    row = {"id": ID, key: cell}

    assert values(text(row.keys(), row.values()))[0][key] == value


@pytest.mark.parametrize(
    ("key", "cell", "message"),
    [
        ("id", "9,9E+12", "Excel hat die ID zu „9,9E+12“ gerundet"),
        ("ids", "9,9E+12", "Excel hat die ID zu „9,9E+12“ gerundet"),
        ("ids", "9,9E+12 | 9,8E+12", "Excel hat die ID zu „9,9E+12“ gerundet"),
        ("power", "1.500", "mehrdeutig. Bitte 1500 oder 1,500"),
        ("power", "01. Mai", "aus der Zahl das Datum"),
        ("power", "1500 kVA", "keine Zahl"),
        ("power", "30 %", "in MW angeben, nicht in %"),
        ("power", "NaN", "keine Zahl"),
        ("power", "1E+99", "zu viele Stellen"),
        ("minutes", "1,5", "keine ganze Zahl"),
        ("day", "01/04/2027", "was Tag und was Monat ist"),
        ("day", "29.02.2027", "gibt es nicht"),
        ("day", "01.04.2027 10:00", "kein Datum"),
        ("day", "46478", "kein Datum"),
        ("on", "vielleicht", "weder „ja“ noch „nein“"),
        ("source", "Solar (B19)", "Möglich sind: Biomasse (B01)"),
        ("name", "#NV", "Excel-Fehler"),
        ("name", "MÃ¼hle", "zerstörte Umlaute"),
        ("name", "x" * 513, "länger als 512"),
    ],
)
def test_a_doubtful_cell_is_named_with_row_and_column(key, cell, message):
    row = {"id": ID, key: cell}

    (error,) = errors(text(["Titel"], [], row.keys(), row.values()))

    assert error.startswith(f"Zeile 4, Spalte {'A' if key == 'id' else 'B'} (")
    assert message in error


def test_the_other_numbers_of_a_column_settle_what_a_point_means():
    assert [row["power"] for row in values(b"id,power\n1,1.500\n2,0.250")] == [Decimal("1.5"), Decimal("0.25")]
    assert "„1,500“ ist mehrdeutig" in errors(b'id,power\n1,"1,500"\n2,0.250')[0]
    assert "„1.500“ ist mehrdeutig" in errors(b"id;power\n1;1.500\n2;0,25\n3;0.25")[0]


def test_a_workbook_gives_what_excel_shows():
    content = xlsx(["id", "share", "power"], [1, 0.07, 0.1 + 0.2], [2, 7, 1.234], formats={"B2": "0%", "B3": '0"%"'})

    assert [(row["share"], row["power"]) for row in values(content)] == [(7, Decimal("0.3")), (7, Decimal("1.234"))]


def test_a_formula_counts_by_its_result_and_one_without_is_not_taken_for_empty():
    uncalculated = xlsx(["id", "power"], [1, "=1+2"])
    calculated = rezipped(
        uncalculated, "sheet1", lambda xml: xml.replace(b"<v></v>", b"<v/>").replace(b"<v/>", b"<v>3</v>")
    )

    assert values(calculated)[0]["power"] == 3
    assert "Zeile 2, Spalte B (Größe): Die Formel hat kein gespeichertes Ergebnis" in errors(uncalculated)[0]


def test_the_fitting_sheet_is_found_and_two_are_an_error():
    workbook = Workbook()
    workbook.active.append(["Deckblatt"])
    for title in ("alt", "neu"):
        sheet = workbook.create_sheet(title)
        sheet.append(["id", "name"])
        sheet.append([1, title])
    assert "Mehrere Blätter passen: „alt“, „neu“" in errors(saved(workbook))[0]

    workbook["alt"].sheet_state = "hidden"
    assert values(saved(workbook)) == [{"id": "1", "name": "neu"}]


def test_an_unknown_column_and_an_assumed_code_page_are_pointed_out():
    table = read_table("id;Größe [PS]\n1;5".encode("cp1252"), COLUMNS)

    assert [row.values for row in table.rows] == [{"id": "1"}]
    assert "Windows-1252" in str(table.warnings.kept[0])
    assert str(table.warnings.kept[1]).startswith("Zeile 1, Spalte B: „Größe [PS]“ ist keine bekannte Spalte")


BROKEN = {
    "empty": (b"", "keine Kopfzeile mit den Spalten „MP-ID“"),
    "no id": (b"name;power\nx;1", "Die Spalte „MP-ID“ fehlt"),
    "no value": (b"id;name\n;x", "Zeile 2, Spalte A (MP-ID): Hier fehlt ein Wert"),
    "twice": (b"id;name;MP-ID\n1;x;2", "noch einmal in C"),
    "slipped": (b"id,power\n1,2,5", "Zeile 2, Spalte C: „5“ steht in einer Spalte ohne Überschrift"),
    "open quote": (b'id;name\n1;"x\n2;y', "Zeile 2: Ein Anführungszeichen"),
    "two encodings": ("id;name\n1;Mühle\n".encode() + b"2;M\xfchle", "Zeile 3 passt nicht zum Zeichensatz"),
    "picture": (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "keine Tabelle"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(100), "XLS-Format"),
    "cut off": (SAME["typed cells"][:2000], "beschädigt"),
    "broken sheet": (rezipped(SAME["typed cells"], "sheet1", lambda xml: xml[:-150]), "beschädigt"),
    "far row": (rezipped(xlsx(["id"], [1]), "sheet1", lambda xml: xml.replace(b'r="2"', b'r="9999999999"')), "100.000"),
}


@pytest.mark.parametrize("case", BROKEN)
def test_a_file_that_is_no_proper_table_gets_a_reason(case):
    content, message = BROKEN[case]

    (error,) = errors(content)

    assert message in error


def test_100_000_rows_are_read_and_one_more_is_refused():
    content = b"id\n" + b"1\n" * limits.MAX_ROWS

    assert len(values(content)) == 100_000
    assert "mehr als 100.000 Zeilen" in errors(content + b"1\n")[0]


def test_a_long_workbook_is_refused_before_it_is_parsed():
    rows = b"".join(b"<row><c><v>%d</v></c></row>" % number for number in range(101_000))

    (error,) = errors(rezipped(xlsx(["id"]), "sheet1", lambda xml: b"not XML" + rows))

    assert "mehr als 100.000 Zeilen" in error


def test_a_zip_bomb_and_an_oversized_file_are_refused():
    bomb = rezipped(xlsx(["id"], [1]), "styles", lambda xml: xml + b" " * 20 * limits.MEGABYTE)

    assert "entpackt zu groß (20 MB)" in errors(bomb)[0]
    assert "größer als 32 MB" in errors(bytes(limits.MAX_BYTES + 1))[0]


@hypothesis_settings(max_examples=150)
@given(st.sampled_from(sorted(SAME)), st.integers(0, 600), st.integers(0, 20), st.binary(max_size=6))
def test_a_damaged_file_gives_rows_or_errors_but_never_crashes(variant, start, length, noise):
    def damage(content):
        place = start * len(content) // 600
        return content[:place] + noise + content[place + length :]

    content = SAME[variant]
    table = read_table(rezipped(content, "sheet1", damage) if content.startswith(b"PK") else damage(content), COLUMNS)

    assert table.errors.count or all(row["id"] for row in table.rows)


@hypothesis_settings(max_examples=40)
@given(st.text("=+-@'\";,0E1 äx", min_size=1, max_size=14).filter(str.strip), st.decimals(-9999, 9999, places=3))
def test_what_the_writer_writes_is_read_back(name, power):
    header, rows, workbook = ["id", "name", "power"], [["0" + ID, name, power]], io.BytesIO()
    exports.write_xlsx(workbook, [("Blatt", header, rows)])

    for content in (workbook.getvalue(), b"".join(exports.csv_chunks(header, rows))):
        assert values(content) == [{"id": "0" + ID, "name": cells.tidy(name), "power": power}]
