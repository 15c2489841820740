"""What a column holds: how its cells are read, written and described. A cell that cannot be read says why."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from rd2portal.formats import text as wording
from rd2portal.formats.codes import CodeList
from rd2portal.formats.days import german_day
from rd2portal.market.wording import say
from rd2portal.web import display, units
from rd2portal.web.forms import in_unit, parse_decimal
from rd2portal.web.sheets.reading.grid import Numeric

UNCALCULATED = "#FORMEL!"
_EXCEL_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|[A-ZÜ]{3,9}!|#{3,})")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))
_SPOILT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd-\uffff]|Ã[¤¶¼Ÿ„–œ]")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_SIGN = re.compile(r"\A[-+−–](?= ?[^\W\d])|(?<=[\w ])[-+−–]\Z")
_SCIENTIFIC = re.compile(r"[+-]?(\d)(?:[.,](\d+))?E([+-]\d{1,2})", re.ASCII | re.IGNORECASE)
_FORMATTED_DIGITS = re.compile(r"(\d+)(?:[.,]0+)?|(\d{1,3}(?:[., ]\d{3}){2,})(?:[.,]0{1,2})?", re.ASCII)
_ENGLISH_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+\.\d+", re.ASCII)
_LIKE_A_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d(\d\d)?|\d\d?\. ?[A-Za-zä]{3}|[A-Za-zä]{3} \d\d")
_MIDNIGHT = r"(?:[ T]0?0:00(?::00(?:\.0+)?)?)?"
_DATES = [
    re.compile(rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d\d|\d{{4}}){_MIDNIGHT}", re.ASCII),
    re.compile(rf"(?P<year>\d{{4}})[-/]?(?P<month>\d\d)[-/]?(?P<day>\d\d){_MIDNIGHT}", re.ASCII),
]
_MONTH_NAME = re.compile(r"(\d\d?)\.?[ -]?([^\W\d]{3})[^\W\d]*\.?[ -](\d\d|\d{4})")
_MONTHS = {
    name: number
    for number, names in enumerate("jan feb mär,mrz,mar apr mai,may jun jul aug sep okt,oct nov dez,dec".split(), 1)  # noqa: SIM905
    for name in names.split(",")
}
_WEEKDAY = re.compile(r"\A(mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r",?[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?( Uhr)?( MES?Z)?\Z")
_WITH_OFFSET = re.compile(r"2\d{3}-\d\d-\d\d[T ][\d:.]+(Z|[+-]\d\d:?\d\d)", re.ASCII)
_DAY_NUMBERS = range(36526, 73051)  # How Excel counts the days from 2000 to 2099.
_DAY_ZERO = date(1899, 12, 30)


class BadCell(ValueError):
    """The message is for the user, and says how to mend the cell."""


def tidy(text: str) -> str:
    """Composed, with single spaces and without invisible characters."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(text: str) -> str:
    """What is left of a heading or a code's meaning when case, punctuation and the spelling of umlauts do not count."""
    word = tidy(text).casefold().translate(_UMLAUTS)
    sign = _SIGN.search(word)  # +RDV and -RDV are two things.
    return ("+" if sign[0] == "+" else "-") + _letters(word) if sign else _letters(word)


def _letters(word: str) -> str:
    return re.sub(r"[^\w%]|_", "", word)


def quoted(text: str) -> str:
    shown = "".join(character if character.isprintable() else "\ufffd" for character in text[:60])
    return f"„{shown}{'…' if len(text) > 60 else ''}“"


def words_for(lists: Mapping[str, str]) -> dict[str, str]:
    """A `Code`'s aliases, from each code's words with commas between them."""
    return {word: code for code, words in lists.items() for word in words.split(", ")}


def _bad(message: str, text: str, **values: object) -> BadCell:
    return BadCell(message % {"text": quoted(text), **values})


