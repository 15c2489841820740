"""The one writer of CSV and XLSX files, for German Excel. Text stays text and numbers stay numbers."""

import codecs
import csv
import io
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import IO, Any

from django.http import FileResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from rd2portal.formats.days import BERLIN
from rd2portal.formats.files.filenames import safe_name
from rd2portal.web import display

Row = Sequence[object]
KINDS = ("xlsx", "csv")
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

# What Excel would run as a formula, or spoil by reading it as a number: long IDs and leading zeros.
_NEEDS_MARK = re.compile(r"'*(\s*[=+\-@]|[\t\r]|(\d{12,}|0\d+|\d+[eE]\d+)\Z)")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def mark_text(text: str) -> str:
    """CSV has no types, so an apostrophe keeps Excel from reinterpreting a text."""
    return f"'{text}" if _NEEDS_MARK.match(text) else text


def unmark_text(cell: str) -> str:
    """The inverse of `mark_text`, for imports."""
    return cell[1:] if cell.startswith("'") and _NEEDS_MARK.match(cell) else cell


def _text(value: object) -> str:
    if isinstance(value, bool):
        return _("ja") if value else _("nein")
    return _NOT_IN_XML.sub("\ufffd", str(value))


def _csv_cell(value: object) -> str:
    match value:
        case None:
            return ""
        case Decimal() | int() if not isinstance(value, bool):
            return f"{Decimal(value):f}".replace(".", ",")
        case datetime():
            return display.instant(value)
        case date():
            return display.day(value)
    return mark_text(_text(value))


def csv_chunks(header: Row, rows: Iterable[Row]) -> Iterator[bytes]:
    yield codecs.BOM_UTF8
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=";")
    for row in chain([header], rows):
        writer.writerow(map(_csv_cell, row))
        if buffer.tell() > 64_000:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def _xlsx_cell(sheet: Any, value: Any) -> Cell:
    match value:
        case None | Decimal() | int() if not isinstance(value, bool):
            return WriteOnlyCell(sheet, value)  # type: ignore[arg-type]
        case datetime():
            cell = WriteOnlyCell(sheet, value.astimezone(BERLIN).replace(tzinfo=None))
            cell.number_format = r"DD\.MM\.YYYY HH:MM:SS"
        case date():
            cell = WriteOnlyCell(sheet, value)  # type: ignore[arg-type]
            cell.number_format = r"DD\.MM\.YYYY"
        case _:
            cell = WriteOnlyCell(sheet, _text(value))
            cell.data_type, cell.number_format = "s", "@"
    return cell


def write_xlsx(file: IO[bytes], sheets: Iterable[tuple[str, Row, Iterable[Row]]]) -> None:
    """Each sheet is its title, its header and its rows."""
    workbook = Workbook(write_only=True)
    for title, header, rows in sheets:
        sheet = workbook.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", title)[:31])
        sheet.freeze_panes = "A2"
        heads = [_xlsx_cell(sheet, name) for name in header]
        for column, head in enumerate(heads, 1):
            head.font = Font(bold=True)
            dimension = sheet.column_dimensions[get_column_letter(column)]
            dimension.width = min(max(len(str(head.value)) + 3, 20), 45)
        sheet.append(heads)
        for row in rows:
            sheet.append([_xlsx_cell(sheet, value) for value in row])
    workbook.save(file)


def xlsx_response(name: str, sheets: Iterable[tuple[str, Row, Iterable[Row]]]) -> FileResponse:
    file = tempfile.TemporaryFile()  # noqa: SIM115  The response closes it.
    write_xlsx(file, sheets)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=safe_name(f"{name}.xlsx"), content_type=XLSX_TYPE)


def attachment(chunks: Iterable[bytes], name: str, content_type: str) -> StreamingHttpResponse:
    disposition = content_disposition_header(True, safe_name(name)) or ""
    return StreamingHttpResponse(chunks, content_type=content_type, headers={"Content-Disposition": disposition})


def table_response(kind: str, name: str, header: Row, rows: Iterable[Row]) -> HttpResponseBase:
    """A download of one of the `KINDS`. Pass IDs as text, and rows lazily."""
    if kind == "xlsx":
        return xlsx_response(name, [(name, header, rows)])
    return attachment(csv_chunks(header, rows), f"{name}.csv", "text/csv; charset=utf-8")
