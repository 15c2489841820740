"""A unit in the register's own words, and what those are in the terms of Redispatch."""

from contextlib import suppress
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import cache

from rd2portal.formats.stammdaten import codes
from rd2portal.formats.stammdaten.labels import LABELS
from rd2portal.formats.stammdaten.values import MarketLocation, TechnicalResource
from rd2portal.web.sheets import cells
from stammdaten import sheet_words
from stammdaten.tabular import valid_name

LEAST_KILOWATTS = 100  # From here on a unit takes part in Redispatch.
ID_FIELDS = ("resource_code", "unit_code", "location_code", "metering_code")


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """Power is in kW and energy in kWh, as in the register."""

    number: str
    name: str | None = None
    status: str | None = None
    source: str | None = None
    setting: str | None = None  # "Lage der Einheit", such as "Windkraft an Land".
    technology: str | None = None
    storage_technology: str | None = None
    gross_power: Decimal | None = None
    net_power: Decimal | None = None
    storage_capacity: Decimal | None = None
    latitude: Decimal | None = None
    longitude: Decimal | None = None
    hub_height: Decimal | None = None
    turbine_type: str | None = None
    park: str | None = None
    place: str | None = None
    plant_operator: str | None = None
    grid_operator: str | None = None
    voltage: str | None = None
    eeg_key: str | None = None
    # The register has none of these.
    resource_code: str | None = None
    unit_code: str | None = None
    location_code: str | None = None
    metering_code: str | None = None

    @property
    def is_shut_down(self) -> bool:
        return cells.fold(self.status or "") == "endgueltigstillgelegt"

    @property
    def is_running(self) -> bool:
        return cells.fold(self.status or "") in ("inbetrieb", "")

    @property
    def needs_resource(self) -> bool:
        return not self.is_shut_down and max(self.gross_power or 0, self.net_power or 0) >= LEAST_KILOWATTS

    @property
    def energy_source(self) -> str | None:
        """None where the register's words fit several codes, or none."""
        details = ("", self.setting, self.technology, self.storage_technology)
        found = (_code("energy_source", f"{self.source or ''} {detail or ''}") for detail in details)
        return next(filter(None, found), None)

    def location(self) -> MarketLocation:
        """The register lists a voltage level for each connection, and only one that they all share is taken."""
        return MarketLocation(
            code=self.location_code,
            direction=codes.PRODUCTION,
            voltage_level=_code("voltage_level", self.voltage or ""),
            transformation_level=_code("transformation_level", self.voltage or ""),
            metering_locations=(self.metering_code,) if self.metering_code else (),
        )

    def technical_resource(self) -> TechnicalResource:
        is_store = self.number.startswith(codes.STORAGE) or self.energy_source in sheet_words.STORES
        return TechnicalResource(
            code=self.unit_code,
            mastr_number=self.number,
            name=valid_name(self.name or "") or None,
            unit_type=codes.STORAGE if is_store else codes.GENERATOR,
            locations=(self.location(),),
            eeg_keys=(self.eeg_key,) if self.eeg_key else (),
            gross_power=in_thousands(self.gross_power),
            net_power_production=in_thousands(self.net_power),
            storage_capacity=in_thousands(self.storage_capacity),
            turbine_type=self.turbine_type,
            hub_height=self.hub_height,
            latitude=self.latitude,
            longitude=self.longitude,
        )


def in_thousands(number: Decimal | None) -> Decimal | None:
    """kW as MW, with the format's three decimals at most."""
    if number is None:
        return None
    return Decimal(f"{(number.to_integral_value(ROUND_HALF_UP) / 1000).normalize():f}")


def _code(field: str, words: str) -> str | None:
    with suppress(cells.BadCell):
        return _reader(field).read(words)
    return None


@cache
def _reader(field: str) -> cells.Code:
    return cells.Code(LABELS[field].codes or {}, sheet_words.values_of(field))