class CellType:
    def parse(self, text: str) -> Any:
        """The value of a cell; None for an empty one."""
        if isinstance(text, Numeric):
            return self.read_numeric(text)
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

    def read_numeric(self, cell: Numeric) -> Any:
        """A workbook's number counts as it is shown, with its leading and trailing zeros."""
        return self.read(cell.shown)

    def doubt(self, text: str, value: Any) -> str:
        """A warning about a cell that could be read."""
        return ""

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
    free_form: bool = False  # Points and spaces may be part of it.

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
        elif not self.free_form:
            formatted = _FORMATTED_DIGITS.fullmatch(text)
            text = re.sub(r"\D", "", formatted[1] or formatted[2]) if formatted else text.replace(" ", "")
        text = text.upper() if self.upper else text
        if self.fault and (fault := self.fault(text)):
            raise BadCell(f"{quoted(text)}: {say(fault)}")
        return text

    def doubt(self, text: str, value: str) -> str:
        if self.free_form and not value.isdecimal() and _FORMATTED_DIGITS.fullmatch(value):
            message = _("%(text)s wird genau so übernommen. Bitte prüfen, ob Excel die ID als Zahl formatiert hat.")
            return message % {"text": quoted(value)}
        return ""


@dataclass(frozen=True)
class Number(CellType):
    """A decimal in `unit`. Another unit that the cell states, or else its column (`assumed`), is converted."""

    unit: str = ""
    whole: bool = False
    places: int | None = None  # The decimals that can be kept. A converted or computed number is rounded to them.
    assumed: str = ""

    def read(self, text: str) -> Decimal | int:
        number = self._exact(text)
        if self.whole and number != int(number):
            raise _bad(_("%(text)s ist keine ganze Zahl."), text)
        if self.whole:
            return int(number)
        stated = units.split_number(text[:100])[1] or self.assumed
        return self._rounded(number) if stated and stated != self.unit else number

    def _rounded(self, number: Decimal) -> Decimal:
        if self.places is None or -int(number.normalize().as_tuple().exponent) <= self.places:
            return number
        return number.quantize(Decimal(10) ** -self.places, ROUND_HALF_UP)

    def _exact(self, text: str) -> Decimal:
        digits, stated = units.split_number(text[:100])
        if not stated and _LIKE_A_DATE.fullmatch(text):
            raise _bad(_("Excel hat aus der Zahl das Datum %(text)s gemacht. Bitte mit Komma neu eingeben."), text)
        if not stated and self.unit:
            digits = digits.removesuffix(self.unit).strip()
        digits = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", digits)
        if _ENGLISH_GROUPS.fullmatch(digits):
            digits = digits.replace(",", "").replace(".", ",")
        try:
            number = Decimal(digits.replace(",", ".")) if _SCIENTIFIC.fullmatch(digits) else parse_decimal(digits)
            if len(f"{number:f}") > 24:
                raise _bad(_("%(text)s hat zu viele Stellen."), text)
            return in_unit(number, stated or self.assumed, self.unit)
        except ValidationError as error:
            if error.code == "ambiguous":
                raise BadCell(error.messages[0]) from error
            if error.code == "unit":
                raise BadCell(f"{quoted(text)}: {error.messages[0]}") from error
            raise _bad(_("%(text)s ist keine Zahl wie 12,5."), text) from error

    def read_numeric(self, cell: Numeric) -> Decimal | int:
        """With all its digits where they can be kept, and else as it is shown."""
        number = self._exact(cell)
        if self.whole:
            return self.read(cell if number == int(number) else cell.rounded)
        return number if number == self._rounded(number) else self._rounded(self._exact(cell.rounded))

    def doubt(self, text: str, value: Decimal | int) -> str:
        taken = f"{self.show(value)} {self.unit}".strip()
        if isinstance(text, Numeric) and text != text.rounded:
            message = _("Die Zelle zeigt %(shown)s und enthält %(exact)s. Übernommen wird %(value)s.")
            return message % {"shown": text.shown, "exact": text, "value": taken}
        if self.places is not None and value != self._exact(tidy(text)):
            return _("%(text)s wird auf %(value)s gerundet.") % {"text": quoted(text), "value": taken}
        return ""

    def hint(self) -> str:
        return _("ganze Zahl") if self.whole else _("Zahl")


