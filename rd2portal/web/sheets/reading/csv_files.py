"""Text files as lines of cells, in the encodings and with the separators that Excel uses."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from django.utils.translation import gettext as _

from rd2portal.web.exports import unmark_text
from rd2portal.web.sheets.reading.limits import MAX_CELLS, Line, Unreadable, too_many_cells

SEPARATORS = ";,\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# What Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" mean in Germany. On a tie the first wins.
_CODE_PAGES = {"cp1252": "Windows-1252", "cp850": "MS-DOS 850", "mac_roman": "Mac Roman"}
# An umlaut where German has one: inside a word of its own case, or as a word's capital.
_UMLAUT_IN_A_WORD = re.compile(r"[A-Za-z][äöüß][a-z]|[a-z]ß|[A-Z][ÄÖÜ][A-Z]|(?<![^\W_])[ÄÖÜ][A-Za-z]{2}")
_UTF8_UMLAUT = re.compile("|".join("äöüßÄÖÜ").encode())
_FORCED_TEXT = re.compile(r'="([^"]*)"')


def decode(content: bytes) -> tuple[str, str]:
    """The text and, where the file does not say how it is encoded, the name of the code page assumed."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None) or _unmarked(content)
    if "\x00" in content.decode(encoding, "replace").rstrip("\x00\x1a"):
        raise Unreadable(_("Die Datei ist keine Tabelle. Bitte als XLSX oder CSV speichern."))
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise Unreadable(
            _("Zeile %(line)d passt nicht zum Zeichensatz der Datei. Bitte als „CSV UTF-8“ oder XLSX speichern.")
            % {"line": line}
        ) from error
    return text.lstrip("\ufeff").rstrip("\x00\x1a"), _CODE_PAGES.get(encoding, "")


def _unmarked(content: bytes) -> str:
    start = content[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) / 4:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        if not _UTF8_UMLAUT.search(content):
            return max(_CODE_PAGES, key=lambda page: len(_UMLAUT_IN_A_WORD.findall(content.decode(page, "replace"))))
    return "utf-8"


def lines(text: str, separator: str, *, strict: bool = True) -> Iterator[Line]:
    """The rows that are not empty."""
    if text.count(separator) > MAX_CELLS:
        raise too_many_cells()
    number = 0
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    try:
        for number, cells in enumerate(rows, 1):
            if any(cells):
                yield number, [_plain(cell) if cell[:1] in ("'", "=") else cell for cell in cells]
    except csv.Error as error:
        if strict:
            raise Unreadable(
                _("Zeile %(line)d: Ein Anführungszeichen ist nicht richtig geschlossen, oder eine Zelle ist zu lang.")
                % {"line": number + 1}
            ) from error


def _plain(cell: str) -> str:
    """Without the marks that keep Excel from reading a text as a number or a formula."""
    return forced[1] if (forced := _FORCED_TEXT.fullmatch(cell)) else unmark_text(cell)
