"""The demo's partners, users and plants. All are invented."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from stdnum.eu import eic

from rd2portal.formats.identifiers import check_digit
from rd2portal.formats.parties import Party, Role
from rd2portal.formats.stammdaten import codes, values
from rd2portal.market.models import BalanceGroup, Partner

# Name, role, and whether it is hosted.
_PARTNERS = {
    "provider": ("Muster-Datendrehscheibe", Role.DATA_PROVIDER, True),
    "town": ("Stadtnetz Beispielhausen", Role.GRID_OPERATOR, True),
    "region": ("Regionalnetz Musterland", Role.GRID_OPERATOR, True),
    "transmission": ("Übertragungsnetz Fantasia", Role.GRID_OPERATOR, False),
    "agent": ("Probewind Einsatzleitung", Role.DISPATCH_AGENT, True),
    "trader": ("Exempel Direktvermarktung", Role.DISPATCH_AGENT, False),
    "supplier": ("Musterstrom Vertrieb", Role.SUPPLIER, False),
    "green": ("Beispiel-Ökostrom", Role.SUPPLIER, True),
    "responsible": ("Muster-Bilanzkreisführung", Role.BALANCE_RESPONSIBLE, False),
    "owner": ("Bürgerenergie Nirgendwo", Role.PLANT_OPERATOR, False),
    "railway": ("Beispiel-Bahnstromnetz", Role.GRID_OPERATOR, False),
}
USERS = {
    "stadtnetz": ("clerk of a connecting grid operator (start here)", {"town": "clerk"}),
    "regionalnetz": ("clerk of the operator above it", {"region": "clerk"}),
    "eiv": ("clerk of a dispatch agent", {"agent": "clerk"}),
    "lieferant": ("clerk of a supplier", {"green": "clerk"}),
    "provider": ("manager of the data provider", {"provider": "manager"}),
    "admin": ("administrator, see /admin/", {"provider": "reader"}),
}
_PLACES = ("BEISPIELHAUSEN", "MUSTERDORF", "PROBSTHEIDE", "EXEMPELBACH", "NIRGENDWO", "FIKTIVAU", "TESTERODE")
_AREA = "10YDE-VE-------2"
_LEVELS: dict[str, Any] = {
    "control_fixing": "Z02",
    "control_unit": codes.PERCENT,
    "control_levels": tuple(map(Decimal, (0, 30, 60, 100))),
}
_THERMAL = {
    "min_run_time": 120,
    "min_down_time": 60,
    "start_time_cold": 45,
    "start_time_warm": 20,
    "run_up_time_cold": 25,
    "run_up_time_warm": 10,
    "run_down_time": 15,
}
# What sets each technology's SR apart, and its TRs.
_TECHNOLOGIES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "WIND": (
        {"energy_source": "B19", "remuneration": codes.EEG},
        {"turbine_type": "Musterrad M-138", "hub_height": Decimal(131)},
    ),
    "SOLAR": (
        {"energy_source": "B16", "remuneration": codes.EEG},
        {"inverter_power": Decimal("2.4"), "reduced_to_70": False},
    ),
    "BHKW": ({"energy_source": "B04", "remuneration": "Z02", **_THERMAL}, {}),
    "SPEICHER": (
        {"energy_source": "Z01", "remuneration": "Z03"},
        {
            "unit_type": codes.STORAGE,
            "storage_efficiency": Decimal(91),
            "storage_capacity": Decimal(8),
            "net_capacity_consumption": Decimal("2.4"),
            **dict.fromkeys(("net_power_consumption", "max_charging_power", "max_discharging_power"), Decimal("2.5")),
        },
    ),
}
_MIX = ("WIND", "SOLAR", "WIND", "SOLAR", "BHKW", "SPEICHER")


def _checked(stem: str) -> str:
    return stem + check_digit(stem)


def resource_id(letter: str, number: int) -> str:
    return _checked(f"{letter}DEMO{number:05}")


def _balance_group(key: str) -> str:
    stem = f"11XDEMO-{key.upper():-<7.7}"
    return stem + str(eic.calc_check_digit(stem))


def register() -> dict[str, Partner]:
    partners = {
        key: Partner.objects.create(
            mp_id=_checked(f"99999{number:07}"),
            name=name,
            role=role.value,
            hosted=hosted,
            balance_group=_balance_group(key) if role is Role.GRID_OPERATOR else "",
        )
        for number, (key, (name, role, hosted)) in enumerate(_PARTNERS.items(), 1)
    }
    for key in ("supplier", "green"):
        BalanceGroup.objects.create(
            eic=_balance_group(key), responsible=partners["responsible"], supplier=partners[key]
        )
    return partners


def _operators(partners: dict[str, Partner], connecting: str) -> list[Party]:
    keys = ["town", "region", "transmission"]
    return [partners[key].party for key in keys[keys.index(connecting) :]]


def plant(partners: dict[str, Partner], number: int, *, operator: str, agent: str) -> values.ControllableResource:
    """Fully enriched. Solar plants are in the Duldungsfall, and thermal ones in the Planwertmodell."""
    technology, operators = _MIX[(number - 1) % len(_MIX)], _operators(partners, operator)
    name = f"{_PLACES[number % len(_PLACES)]}_{technology}_{number}"
    return values.ControllableResource(
        code=resource_id("C", number),
        name=name,
        connecting_operator=operators[0],
        instructing_operator=operators[0],
        affected_operators=values.chain(*operators),
        dispatch_agent=partners[agent].party,
        tolerated=technology == "SOLAR",
        request_type="Z02",
        processing_time=3,
        balancing_model="Z01" if technology == "BHKW" else "Z02",
        control_area=_AREA,
        min_generation=Decimal(0),
        units=tuple(
            replace(_unit(partners, 10 * number + place, technology), name=f"{name}_{place}")
            for place in range(1, 4 if technology == "WIND" else 2)
        ),
        **_LEVELS,
        **_TECHNOLOGIES[technology][0],
    )


def _unit(partners: dict[str, Partner], number: int, technology: str) -> values.TechnicalResource:
    supplier, power = "green" if technology == "SOLAR" else "supplier", Decimal(25 + number // 10 % 5 * 5) / 10
    location = values.MarketLocation(
        code=_checked(f"9{number:09}"),
        direction=codes.PRODUCTION,
        balance_group=_balance_group(supplier),
        supplier=partners[supplier].party,
        voltage_level="Z03",
        metering_locations=(f"DE99999900000DEMO{number:016}",),
    )
    return values.TechnicalResource(
        code=resource_id("D", number),
        locations=(location,),
        eeg_keys=(f"E4999999DEMO{number:021}",) if technology in ("WIND", "SOLAR") else (),
        settlement_model="Z02",
        plant_operator=partners["owner"].party,
        net_power_production=power,
        gross_power=power + Decimal("0.1"),
        longitude=Decimal(12_000 + number // 10 * 137 % 430 + number % 10 * 6) / 1000,
        latitude=Decimal(52_000 + (number // 10) ** 2 * 53 % 190 + number % 10 * 3) / 1000,
        **dict[str, Any](unit_type=codes.GENERATOR) | _TECHNOLOGIES[technology][1],
    )


def groups(partners: dict[str, Partner]) -> tuple[values.ControlGroup, values.Cluster]:
    """The town's solar plants on one ripple control, and its wind farms as a cluster."""
    operators = _operators(partners, "town")
    common: dict[str, Any] = {"affected_operators": values.chain(*operators), "final_call_time": 5}
    group = values.ControlGroup(
        code=resource_id("B", 1),
        name="BEISPIELHAUSEN_RUNDSTEUERUNG",
        connecting_operator=operators[0],
        member_resources=tuple(resource_id("C", number) for number in (8, 10, 14, 16)),
        **common | _LEVELS,
    )
    cluster = values.Cluster(
        code=resource_id("A", 1),
        name="BEISPIELHAUSEN_WINDCLUSTER",
        clustering_operator=operators[0],
        binding_time=15,
        member_resources=tuple(resource_id("C", number) for number in (7, 9, 13, 15)),
        **common,
    )
    return group, cluster