@dataclass(frozen=True)
class Day(CellType):
    any_time: bool = False  # A time of day may follow, and is left out.

    def read(self, text: str) -> date:
        if re.match(r"\d\d?[/-]\d\d?[/-]\d\d", text):
            raise _bad(_("Bei %(text)s ist offen, was Tag und was Monat ist. Bitte wie 01.04.2027 schreiben."), text)
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            raise _bad(_("%(text)s ist kein Datum, sondern eine Zahl. Bitte das Zellformat „Datum“ wählen."), text)
        try:
            day = self._day(text)
        except ValueError as error:
            raise _bad(_("Den Tag %(text)s gibt es nicht."), text) from error
        if day is None:
            raise _bad(_("%(text)s ist kein Datum wie 01.04.2027."), text)
        if not 2000 <= day.year < 2100:
            raise _bad(_("%(text)s liegt nicht zwischen 2000 und 2099."), text)
        return day

    def _day(self, text: str) -> date | None:
        if self.any_time and _WITH_OFFSET.fullmatch(text):
            return german_day(datetime.fromisoformat(text))
        text = _WEEKDAY.sub("", _TIME_OF_DAY.sub("", text) if self.any_time else text)
        if (named := _MONTH_NAME.fullmatch(text)) and named[2].lower() in _MONTHS:
            text = f"{named[1]}.{_MONTHS[named[2].lower()]}.{named[3]}"
        for pattern in _DATES:
            if found := pattern.fullmatch(text):
                century = 2000 if len(found["year"]) == 2 else 0
                return date(century + int(found["year"]), int(found["month"]), int(found["day"]))
        return None

    def read_numeric(self, cell: Numeric) -> date:
        if _is_day_number(cell):
            return _DAY_ZERO + timedelta(days=int(cell))
        return self.read(cell.shown)

    def doubt(self, text: str, value: date) -> str:
        if not _is_day_number(text):
            return ""
        message = _("%(text)s hat nicht das Zellformat „Datum“ und wurde als %(day)s gelesen.")
        return message % {"text": quoted(text), "day": display.day(value)}

    def hint(self) -> str:
        return _("Datum wie 01.04.2027")


def _is_day_number(text: str) -> bool:
    return isinstance(text, Numeric) and text.isdecimal() and int(text) in _DAY_NUMBERS


class YesNo(CellType):
    TICKS = ("x", "✓", "✔")
    _WORDS = dict.fromkeys(("ja", "j", "yes", "y", "wahr", "true", "1", *TICKS), True) | dict.fromkeys(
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
        repeated = {self._by_word.get(fold(part)) for part in text.split(";")}
        code = repeated.pop() if len(repeated) == 1 else None
        if code is None:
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
class UnitCode(Code):
    """The unit of a row's other cells; see `Column.unit_from`. `units` has the unit that each code stands for."""

    units: Mapping[str, str] = field(default_factory=dict)

    def read(self, text: str) -> str:
        return self.code_for(units.named(text)) or super().read(text)

    def code_for(self, stated: str) -> str | None:
        return next((code for code, unit in self.units.items() if stated in units.family(unit)), None)

    def stated_by(self, text: str) -> str:
        """kW stays kW here, although its code is that of MW."""
        return units.named(text) or self.units[self.read(text)]


class UnitWord(Word, UnitCode):
    """Written as MW, not as Megawatt (MAW)."""


@dataclass(frozen=True)
class Several(CellType):
    """A list in one cell. Only IDs may be parted by bare commas or spaces too, since a number may contain either."""

    item: CellType

    def parse(self, text: str) -> tuple[Any, ...] | None:
        return super().parse(text if isinstance(text, Numeric) else re.sub(r"[\r\n]+", "|", text.strip()))

    def read(self, text: str) -> tuple[Any, ...] | None:
        return tuple(self.item.read(part) for part in self.parts(text)) or None

    def parts(self, text: str) -> list[str]:
        separator = "[|;]"
        if isinstance(self.item, Number):
            separator = r"[|;\r\n]|/(?!min)|, "
        elif isinstance(self.item, Identifier):
            first = re.split(separator, text)[0].strip()
            one_number = _SCIENTIFIC.fullmatch(first) or (len(text) < 21 and _FORMATTED_DIGITS.fullmatch(text))
            separator = separator if one_number else "[|;,/ ]"
        return [part.strip() for part in re.split(separator, text) if part.strip()]

    def write(self, value: tuple[Any, ...]) -> str | None:
        return " | ".join(map(self.item.show, value)) or None

    def hint(self) -> str:
        return _("mehrere Werte mit | trennen")
