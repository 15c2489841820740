"""How much a spreadsheet may hold, and the refusal of a file as a whole."""

from django.utils.translation import gettext as _

from rd2portal.market.errors import Refused
from rd2portal.web import display

MEGABYTE = 2**20
MAX_BYTES = 32 * MEGABYTE
MAX_UNPACKED_BYTES = 256 * MEGABYTE
MAX_ROWS = 100_000
MAX_CELLS = 12_000_000
HEADER_ROWS = 30  # The header is among this many rows that are not empty.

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
