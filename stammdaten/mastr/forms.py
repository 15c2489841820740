"""The form that completes the chosen units: their IDs, and what they have in common."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.usage import Need, cell_of
from rd2portal.formats.stammdaten.values import ControllableResource, MarketLocation, TechnicalResource
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from rd2portal.web.forms import DayField
from stammdaten.composing import drafts
from stammdaten.mastr.drafting import Common
from stammdaten.mastr.entries import ID_FIELDS, Entry
from stammdaten.pages.fields import JUDGES, IdentifierField, Register, field_for
from stammdaten.values import SR

_COMMON: dict[type, tuple[str, ...]] = {
    ControllableResource: (
        *("control_area", "connecting_operator", "affected_operators", "dispatch_agent", "balancing_model"),
        *("tolerated", "request_type", "processing_time", "control_fixing", "control_levels", "min_generation"),
        "remuneration",
    ),
    TechnicalResource: ("plant_operator", "settlement_model", "reduced_to_70"),
    MarketLocation: ("supplier", "balance_group"),
}
_USUAL = {"min_generation": Decimal(0)}
_IDENTIFIERS = dict(zip(ID_FIELDS, ("SR", "TR", "malo", "melo"), strict=True))


def _judge(identifier: str, text: str) -> None:
    if fault := JUDGES[identifier](text):
        raise ValidationError(say(fault))


class DraftingForm(forms.Form):
    def __init__(
        self, *args: Any, actor: Actor, owner: Partner, entries: Sequence[Entry], earliest: date, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.entries, self.register = entries, Register()
        self.fields["valid_from"] = DayField(label=_("Gültig ab"), initial=earliest)
        self._add_common(owner)
        self._common_names = list(self.fields)
        labels = dict(zip(ID_FIELDS, (_("SR-ID"), _("TR-ID"), _("MaLo-ID"), _("MeLo-ID")), strict=True))
        for entry in entries:
            for name, identifier in _IDENTIFIERS.items():
                self.fields[f"{name}-{entry.number}"] = IdentifierField(
                    identifier,
                    label=f"{labels[name]} {entry.number}",
                    required=False,
                    initial=getattr(entry, name),
                    validators=[partial(_judge, identifier)],
                )

    def _add_common(self, owner: Partner) -> None:
        plant = drafts.blank(owner, SR)
        assert isinstance(plant, ControllableResource)
        document_type, unit = drafts.type_for(owner, plant), plant.units[0]
        defaults = {
            ControllableResource: plant,
            TechnicalResource: unit,
            MarketLocation: next(iter(unit.locations), None),
        }
        not_asked = {
            "connecting_operator": plant.connecting_operator is not None,
            "reduced_to_70": not any(entry.energy_source in codes.SOLAR for entry in self.entries),
            "remuneration": all(entry.eeg_key for entry in self.entries),
        }
        for kind, names in _COMMON.items():
            for name in names:
                if cell_of(kind, name, document_type).need is not Need.UNUSED and not not_asked.get(name):
                    field = self.fields[name] = field_for(kind, name, self.register)
                    default = getattr(defaults[kind], name, None)
                    field.initial = _USUAL.get(name) if default is None else default
        if "remuneration" in self.fields:
            self.fields["remuneration"].help_text = _("Für Einheiten ohne EEG-Anlagenschlüssel.")

    def common_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._common_names]

    def lines(self) -> list[tuple[Entry, list[forms.BoundField]]]:
        return [(entry, [self[f"{name}-{entry.number}"] for name in ID_FIELDS]) for entry in self.entries]

    def ids(self) -> dict[str, dict[str, str | None]]:
        """Of the units that the page has shown: another import may have added one since."""
        return {
            entry.number: {name: self.cleaned_data[f"{name}-{entry.number}"] for name in ID_FIELDS}
            for entry in self.entries
            if f"unit_code-{entry.number}" in self.data
        }

    def common(self) -> Common:
        resource, unit, location = (
            {name: self.cleaned_data[name] for name in names if name in self.fields} for names in _COMMON.values()
        )
        return Common(valid_from=self.cleaned_data["valid_from"], resource=resource, unit=unit, location=location)
