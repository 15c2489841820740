"""The small forms that the composer and the grid share: a measure, and what a document says beside its values."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from activation.curves import Curve
from activation.measures import Measure, days_of
from activation.pages import clock, series
from activation.pages.grid import read_quantity
from activation.process_steps import Way
from rd2portal.formats.activation import codes
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.formats.findings import Finding
from rd2portal.market.errors import Refused
from rd2portal.market.wording import choices

Mode = tuple[str, str, str]  # Business type, unit and direction.
_HEAD_FIELDS = {"connecting_area": "control_area", "planning_id": "planning_id", "planning_version": "planning_version"}


def mode_of(curve: Curve) -> Mode:
    return curve.business_type, curve.unit, curve.direction


def modes_of(way: Way) -> list[Mode]:
    """The usual one first."""
    modes = [(way.business_type, way.unit, way.direction)]
    for business_type, units in way.units.items():
        directions = way.directions if business_type == codes.SET_POINT else (codes.DOWN, codes.UP)
        modes += [(business_type, unit, direction) for unit in units for direction in directions]
    return list(dict.fromkeys(modes))


def mode_field(modes: Iterable[Mode]) -> forms.TypedChoiceField:
    offered = [(" ".join(mode), series.mode_title(*mode)) for mode in dict.fromkeys(modes)]
    return forms.TypedChoiceField(label=_("Art der Vorgabe"), choices=offered, coerce=lambda text: tuple(text.split()))


def _clock_field(label: Any, example: str) -> forms.CharField:
    widget = forms.TextInput({"placeholder": example, "autocomplete": "off"})
    return forms.CharField(label=label, max_length=20, required=False, widget=widget)


class MeasureForm(forms.Form):
    """From 10:00 to 12:30, at most 30 %."""

    start = _clock_field(_("Von"), "10:00")
    end = _clock_field(_("Bis"), "12:30")
    reason = forms.ChoiceField(label=_("Vorgabe"), choices=lambda: choices(codes.ORDER_REASONS), required=False)
    value = forms.CharField(
        label=_("Wert"),
        max_length=40,
        required=False,
        widget=forms.TextInput({"inputmode": "decimal", "autocomplete": "off"}),
    )

    def __init__(self, way: Way, mode: Mode, data: Any = None, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, prefix="measure", initial={"reason": way.reason_for(mode[0])} | (initial or {}))
        self.day, self.unit = way.day, series.word(mode[1], codes.UNITS)
        self.fields["value"].unit = self.unit  # type: ignore[attr-defined]

    @property
    def is_blank(self) -> bool:
        return not any((self[name].value() or "").strip() for name in ("start", "end", "value"))

    def clean_value(self) -> Any:
        return read_quantity(self.cleaned_data["value"], self.unit)

    def clean(self) -> None:
        given = self.cleaned_data
        try:
            start, end = clock.read_span(self.day, given.get("start", ""), given.get("end", ""))
            days_of([Measure(start, end, Decimal(0))])
        except Refused as refusal:
            raise ValidationError({"start": str(refusal)}) from refusal
        if not self.errors:
            self.measure = Measure(start, end, given["value"], given.get("reason", ""))


class HeadForm(forms.Form):
    """Has only the fields that the master data leave open."""

    process_type = forms.ChoiceField(label=_("Prozess"))
    control_area = forms.ChoiceField(label=_("Regelzone"), required=False)
    planning_id = forms.CharField(
        label=_("Planungsdaten-ID"), max_length=35, required=False, help_text=_("Auf denen der Abruf beruht.")
    )
    planning_version = forms.IntegerField(label=_("Planungsdaten-Version"), min_value=1, max_value=999, required=False)

    def __init__(self, way: Way, data: Any = None, initial: dict[str, Any] | None = None) -> None:
        planned = dict(zip(("planning_id", "planning_version"), way.facts.planning or (), strict=False))
        super().__init__(data, initial=planned | (initial or {}))
        fields: dict[str, Any] = self.fields
        fields["process_type"].choices = choices({code: codes.PROCESS_TYPES[code] for code in way.process_types})
        fields["control_area"].choices = [("", "–"), *choices(CONTROL_AREAS)]
        closed = {
            "process_type": len(way.process_types) == 1 or way.step.document_type != codes.ORDER,
            "control_area": bool(way.control_area),
            **dict.fromkeys(("planning_id", "planning_version"), not way.takes_planning),
        }
        self.fields = {name: field for name, field in self.fields.items() if not closed[name]}

    def field_for(self, finding: Finding) -> str | None:
        name = _HEAD_FIELDS.get(str(finding.field[2])) if len(finding.field) > 2 else None
        return name if name in self.fields else None


def add_error(form: forms.BaseForm, name: str, message: str) -> None:
    """Unlike Django's own, also on a form that shows stored values."""
    form.errors.setdefault(name, form.error_class()).append(message)
