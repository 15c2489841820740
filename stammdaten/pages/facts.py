"""Typed values in words, and the differences between two of them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from html import unescape
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.utils.html import conditional_escape, format_html, format_html_join, strip_tags
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from rd2portal.formats.elements.codec import is_absent
from rd2portal.formats.parties import Party
from rd2portal.formats.stammdaten import codes, values
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.stammdaten.usage import NESTED
from rd2portal.market.wording import say
from rd2portal.web import display
from stammdaten.pages.fields import identifier_kind
from stammdaten.pages.sections import NOUNS, SECTIONS
from stammdaten.values import BalanceData

_PARTS = NESTED | {BalanceData: ("balance_groups",)}
_UNITS = {
    codes.PERCENT: "%",
    codes.MEGAWATT: "MW",
    codes.PERCENT_PER_MINUTE: "%/min",
    codes.MEGAWATT_PER_MINUTE: "MW/min",
}
# Fields whose unit another field chooses. That field is then not shown by itself.
_UNIT_FIELDS = {
    **dict.fromkeys(("control_levels", "control_step", "control_min", "control_max"), "control_unit"),
    "ramp_up": "ramp_up_unit",
    "ramp_down": "ramp_down_unit",
}


class Fact(NamedTuple):
    label: str
    text: SafeString


@dataclass(frozen=True, slots=True)
class Sheet:
    """An object as a page shows it."""

    noun: StrOrPromise
    code: str
    name: str
    sections: list[tuple[StrOrPromise, list[Fact]]]
    parts: list["Sheet"]


class Change(NamedTuple):
    place: str
    label: str
    before: str
    after: str


@dataclass(frozen=True, slots=True)
class Reader:
    """`links` has the URL of each resource ID that the user may open."""

    request: HttpRequest = field(default_factory=HttpRequest)  # Only remembers the partners' names.
    links: Mapping[str, str] = field(default_factory=dict)

    def sheet(self, held: Any) -> Sheet:
        kind = type(held)
        sections = [(section.title, list(self._facts(held, section.names))) for section in SECTIONS[kind]]
        return Sheet(
            NOUNS[kind],
            getattr(held, "code", None) or "",
            getattr(held, "name", None) or "",
            [(title, facts) for title, facts in sections if facts],
            [self.sheet(part) for name in _PARTS.get(kind, ()) for part in getattr(held, name)],
        )

    def changes(self, before: Any, after: Any) -> list[Change]:
        """Nested objects are matched by their IDs, so a new order is no change."""
        old, new = self._by_place(before), self._by_place(after)
        return [
            Change(*key, old.get(key, display.NOTHING), new.get(key, display.NOTHING))
            for key in new | old
            if old.get(key) != new.get(key)
        ]

    def plain(self, kind: type, name: str, value: Any) -> str:
        """One field with its label, without markup."""
        text = self._text(kind(), name, value).replace("<br>", ", ")
        return f"{say(label_of(kind, name).name)}: {unescape(strip_tags(text))}"

    def _by_place(self, held: Any) -> dict[tuple[str, str], str]:
        """The text of each field, by the nested object that it is in and by its label."""
        return dict(self._flat(self.sheet(held), "")) if held else {}

    def _flat(self, sheet: Sheet, place: str) -> Iterator[tuple[tuple[str, str], str]]:
        for _title, facts in sheet.sections:
            for label, text in facts:
                yield (place, label), text
        seen: Counter[str] = Counter()
        for part in sheet.parts:
            name = f"{part.noun} {part.code}".strip()
            seen[name] += 1
            if seen[name] > 1 or not part.code:
                name = f"{name} ({seen[name]})"
            yield from self._flat(part, f"{place} › {name}" if place else name)

    def _facts(self, held: Any, names: list[str]) -> Iterator[Fact]:
        for name in names:
            if name not in _UNIT_FIELDS.values() and not is_absent(value := getattr(held, name)):
                yield Fact(say(label_of(type(held), name).name), self._text(held, name, value))

    def _text(self, held: Any, name: str, value: Any) -> SafeString:
        if not isinstance(value, tuple):
            return conditional_escape(self._word(held, name, value))
        if name == "affected_operators":
            value = [link.operator for link in sorted(value, key=lambda link: link.position or 0) if link.operator]
        separator = {"affected_operators": " → ", "control_levels": " · "}.get(name, mark_safe("<br>"))
        return format_html_join(separator, "{}", ([self._word(held, name, each)] for each in value))

    def _word(self, held: Any, name: str, value: Any) -> str:
        label = label_of(type(held), name)
        match value:
            case bool():
                return _("ja") if value else _("nein")
            case Decimal() | int():
                unit = label.unit or _chosen_unit(held, name)
                return f"{display.number(value)}\N{NO-BREAK SPACE}{unit}".strip()
            case date():
                return display.day(value)
            case Party():
                return display.partner_link(self.request, value.mp_id)
        if label.codes:
            return display.meaning(value, label.codes)
        if isinstance(held, values.Cluster | values.ControlGroup) and name != "code" and value in self.links:
            return format_html('<a class="code" href="{}">{}</a>', self.links[value], value)
        return format_html('<span class="code">{}</span>', value) if identifier_kind(type(held), name) else value


def _chosen_unit(held: Any, name: str) -> str:
    if name not in _UNIT_FIELDS:
        return ""
    return _UNITS.get(getattr(held, _UNIT_FIELDS[name], ""), "")
