"""How much a spreadsheet may hold, and the refusal of a file as a whole."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from django.utils.translation import gettext as _

from rd2portal.market.errors import Refused
from rd2portal.web import display

MEGABYTE = 2**20
MAX_BYTES = 32 * MEGABYTE
MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_ROWS = 100_000
MAX_CELLS = 12_000_000
MAX_COLUMNS = 1000
LAST_ROW = 2**20
HEADER_ROWS = 30  # The header is among this many rows that are not empty.
_MAX_RATIO = 200  # Workbooks pack 5 to 30 times.
_MAX_PARTS = 2000

# A row's number as Excel shows it, and its cells as German Excel would show them.
Line = tuple[int, list[str]]


class Unreadable(Refused):
    """The file is no table that could be imported."""


def too_many_rows() -> Unreadable:
    return Unreadable(
        _("Die Tabelle hat mehr als %(limit)s Zeilen. Bitte auf mehrere Dateien aufteilen.")
        % {"limit": display.number(MAX_ROWS)}
    )


def too_many_cells() -> Unreadable:
    return Unreadable(
        _("Die Tabelle hat mehr als %(limit)s Zellen. Bitte überzählige Spalten löschen oder die Datei aufteilen.")
        % {"limit": display.number(MAX_CELLS)}
    )


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(
            _("Die Datei ist größer als %(limit)d MB. Bitte auf mehrere Dateien aufteilen.")
            % {"limit": MAX_BYTES // MEGABYTE}
        )


@contextmanager
def damage_refused() -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except Exception as error:  # zipfile, zlib, the XML parsers and openpyxl each have errors of their own.
        raise Unreadable(
            _("Die Datei ist beschädigt oder keine XLSX-Arbeitsmappe. Bitte in Excel als XLSX oder CSV speichern.")
        ) from error


def open_archive(content: bytes) -> ZipFile:
    """A workbook's ZIP file, unless it would be too large unpacked."""
    archive = ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    size = sum(part.file_size for part in parts)
    bomb = size > max(8 * MEGABYTE, _MAX_RATIO * len(content)) or len(parts) > _MAX_PARTS
    if bomb or size > MAX_UNPACKED_BYTES:
        raise Unreadable(
            _("Die Arbeitsmappe ist entpackt zu groß (%(size)d MB). Bitte aufteilen oder als CSV speichern.")
            % {"size": size // MEGABYTE}
        )
    return archive
