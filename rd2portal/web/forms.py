"""How forms look, and fields that read what German clerks type."""

import re
from decimal import Decimal
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.utils.translation import gettext as _

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web import units

_LONGEST_NUMBER = 60
_GROUPED = r"[1-9]\d{0,2}(\.\d{3})+"
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}", re.ASCII)
_GERMAN = re.compile(rf"[+-]?(({_GROUPED}|\d+)(,\d+)?|,\d+)", re.ASCII)
_WITH_POINT = re.compile(r"[+-]?\d*\.\d+", re.ASCII)


class Problem(NamedTuple):
    """A line above a form that is more than one Django form; see web/problems.html."""

    anchor: str
    text: str


class StyledField(forms.BoundField):
    """Gives each widget its Bootstrap class. A field's `unit` attribute is shown after the input."""

    @property
    def is_checkbox(self) -> bool:
        return isinstance(self.field.widget, forms.CheckboxInput)

    def build_widget_attrs(self, attrs: dict[str, Any], widget: forms.Widget | None = None) -> dict[str, Any]:
        widget = widget or self.field.widget
        attrs = super().build_widget_attrs(attrs, widget)
        if widget.is_hidden or isinstance(widget, forms.RadioSelect | forms.MultiWidget):
            return attrs
        kind = "form-select" if isinstance(widget, forms.Select) else "form-control"
        classes = [
            widget.attrs.get("class", ""),
            attrs.get("class", ""),
            "form-check-input" if self.is_checkbox else kind,
            "is-invalid" if self.errors else "",
        ]
        return attrs | {"class": " ".join(str(name) for name in classes if name)}


class Renderer(TemplatesSetting):
    form_template_name = "web/forms/form.html"
    field_template_name = "web/forms/field.html"
    bound_field_class = StyledField


def parse_decimal(text: str) -> Decimal:
    """1,5 and 1.234,5 as in German, and 1.5 too. 1.500 could mean either, so it is refused."""
    text = text.strip().replace("−", "-")
    if _AMBIGUOUS.fullmatch(text):
        readings = {"text": text, "whole": text.replace(".", ""), "fraction": text.replace(".", ",")}
        raise ValidationError(
            _("„%(text)s“ ist mehrdeutig. Bitte %(whole)s oder %(fraction)s schreiben.") % readings, "ambiguous"
        )
    if _GERMAN.fullmatch(text):
        return Decimal(text.replace(".", "").replace(",", "."))
    if _WITH_POINT.fullmatch(text):
        return Decimal(text)
    raise ValidationError(_("Bitte eine Zahl wie 12,5 eingeben."), "invalid")


def in_unit(number: Decimal, stated: str, unit: str) -> Decimal:
    """The number in `unit`, from the unit that was stated for it, if any."""
    converted = units.convert(number, stated, unit) if stated else number
    if converted is not None:
        return converted
    if not unit:
        raise ValidationError(_("Bitte nur die Zahl angeben, ohne %(found)s.") % {"found": stated}, "unit")
    raise ValidationError(_("Bitte in %(unit)s angeben, nicht in %(found)s.") % {"unit": unit, "found": stated}, "unit")


def parse_quantity(text: str, unit: str) -> Decimal:
    """A number in `unit`. Another unit typed behind it is converted: "750 kW" is 0.75 for a field in MW."""
    digits, stated = units.split_number(text.strip()) if len(text) < _LONGEST_NUMBER else (text, "")
    return in_unit(parse_decimal(digits), stated, unit)


class GermanDecimalField(forms.DecimalField):
    def __init__(self, *, unit: object = "", **options: Any) -> None:
        self.unit = unit
        options.setdefault("widget", forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"}))
        super().__init__(**options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            return parse_quantity(value, str(self.unit)) if value.strip() else None
        return super().to_python(value)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:f}".replace(".", ",") if isinstance(value, Decimal) else value


class DayInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


class DayField(forms.DateField):
    widget = DayInput
    input_formats = ["%Y-%m-%d", "%d.%m.%Y"]

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and not 2000 <= value.year < 2100:
            raise ValidationError(_("Bitte ein Datum zwischen 2000 und 2099 eingeben."), "invalid")


def offer_acting_partners(field: forms.Field, actor: Actor, right: Right = Right.EDIT) -> None:
    """Narrow a choice of partners to those the actor may act for, and preselect an only one."""
    assert isinstance(field, forms.ModelChoiceField)
    field.queryset = Partner.objects.acting(actor, right)
    if len(partners := actor.partner_ids(right)) == 1:
        field.initial, field.empty_label = partners[0], None
