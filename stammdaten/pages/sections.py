"""How the fields of each class of values are grouped, on forms and on pages that show them."""

from dataclasses import dataclass
from functools import cache
from types import NoneType
from typing import get_args, get_origin, get_type_hints

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.formats.stammdaten import values
from stammdaten.values import BalanceData


@dataclass(frozen=True, slots=True)
class Section:
    title: StrOrPromise
    fields: str
    rare: bool = False  # Folded on a form while it is empty.

    @property
    def names(self) -> list[str]:
        return self.fields.split()


_CONTROL = "control_fixing control_unit control_levels control_min control_max control_step"
_CHAIN = "affected_operators further_operators"
_GENERAL, _PARTNERS = _("Allgemein"), _("Marktpartner")

SECTIONS: dict[type, tuple[Section, ...]] = {
    values.ControllableResource: (
        Section(_GENERAL, "code name energy_source remuneration control_area balancing_model"),
        Section(_PARTNERS, f"connecting_operator instructing_operator dispatch_agent {_CHAIN}"),
        Section(_("Abruf und Steuerbarkeit"), f"tolerated request_type processing_time min_generation {_CONTROL}"),
        Section(
            _("Thermische Anlage"),
            "min_run_time min_down_time run_down_time start_time_cold start_time_warm run_up_time_cold "
            "run_up_time_warm",
        ),
        Section(
            _("Lastgradienten"), "ramp_up ramp_up_unit ramp_up_base ramp_down ramp_down_unit ramp_down_base", rare=True
        ),
    ),
    values.TechnicalResource: (
        Section("", "code name unit_type mastr_number plant_operator settlement_model eeg_keys longitude latitude"),
        Section(_("Leistung"), "gross_power net_power_production net_capacity_production"),
        Section(_("Wind"), "turbine_type hub_height"),
        Section(_("Solar"), "inverter_power reduced_to_70"),
        Section(
            _("Speicher"),
            "net_power_consumption net_capacity_consumption storage_capacity max_charging_power "
            "max_discharging_power storage_efficiency",
        ),
        Section(
            _("Weitere Angaben"),
            "plant_code assigned_storage provisionally_shut_down finally_shut_down provisional_shutdown_on "
            "final_shutdown_on",
            rare=True,
        ),
    ),
    values.MarketLocation: (
        Section("", "code direction voltage_level transformation_level supplier balance_group metering_locations"),
    ),
    values.Tranche: (Section("", "code supplier balance_group size_unit size"),),
    values.Quota: (Section("", "share supplier balance_group"),),
    values.OperatorBalanceGroup: (Section("", "operator balance_group"),),
    BalanceData: (),
    values.Cluster: (
        Section(_GENERAL, "code name binding_time final_call_time ramp_up ramp_down"),
        Section(_PARTNERS, f"clustering_operator {_CHAIN}"),
        Section(_("Mitglieder"), "member_resources member_groups member_clusters"),
    ),
    values.ControlGroup: (
        Section(_GENERAL, "code name final_call_time"),
        Section(_PARTNERS, f"connecting_operator {_CHAIN}"),
        Section(_("Steuerbarkeit"), _CONTROL),
        Section(_("Mitglieder"), "member_resources"),
    ),
}

NOUNS: dict[type, StrOrPromise] = {
    values.ControllableResource: _("Steuerbare Ressource"),
    values.TechnicalResource: _("Technische Ressource"),
    values.MarketLocation: _("Marktlokation"),
    values.Tranche: _("Tranche"),
    values.Quota: _("Quote"),
    values.OperatorBalanceGroup: _("Bilanzkreis"),
    BalanceData: _("Bilanzkreisstammdaten"),
    values.Cluster: _("Cluster-Ressource"),
    values.ControlGroup: _("Steuergruppe"),
}


@cache
def shape_of(kind: type, name: str) -> tuple[type, bool]:
    """The type of a field's values, and whether it holds several."""
    hint = get_type_hints(kind)[name]
    return next(each for each in get_args(hint) if each is not NoneType), get_origin(hint) is tuple
