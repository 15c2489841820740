"""Forms for typed values and the values nested in them, made from the application table."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from rd2portal.formats.elements.codec import is_absent
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.stammdaten import codes, values
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.stammdaten.layout import fields_lacking
from rd2portal.formats.stammdaten.usage import NESTED, Need, When, cell_of, needs, reduce
from rd2portal.formats.versions import Version
from rd2portal.market.wording import say
from rd2portal.web.forms import Problem
from stammdaten.composing.presets import Settings, applied
from stammdaten.pages.fields import JUDGES, Register, field_for, identifier_kind
from stammdaten.pages.sections import NOUNS, SECTIONS, Section, shape_of

# A question that only the form asks, with the fields that each answer keeps.
WAY = "control_way"
_WAYS = {"levels": ("control_levels",), "steps": ("control_step", "control_min", "control_max")}
_KEY = re.compile("[0-9]{1,6}")
_PLACE = re.compile(r"^(SR|CR|SG) [^:]*: ")

_LOCATION = values.MarketLocation(direction=codes.PRODUCTION)
# What a new row starts with.
BLANKS: dict[type, Any] = {
    values.MarketLocation: _LOCATION,
    values.TechnicalResource: values.TechnicalResource(unit_type=codes.GENERATOR, locations=(_LOCATION,)),
    values.Tranche: values.Tranche(size_unit=codes.PERCENT),
}


@dataclass(frozen=True, slots=True)
class Setting:
    """What decides which fields a form has."""

    document_type: str
    version: Version
    register: Register
    defaults: Settings | None = None  # For a new row.


class Slot(NamedTuple):
    """A field with the conditions, as JSON for the script, under which it shows and is required."""

    field: forms.BoundField
    when: str
    needed: str


class Block(NamedTuple):
    section: Section
    slots: list[Slot]
    folded: bool


def _as_json(conditions: Sequence[When]) -> str:
    return json.dumps(
        [[each.field, each.given if each.given is not None else list(map(str, each.values))] for each in conditions]
    )


class ValueForm(forms.Form):
    """Has the fields that the document type may carry. The script hides those that other answers rule out."""

    template_name = "stammdaten/form/value.html"

    def __init__(self, start: Any, setting: Setting, data: QueryDict | None = None, prefix: str | None = None) -> None:
        super().__init__(data, prefix=prefix, initial={each.name: getattr(start, each.name) for each in fields(start)})
        self.kind: type = type(start)
        self.setting = setting
        self.repeaters: dict[str, Repeater] = {}
        for name in filter(self._offers, list(self.initial)):
            if name in NESTED.get(self.kind, ()):
                held = shape_of(self.kind, name)[0]  # type: ignore[arg-type]
                self.repeaters[name] = Repeater(held, name, self.initial[name], setting, data, self.add_prefix(name))
            else:
                self.fields[name] = field_for(self.kind, name, setting.register)
        if "control_step" in self.fields:
            self._ask_for_the_way()

    def _offers(self, name: str) -> bool:
        """A field that the version due lacks is offered only while it has a value, so that it can be cleared."""
        if cell_of(self.kind, name, self.setting.document_type, self.setting.version).need is Need.UNUSED:
            return False
        if name not in fields_lacking(self.kind, self.setting.version):
            return True
        return self.add_prefix(name) in self.data if self.is_bound else not is_absent(self.initial[name])

    def _ask_for_the_way(self) -> None:
        self.fields[WAY] = forms.ChoiceField(
            label=_("Steuerbar in"),
            choices=[("levels", _("festen Stufen")), ("steps", _("gleichen Schritten"))],
            required=False,
        )
        stepped = any(self.initial[name] is not None for name in _WAYS["steps"])
        self.initial[WAY] = "steps" if stepped and not self.initial["control_levels"] else "levels"

    def _slot(self, name: str) -> Slot:
        asked = "control_levels" if name == WAY else name
        cell = cell_of(self.kind, asked, self.setting.document_type, self.setting.version)
        ways = [When(WAY, (way,)) for way, names in _WAYS.items() if name in names and WAY in self.fields]
        needed = _as_json(cell.needed_when) if cell.need is Need.REQUIRED else ""
        return Slot(self[name], _as_json([*cell.when, *ways]), needed)

    def blocks(self) -> Iterator[Block]:
        for section in SECTIONS[self.kind]:
            names = section.fields.replace("control_unit", f"{WAY} control_unit").split()
            if slots := [self._slot(name) for name in names if name in self.fields]:
                used = any(slot.field.errors or slot.field.value() not in (None, "", (), []) for slot in slots)
                yield Block(section, slots, section.rare and not used)

    @property
    def caption(self) -> str:
        code = self["code"].value() if "code" in self.fields else None
        return f"{NOUNS[self.kind]} {code or ''}".strip()

    def typed(self) -> Any:
        """All that could be read, before the table is applied."""
        self.is_valid()
        answers = {name: answer for name, answer in self.cleaned_data.items() if name not in self._passed_over()}
        answers.pop(WAY, None)
        return self.kind(**answers, **{name: repeater.typed() for name, repeater in self.repeaters.items()})

    def _passed_over(self) -> list[str]:
        chosen = self.cleaned_data.get(WAY)
        return [name for way, names in _WAYS.items() if chosen and way != chosen for name in names]

    def read(self) -> Any:
        """The value without what does not apply. Mistakes in fields that do not apply are forgiven."""
        typed = self.typed()
        self._forgive(typed, typed)
        return reduce(typed, self.setting.document_type, version=self.setting.version)

    def _needs(self, held: Any, top: Any) -> dict[Need, tuple[str, ...]]:
        return needs(held, self.setting.document_type, top, self.setting.version)

    def mark_the_rest(self, held: Any, top: Any) -> None:
        """Mark each required field that is empty, and each faulty identifier, unless it has a finding already."""
        required = self._needs(held, top)[Need.REQUIRED]
        for name in self.fields:
            if name == WAY or name in self.errors:
                continue
            given = getattr(held, name)
            if is_absent(given):
                if name in required:
                    self.mark((name,), _("Bitte angeben."))
            elif judge := JUDGES.get(identifier_kind(self.kind, name) or ""):
                identifiers = given if isinstance(given, tuple) else [given]
                for identifier in identifiers:
                    if fault := judge(identifier):
                        self.mark((name,), say(fault))
        for name, repeater in self.repeaters.items():
            for form, inner in zip(repeater.forms, getattr(held, name), strict=True):
                form.mark_the_rest(inner, top)

    def _forgive(self, typed: Any, top: Any) -> None:
        for name in (*self._needs(typed, top)[Need.UNUSED], *self._passed_over()):
            self.errors.pop(name, None)
        for name, repeater in self.repeaters.items():
            for form, held in zip(repeater.forms, getattr(typed, name), strict=True):
                form._forgive(held, top)

    def mark(self, field: FieldPath, message: str) -> bool:
        """Show a finding at its field. False if the form has no such field."""
        name = str(field[0]) if field else ""
        if name in self.repeaters:
            return self.repeaters[name].mark(field[1:], message)
        if name in _WAYS["levels"] and WAY in self.fields and self[WAY].value() == "steps":
            name = "control_step"
        if name in self.fields:
            self.errors.setdefault(name, self.error_class()).append(_PLACE.sub("", message))
        return name in self.fields

    def problems(self, place: str = "") -> Iterator[Problem]:
        for block in self.blocks():
            for field, *_conditions in block.slots:
                for error in field.errors:
                    text = error if str(error).startswith(str(field.label)) else f"{field.label}: {error}"
                    yield Problem(field.id_for_label, f"{place}{text}")
        for repeater in self.repeaters.values():
            yield from repeater.problems(place)


class Repeater:
    """The forms of a field that holds several objects. Each posts its key under the field's name, in order."""

    def __init__(
        self, kind: type, name: str, start: Sequence[Any], setting: Setting, data: QueryDict | None, prefix: str
    ) -> None:
        self.kind, self.name, self.setting, self.prefix = kind, name, setting, prefix
        self.noun, self.label = NOUNS[kind], label_of(object, name)
        self.errors: list[str] = []
        if data is None:
            rows = {str(index): held for index, held in enumerate(start)}
        else:
            rows = {key: kind() for key in data.getlist(prefix) if _KEY.fullmatch(key)}
        self.rows = {key: ValueForm(held, setting, data, f"{prefix}-{key}") for key, held in rows.items()}
        self.forms = list(self.rows.values())

    @property
    def placeholder(self) -> str:
        return f"__{self.name}__"

    def blank(self) -> ValueForm:
        """What the script copies for a new row."""
        start = BLANKS.get(self.kind) or self.kind()
        if self.name in ("units", "locations"):
            start = applied(start, self.setting.defaults or {})
        return ValueForm(start, self.setting, None, f"{self.prefix}-{self.placeholder}")

    def typed(self) -> tuple[Any, ...]:
        return tuple(form.typed() for form in self.forms)

    def mark(self, field: FieldPath, message: str) -> bool:
        index = field[0] if field else None
        row = self.forms[index] if isinstance(index, int) and index < len(self.forms) else None
        is_shown = row is not None and row.mark(field[1:], message)
        if not is_shown:
            self.errors.append(_PLACE.sub("", message))
        return True

    def problems(self, place: str = "") -> Iterator[Problem]:
        for error in self.errors:
            yield Problem(f"id_{self.prefix}", f"{place}{error}")
        for number, form in enumerate(self.forms, 1):
            yield from form.problems(f"{place}{self.noun} {number} › ")
