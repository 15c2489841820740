"""What a column holds: how its cells are read, written and described. A cell that cannot be read says why."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from rd2portal.formats import text as wording
from rd2portal.formats.codes import CodeList
from rd2portal.market.wording import say
from rd2portal.web import display
from rd2portal.web.forms import parse_decimal

UNCALCULATED = "#FORMEL!"
_EXCEL_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|[A-ZÜ]{3,9}!|#{3,})")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_SPOILT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]|Ã[¤¶¼Ÿ„–œ]")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_SCIENTIFIC = re.compile(r"[+-]?(\d)(?:[.,](\d+))?E([+-]\d{1,2})", re.ASCII | re.IGNORECASE)
_FORMATTED_DIGITS = re.compile(r"(\d+)(?:[.,]0+)?|(\d{1,3}(?:[., ]\d{3}){2,})(?:[.,]0{1,2})?", re.ASCII)
_LIKE_A_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d(\d\d)?|\d\d?\. ?[A-Za-zä]{3}|[A-Za-zä]{3} \d\d")
_MIDNIGHT = r"(?:[ T]0?0:00(?::00(?:\.0+)?)?)?"
_DATES = [
    re.compile(rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d\d|\d{{4}}){_MIDNIGHT}", re.ASCII),
    re.compile(rf"(?P<year>\d{{4}})[-/]?(?P<month>\d\d)[-/]?(?P<day>\d\d){_MIDNIGHT}", re.ASCII),
]


class BadCell(ValueError):
    """The message is for the user, and says how to mend the cell."""


def tidy(text: str) -> str:
    """Composed, with single spaces and without invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    """What is left of a heading or a code's meaning when case, punctuation and the spelling of umlauts do not count."""
    return re.sub(r"[^\w%]|_", "", tidy(text).casefold().translate(_UMLAUTS))


def quoted(text: str) -> str:
    shown = "".join(character if character.isprintable() else "\ufffd" for character in text[:60])
    return f"„{shown}{'…' if len(text) > 60 else ''}“"


def _bad(message: str, text: str, **values: object) -> BadCell:
    return BadCell(message % {"text": quoted(text), **values})


class CellType:
    def parse(self, text: str) -> Any:
        """The value of a cell; None for an empty one."""
        if not (text := tidy(text)):
            return None
        if text == UNCALCULATED:
            raise BadCell(_("Die Formel hat kein gespeichertes Ergebnis. Bitte in Excel öffnen und neu speichern."))
        if _EXCEL_ERROR.fullmatch(text):
            raise _bad(_("Die Zelle enthält den Excel-Fehler %(text)s."), text)
        if _SPOILT.search(text):
            raise _bad(_("%(text)s enthält Steuerzeichen oder zerstörte Umlaute. Bitte neu eingeben."), text)
        return self.read(text)

    def read(self, text: str) -> Any:
        raise NotImplementedError

    def write(self, value: Any) -> object:
        """What an export gives the writer."""
        return value

    def show(self, value: Any) -> str:
        """For the preview. Two values that are shown alike count as the same."""
        match written := None if value is None else self.write(value):
            case None:
                return ""
            case Decimal() | int():
                return f"{Decimal(written).normalize():f}".replace(".", ",")
            case date():
                return display.day(written)
        return tidy(str(written))

    def hint(self) -> str:
        return ""


@dataclass(frozen=True)
class Text(CellType):
    max_length: int = 512

    def read(self, text: str) -> str:
        if len(text) > self.max_length:
            raise _bad(_("%(text)s ist länger als %(limit)d Zeichen."), text, limit=self.max_length)
        return text


@dataclass(frozen=True)
class Identifier(CellType):
    """An ID, which Excel may have taken for a number. `fault` is one of `formats.identifiers`."""

    fault: Callable[[str], wording.Text | None] | None = None
    upper: bool = True

    def read(self, text: str) -> str:
        text = Text(64).read(text.removeprefix("'"))
        if scientific := _SCIENTIFIC.fullmatch(text):
            digits = scientific[1] + (scientific[2] or "")
            if len(digits) != int(scientific[3]) + 1:
                message = _(
                    "Excel hat die ID zu %(text)s gerundet; die übrigen Ziffern sind verloren. "
                    "Bitte die Spalte als Text formatieren und die ID neu eingeben."
                )
                raise _bad(message, text)
            text = digits
        elif formatted := _FORMATTED_DIGITS.fullmatch(text):
            text = re.sub(r"\D", "", formatted[1] or formatted[2])
        text = text.upper() if self.upper else text
        if self.fault and (fault := self.fault(text)):
            raise BadCell(f"{quoted(text)}: {say(fault)}")
        return text


