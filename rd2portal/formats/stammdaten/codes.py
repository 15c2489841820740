"""The codes of the Stammdaten format with their meanings. Which of them a version knows is up to its schema."""

from rd2portal.formats.text import Text

REDUCED, ENRICHED, AGGREGATES, BALANCE_GROUPS = "Z02", "Z03", "Z04", "Z14"
CREATE, CHANGE, END = "A14", "A15", "A16"
GENERATOR, STORAGE = "SEE", "SSE"
PERCENT, MEGAWATT = "P1", "MAW"
PERCENT_PER_MINUTE, MEGAWATT_PER_MINUTE = "Z01", "Z02"
PRODUCTION, CONSUMPTION = "A01", "A04"
EEG = "Z01"

THERMAL = ("B01", "B02", "B03", "B04", "B05", "B06", "B09", "B14", "B15", "B17", "B20")
SOLAR = ("B16",)
WIND = ("B18", "B19")
EMERGENCY_GENERATOR = "Z02"

STATUSES = {
    CREATE: Text("Neuanlage", "Creation"),
    CHANGE: Text("Änderung", "Change"),
    END: Text("Existenzende", "End of existence"),
}
ENERGY_SOURCES = {
    "B01": Text("Biomasse", "Biomass"),
    "B02": Text("Braunkohle", "Lignite"),
    "B03": Text("Gas aus Kohle", "Coal-derived gas"),
    "B04": Text("Erdgas", "Natural gas"),
    "B05": Text("Steinkohle", "Hard coal"),
    "B06": Text("Mineralölprodukte", "Mineral oil products"),
    "B09": Text("Geothermie", "Geothermal"),
    "B10": Text("Pumpspeicher", "Pumped storage"),
    "B11": Text("Laufwasser", "Run of river"),
    "B12": Text("Speicherwasser", "Reservoir hydro"),
    "B14": Text("Kernenergie", "Nuclear"),
    "B15": Text("Deponie-, Gruben- oder Klärgas", "Landfill, mine or sewage gas"),
    "B16": Text("Solar", "Solar"),
    "B17": Text("Abfall", "Waste"),
    "B18": Text("Wind auf See", "Offshore wind"),
    "B19": Text("Wind an Land", "Onshore wind"),
    "B20": Text("Sonstige, nicht erneuerbar", "Other, not renewable"),
    "Z01": Text("Batteriespeicher", "Battery storage"),
    EMERGENCY_GENERATOR: Text("Notstromaggregat", "Emergency generator"),
}
REMUNERATIONS = {
    EEG: Text("EEG", "EEG (renewables act)"),
    "Z02": Text("KWKG", "KWKG (CHP act)"),
    "Z03": Text("Sonstige", "Other"),
}
FIXINGS = {
    "Z01": Text("Auf einen genauen Wert", "To an exact value"),
    "Z02": Text("Nach oben begrenzt", "By an upper limit"),
    "Z03": Text("Nach unten begrenzt", "By a lower limit"),
}
CONTROL_UNITS = {PERCENT: Text("Prozent", "Percent"), MEGAWATT: Text("Megawatt", "Megawatt")}
REQUEST_TYPES = {"Z01": Text("Deltaabruf", "Delta"), "Z02": Text("Sollwertabruf", "Set point")}
BALANCING_MODELS = {
    "Z01": Text("Planwertmodell", "Planned-value model"),
    "Z02": Text("Prognosemodell", "Forecast model"),
    "Z03": Text("Prognosemodell mit Planungsdaten", "Forecast model with planning data"),
}
RAMP_UNITS = {
    PERCENT_PER_MINUTE: Text("Prozent je Minute", "Percent a minute"),
    MEGAWATT_PER_MINUTE: Text("MW je Minute", "MW a minute"),
}
UNIT_TYPES = {
    GENERATOR: Text("Stromerzeugungseinheit", "Generating unit"),
    STORAGE: Text("Stromspeichereinheit", "Storage unit"),
}
SETTLEMENT_MODELS = {
    "Z01": Text("Pauschal", "Flat rate"),
    "Z02": Text("Spitz", "Exact"),
    "Z03": Text("Spitz light", "Simplified exact"),
}
DIRECTIONS = {PRODUCTION: Text("Erzeugung", "Production"), CONSUMPTION: Text("Verbrauch", "Consumption")}
VOLTAGE_LEVELS = {
    "Z01": Text("Höchstspannung", "Extra high voltage"),
    "Z02": Text("Hochspannung", "High voltage"),
    "Z03": Text("Mittelspannung", "Medium voltage"),
    "Z04": Text("Niederspannung", "Low voltage"),
}
TRANSFORMATION_LEVELS = {
    "Z01": Text("Höchst-/Hochspannung", "Extra high/high voltage"),
    "Z02": Text("Hoch-/Mittelspannung", "High/medium voltage"),
    "Z03": Text("Mittel-/Niederspannung", "Medium/low voltage"),
}
TRANCHE_UNITS = {
    PERCENT: Text("Prozent", "Percent"),
    "Z01": Text("Bilateral vereinbarte Aufteilung", "Split agreed bilaterally"),
}
