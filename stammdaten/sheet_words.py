"""The words that operators' own tables and the Marktstammdatenregister use for our columns and codes."""

from rd2portal.formats.stammdaten import codes, values
from rd2portal.web.sheets.cells import words_for

STORES = ("B10", "Z01")  # The energy sources whose units are stores.
NEED_PREFIX = (values.Tranche, values.Quota)  # A bare "Lieferant" or "Bilanzkreis" is the market location's.

# By field, or by class and field. A unit behind a heading is the one that its publisher uses without saying so.
_HEADINGS: dict[str | tuple[type, str], str] = {
    (values.ControllableResource, "code"): "SR, SR-Nr., SR-Code, Steuerbare Ressource",
    (values.ControllableResource, "name"): "SR-Name, Name der SR, SR: Klarname",
    (values.TechnicalResource, "code"): "TR-Nr., TR-Code, Technische Ressource",
    (values.TechnicalResource, "name"): "Name der TR, Anzeige-Name der Einheit",
    (values.MarketLocation, "code"): "MaLo-ID, MaLo, MaLo-Nr., Marktlokation",
    (values.Tranche, "code"): "Tranche-ID",
    (values.Cluster, "code"): "Cluster-ID",
    (values.ControlGroup, "code"): "Steuergruppen-ID",
    (values.MarketLocation, "supplier"): "LF, LF-ID",
    (values.MarketLocation, "balance_group"): "BK",
    "connecting_operator": "ANB, ANB-ID, Anschluss-NB",
    "instructing_operator": "anwNB, anweisender NB",
    "affected_operators": "betroffene NB",
    "dispatch_agent": "EIV, EIV-ID",
    "plant_operator": "BTR, BTR-ID, Anlagenbetreiber, Betreiber",
    "energy_source": "Energieart",
    "mastr_number": "MaStR-Nr., MaStR, MaStR-ID, MaStR-Nr. der Einheit, MaStR-Nummer der Einheit",
    "eeg_keys": "EEG-Schlüssel, Anlagenschlüssel",
    "metering_locations": "MeLo, MeLo-ID, Messlokation, Messlokations-ID",
    "gross_power": "Bruttoleistung der Einheit [kW]",
    "net_power_production": "Nettonennleistung der Einheit [kW]",
    "storage_capacity": "Nutzbare Speicherkapazität [kWh]",
    "latitude": "Breitengrad, Koordinate: Breitengrad (WGS84)",
    "longitude": "Längengrad, Koordinate: Längengrad (WGS84)",
    "hub_height": "Nabenhöhe der Windenergieanlage",
    "turbine_type": "Typenbezeichnung",
    "control_levels": "Schaltstufen, Regelstufen",
    "member_resources": "SR-ID, SR, Mitglied, Mitglieder",
}
_SOLAR = "Solare Strahlungsenergie, PV, Photovoltaik, Fotovoltaik, PV-Anlage, Solarenergie, Sonne"
_ONSHORE = "Wind onshore, Onshore, Windkraft an Land, Windenergie an Land"
_OFFSHORE = "Wind offshore, Offshore, Windkraft auf See, Windenergie auf See"
# "Wind", "Wasser" and "Speicher" each fit several codes. They count with a word from a column of `DETAILS` behind them.
_VALUES = {
    "energy_source": {
        "B01": "Biogas, Biomethan",
        "B06": "Heizöl, Mineralöl",
        "B10": "Speicher Pumpspeicher",
        "B11": "Laufwasserkraft, Wasser Laufwasseranlage",
        "B12": "Wasser Speicherwasseranlage",
        "B15": "Deponiegas, Grubengas, Klärgas",
        "B16": _SOLAR,
        "B17": "nicht biogener Abfall, Müll",
        "B18": f"{_OFFSHORE}, Wind Windkraft auf See",
        "B19": f"{_ONSHORE}, Wind Windkraft an Land",
        "Z01": "Batterie, BESS, Speicher Batterie",
    },
    "remuneration": {"Z02": "KWK"},
    "balancing_model": {"Z01": "Planwert", "Z02": "Prognose"},
    "request_type": {"Z01": "Delta", "Z02": "Sollwert"},
    "unit_type": {codes.GENERATOR: "Erzeugung, Erzeugungseinheit", codes.STORAGE: "Speicher, Speichereinheit"},
    "direction": {codes.PRODUCTION: "Einspeisung", codes.CONSUMPTION: "Bezug, Entnahme"},
    "size_unit": {codes.PERCENT: "%"},
    # A connection in a transformation level is on its lower side.
    "voltage_level": {
        "Z01": "HöS",
        "Z02": "HS, Umspannebene Höchstspannung/Hochspannung",
        "Z03": "MS, Umspannebene Hochspannung/Mittelspannung",
        "Z04": "NS, Umspannebene Mittelspannung/Niederspannung, Niederspannung (= Hausanschluss/Haushaltsstrom)",
    },
    "transformation_level": {
        "Z01": "HöS/HS, Umspannebene Höchstspannung/Hochspannung",
        "Z02": "HS/MS, Umspannebene Hochspannung/Mittelspannung",
        "Z03": "MS/NS, Umspannebene Mittelspannung/Niederspannung",
    },
}
DETAILS = {"energy_source": ("Lage der Einheit", "Technologie der Stromerzeugung", "Speichertechnologie")}

UNUSED_IN_THE_REGISTER = (
    *("Betriebs-Status", "Systemstatus", "NBP-Status", "Netzbetreiberprüfung", "Letzte Aktualisierung"),
    *("Inbetriebnahmedatum der Einheit", "Registrierungsdatum der Einheit", "Inbetriebnahmedatum der EEG-Anlage"),
    *("Datum der endgültigen Stilllegung", "Datum der geplanten Inbetriebnahme"),
    *("Bundesland", "Postleitzahl", "Ort", "Straße", "Hausnummer", "Gemarkung", "Flurstück", "Gemeindeschlüssel"),
    *("Anzahl der Solar-Module", "Hauptausrichtung der Solar-Module", "Hauptbrennstoff der Einheit"),
    *("Name des Windparks", "Rotordurchmesser der Windenergieanlage", "Hersteller der Windenergieanlage"),
    *("Name des Anlagenbetreibers (nur Org.)", "MaStR-Nr. des Anlagenbetreibers"),
    *("Name des Anschluss-Netzbetreibers", "MaStR-Nr. des Anschluss-Netzbetreibers"),
    *("MaStR-Nr. der Genehmigung", "MaStR-Nr. der Lokation", "MaStR-Nr. der EEG-Anlage"),
    *("Volleinspeisung oder Teileinspeisung", "Zuschlagnummer (EEG/KWK-Ausschreibung)"),
)


def headings_of(kind: type, field: str) -> list[str]:
    words = _HEADINGS.get((kind, field)) or _HEADINGS.get(field)
    return words.split(", ") if words else []


def values_of(field: str) -> dict[str, str]:
    return words_for(_VALUES.get(field, {}))