@dataclass(frozen=True)
class Number(CellType):
    """A decimal, which may be followed by its `unit`."""

    unit: str = ""
    whole: bool = False

    def read(self, text: str) -> Decimal | int:
        if _LIKE_A_DATE.fullmatch(text):
            raise _bad(_("Excel hat aus der Zahl das Datum %(text)s gemacht. Bitte mit Komma neu eingeben."), text)
        digits = text[: -len(self.unit)].strip() if self.unit and text.endswith(self.unit) else text
        digits = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", digits)
        try:
            number = Decimal(digits.replace(",", ".")) if _SCIENTIFIC.fullmatch(digits) else parse_decimal(digits)
        except ValidationError as error:
            if error.code == "ambiguous":
                raise BadCell(error.messages[0]) from error
            raise _bad(_("%(text)s ist keine Zahl wie 12,5."), text) from error
        if len(f"{number:f}") > 24:
            raise _bad(_("%(text)s hat zu viele Stellen."), text)
        if self.whole and number != int(number):
            raise _bad(_("%(text)s ist keine ganze Zahl."), text)
        return int(number) if self.whole else number

    def hint(self) -> str:
        return _("ganze Zahl") if self.whole else _("Zahl")


class Day(CellType):
    def read(self, text: str) -> date:
        if re.match(r"\d\d?[/-]\d\d?[/-]\d\d", text):
            raise _bad(_("Bei %(text)s ist offen, was Tag und was Monat ist. Bitte wie 01.04.2027 schreiben."), text)
        found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
        if found is None:
            raise _bad(_("%(text)s ist kein Datum wie 01.04.2027."), text)
        try:
            day = date(int(found["year"].rjust(3, "0").rjust(4, "2")), int(found["month"]), int(found["day"]))
        except ValueError as error:
            raise _bad(_("Den Tag %(text)s gibt es nicht."), text) from error
        if not 2000 <= day.year < 2100:
            raise _bad(_("%(text)s liegt nicht zwischen 2000 und 2099."), text)
        return day

    def hint(self) -> str:
        return _("Datum wie 01.04.2027")


class YesNo(CellType):
    _WORDS = dict.fromkeys(("ja", "j", "yes", "y", "wahr", "true", "x", "1"), True) | dict.fromkeys(
        ("nein", "n", "no", "falsch", "false", "0"), False
    )

    def read(self, text: str) -> bool:
        if text.casefold() not in self._WORDS:
            raise _bad(_("%(text)s ist weder „ja“ noch „nein“."), text)
        return self._WORDS[text.casefold()]

    def write(self, value: bool) -> str:
        return _("ja") if value else _("nein")

    def hint(self) -> str:
        return _("ja oder nein")


@dataclass(frozen=True)
class Code(CellType):
    """Takes the code, its meaning in either language, both as exported, or one of the `aliases` (word → code)."""

    codes: CodeList
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _by_word(self) -> dict[str, str]:
        words = dict(self.aliases)
        for code, meaning in self.codes.items():
            for word in (meaning.de, meaning.en):
                words |= dict.fromkeys((word, word + code, code + word), code)
        return {fold(word): code for word, code in (words | {code: code for code in self.codes}).items()}

    def read(self, text: str) -> str:
        if (code := self._by_word.get(fold(text))) is None:
            raise _bad(_("%(text)s ist hier unbekannt. Möglich sind: %(known)s."), text, known=self.hint())
        return code

    def write(self, value: str) -> str:
        return display.meaning(value, self.codes)

    def hint(self) -> str:
        return ", ".join(map(self.write, self.codes))


class Word(Code):
    """For codes that say nothing to a reader, or say it already."""

    def write(self, value: str) -> str:
        return say(self.codes[value])


@dataclass(frozen=True)
class Several(CellType):
    """A list in one cell. Only IDs may be parted by commas or spaces too, since a number may contain either."""

    item: CellType

    def parse(self, text: str) -> tuple[Any, ...] | None:
        return super().parse(re.sub(r"[\r\n]+", "|", text.strip()))

    def read(self, text: str) -> tuple[Any, ...] | None:
        loose = isinstance(self.item, Identifier) and not _SCIENTIFIC.fullmatch(re.split("[|;]", text)[0].strip())
        loose = loose and not (len(text) < 21 and _FORMATTED_DIGITS.fullmatch(text))
        parts = re.split("[|;, ]" if loose else "[|;]", text)
        return tuple(self.item.read(part.strip()) for part in parts if part.strip()) or None

    def write(self, value: tuple[Any, ...]) -> str | None:
        return " | ".join(map(self.item.show, value)) or None

    def hint(self) -> str:
        return _("mehrere Werte mit | trennen")
