"""What each field is called and means, for messages, forms and spreadsheets."""
# The table reads best with one field a line.
# ruff: noqa: E501

from dataclasses import dataclass, is_dataclass
from typing import Any

from rd2portal.formats.codes import CONTROL_AREAS, DOCUMENT_TYPES, ROLES, CodeList
from rd2portal.formats.findings import FieldPath
from rd2portal.formats.parties import Origin, Party
from rd2portal.formats.stammdaten import codes, values
from rd2portal.formats.text import Text


@dataclass(frozen=True, slots=True)
class Label:
    name: Text
    help: Text
    unit: str  # Empty where there is none, or where another field chooses it.
    codes: CodeList | None


def _label(name: str, help: str, unit: str = "", codes: CodeList | None = None) -> Label:
    """Name and help are given as "German|English"."""
    return Label(Text(*name.split("|")), Text(*help.split("|")), unit, codes)


# By field name or, where a name means something else in one class, by class and field name.
LABELS: dict[str | tuple[type, str], Label] = {
    "document_id": _label("Dokument-ID|Document ID", "Je Absender und Dokumenttyp einmalig.|Unique per sender and document type."),
    "document_type": _label("Dokumenttyp|Document type", "Die Art der Stammdaten.|The kind of master data.", codes=DOCUMENT_TYPES),
    "created_at": _label("Erstellungszeitpunkt|Creation time", "Die jüngere Meldung geht vor.|The younger report prevails."),
    "sender": _label("Absender|Sender", "MP-ID des Absenders.|The sender's MP-ID."),
    "sender_role": _label("Rolle des Absenders|Sender's role", "Seine Marktrolle.|Its market role.", codes=ROLES),
    "receiver": _label("Empfänger|Receiver", "MP-ID des Empfängers.|The receiver's MP-ID."),
    "receiver_role": _label("Rolle des Empfängers|Receiver's role", "Seine Marktrolle.|Its market role.", codes=ROLES),
    "reference_id": _label("Referenz-Dokument-ID|Reference document ID", "Die ID der ersten Meldung.|The first report's ID."),
    "origin": _label("Ursprung|Origin", "Nur bei einer Weiterleitung.|Only in a forward."),
    (Origin, "sender"): _label("Ursprünglicher Absender|Original sender", "Wer zuerst gemeldet hat.|Who reported first."),
    (Origin, "document_id"): _label("Ursprüngliche Dokument-ID|Original document ID", "Die ID der weitergeleiteten Meldung.|The forwarded report's ID."),
    (Origin, "created_at"): _label("Ursprünglicher Erstellungszeitpunkt|Original creation time", "Wann zuerst gemeldet wurde.|When it was first reported."),
    (Origin, "version"): _label("Ursprüngliche Version|Original version", "Stammdaten haben keine.|Master data have none."),
    "valid_from": _label("Gültig ab|Valid from", "Ab dann gelten die gemeldeten Daten.|The reported data hold from then on."),
    "status": _label("Meldungsstatus|Report status", "Auch eine Änderung enthält das ganze Objekt.|A change, too, holds the whole object.", codes=codes.STATUSES),
    "resources": _label("Steuerbare Ressourcen|Controllable resources", "Die gemeldeten SR.|The reported SRs."),
    "clusters": _label("Cluster-Ressourcen|Cluster resources", "Die gemeldeten CR.|The reported CRs."),
    "groups": _label("Steuergruppen|Control groups", "Die gemeldeten SG.|The reported SGs."),
    "ended": _label("Existenzende|End of existence", "IDs der SR, CR oder SG, die entfallen.|IDs of the SRs, CRs or SGs that cease to exist."),
    "balance_resource": _label("SR der Bilanzkreise|SR of the balance groups", "ID der betroffenen SR.|ID of the SR concerned."),
    "balance_groups": _label("Bilanzkreise der anfordernden Netzbetreiber|Requesting operators' balance groups", "Für die Ausgleichsfahrpläne, höchstens 20.|For the compensating schedules, at most 20."),
    (values.ControllableResource, "code"): _label("SR-ID|SR ID", "11 Zeichen, beginnt mit C.|11 characters, starting with C."),
    (values.TechnicalResource, "code"): _label("TR-ID|TR ID", "11 Zeichen, beginnt mit D.|11 characters, starting with D."),
    (values.Cluster, "code"): _label("CR-ID|CR ID", "11 Zeichen, beginnt mit A.|11 characters, starting with A."),
    (values.ControlGroup, "code"): _label("SG-ID|SG ID", "11 Zeichen, beginnt mit B.|11 characters, starting with B."),
    (values.MarketLocation, "code"): _label("Marktlokations-ID|Market location ID", "11 Ziffern.|11 digits."),
    (values.Tranche, "code"): _label("Tranchen-ID|Tranche ID", "11 Ziffern.|11 digits."),
    "name": _label("Klarname|Name", "Bis 35 Großbuchstaben, Ziffern, _, - oder +, etwa ORT_WIND_1.|Up to 35 capitals, digits, _, - or +, such as PLACE_WIND_1."),
    "connecting_operator": _label("Anschlussnetzbetreiber|Connecting operator", "An sein Netz ist die Anlage angeschlossen.|The plant is connected to its grid."),
    "instructing_operator": _label("Anweisender Netzbetreiber|Instructing operator", "Er ruft die Anlage ab.|It activates the plant."),
    "clustering_operator": _label("Clusternder Netzbetreiber|Clustering operator", "Er bildet das Cluster.|It forms the cluster."),
    "affected_operators": _label("Betroffene Netzbetreiber|Affected operators", "Die Kette vom Anschluss- bis zum Übertragungsnetzbetreiber, höchstens sechs.|The chain from the connecting to the transmission operator, at most six."),
    "operator": _label("Netzbetreiber|Grid operator", "Seine MP-ID.|Its MP-ID."),
    "position": _label("Position in der Kette|Position in the chain", "Der Anschlussnetzbetreiber hat die 1.|The connecting operator is 1."),
    "further_operators": _label("Weitere betroffene Netzbetreiber|Further affected operators", "Stehen außerhalb der Kette und werden auch informiert.|Stand outside the chain and are informed too."),
    "dispatch_agent": _label("Einsatzverantwortlicher|Dispatch agent", "MP-ID des EIV.|The EIV's MP-ID."),
    "energy_source": _label("Energieträger|Energy source", "Der mit der größten Erzeugung im Vorjahr; bei Neuanlagen nach Leistung.|The one that produced most last year; for a new plant, by power.", codes=codes.ENERGY_SOURCES),
    "remuneration": _label("Vergütungsart|Remuneration", "Nach welchem Gesetz vergütet wird.|The act under which the plant is paid.", codes=codes.REMUNERATIONS),
    "tolerated": _label("Duldungsfall|Toleration case", "Ja: Der Netzbetreiber steuert. Nein: Der EIV wird aufgefordert.|Yes: the operator controls the plant. No: the EIV is asked to."),
    "control_fixing": _label("Steuerbarkeit (Fixierung)|Controllability (fixing)", "Wie ein Abruf die Leistung bindet.|How an activation binds the output.", codes=codes.FIXINGS),
    "control_unit": _label("Einheit der Steuerbarkeit|Unit of controllability", "Für Stufen oder Schritte; Stufen in 1.4b nur in Prozent.|For levels or steps; in 1.4b levels are in percent only.", codes=codes.CONTROL_UNITS),
    "control_levels": _label("Stufen|Levels", "2 bis 10 Werte, etwa 0, 30, 60 und 100; statt Schritten.|2 to 10 values, such as 0, 30, 60 and 100; instead of steps."),
    "control_step": _label("Schrittweite|Step size", "Ganze Schritte führen vom Minimum zum Maximum; statt Stufen.|Whole steps lead from minimum to maximum; instead of levels."),
    "control_max": _label("Maximum der Schritte|Maximum of the steps", "Oberes Ende des steuerbaren Bereichs.|Upper end of the controllable range."),
    "control_min": _label("Minimum der Schritte|Minimum of the steps", "Unteres Ende des steuerbaren Bereichs.|Lower end of the controllable range."),
    "request_type": _label("Abrufart|Kind of activation", "Wie der EIV aufgefordert wird.|How the EIV is asked.", codes=codes.REQUEST_TYPES),
    "balancing_model": _label("Bilanzierungsmodell|Balancing model", "Wechselt nur zum Ersten eines künftigen Monats.|Changes only on the first of a future month.", codes=codes.BALANCING_MODELS),
    "quotas": _label("Individuelle Quoten|Individual quotas", "Höchstens 20, zusammen 100 %.|At most 20, totalling 100 %."),
    "share": _label("Quote|Quota", "Anteil am bilanziellen Ausgleich.|Share of the balancing.", "%"),
    "processing_time": _label("Bearbeitungszeit des EIV|EIV's processing time", "Vom Eingang der Aufforderung bis zur Umsetzung.|From receiving a request to acting on it.", "min"),
    "control_area": _label("Regelzone|Control area", "In ihr liegt die Anlage.|Where the plant lies.", codes=CONTROL_AREAS),
    "min_generation": _label("Fahrbare Mindesterzeugungsleistung|Minimum generation", "Die kleinste dauerhaft mögliche Einspeisung.|The lowest feed-in that can be sustained.", "MW"),
    "min_run_time": _label("Mindestbetriebszeit|Minimum run time", "Vom Anfahren bis zum Abfahren, mit Rampen.|From start-up to shut-down, with ramps.", "min"),
    "min_down_time": _label("Mindeststillstandszeit|Minimum down time", "Von der Netztrennung bis zum nächsten Start.|From disconnection to the next start.", "min"),
    "start_time_cold": _label("Anfahrzeit kalt|Start-up time, cold", "Bis zur ersten Einspeisung, nach über 48 h Stillstand.|To the first feed-in, after over 48 h at rest.", "min"),
    "start_time_warm": _label("Anfahrzeit warm|Start-up time, warm", "Bis zur ersten Einspeisung, nach unter 48 h Stillstand.|To the first feed-in, after under 48 h at rest.", "min"),
    "run_up_time_cold": _label("Hochfahrzeit kalt|Run-up time, cold", "Bis zur Mindestleistung, nach über 48 h Stillstand.|To minimum power, after over 48 h at rest.", "min"),
    "run_up_time_warm": _label("Hochfahrzeit warm|Run-up time, warm", "Bis zur Mindestleistung, nach unter 48 h Stillstand.|To minimum power, after under 48 h at rest.", "min"),
    "run_down_time": _label("Abfahrzeit|Run-down time", "Von der Mindestleistung bis zur Netztrennung.|From minimum power to disconnection.", "min"),
    "ramp_up": _label("Lastgradient Erhöhung|Ramp rate up", "Nötig unter 20 % der Nennleistung je Minute.|Needed below 20 % of rated power a minute."),
    "ramp_up_unit": _label("Einheit des Lastgradienten Erhöhung|Unit of the ramp rate up", "Prozent nur ganzzahlig.|Percent in whole numbers only.", codes=codes.RAMP_UNITS),
    "ramp_up_base": _label("Basisgröße Erhöhung|Base power up", "Auf sie beziehen sich die Prozent.|What the percentage refers to.", "MW"),
    "ramp_down": _label("Lastgradient Reduzierung|Ramp rate down", "Nötig unter 20 % der Nennleistung je Minute.|Needed below 20 % of rated power a minute."),
    "ramp_down_unit": _label("Einheit des Lastgradienten Reduzierung|Unit of the ramp rate down", "Prozent nur ganzzahlig.|Percent in whole numbers only.", codes=codes.RAMP_UNITS),
    "ramp_down_base": _label("Basisgröße Reduzierung|Base power down", "Auf sie beziehen sich die Prozent.|What the percentage refers to.", "MW"),
    (values.Cluster, "ramp_up"): _label("Lastgradient Erhöhung|Ramp rate up", "So schnell steigt die Leistung.|How fast the output rises.", "MW/min"),
    (values.Cluster, "ramp_down"): _label("Lastgradient Reduzierung|Ramp rate down", "So schnell sinkt die Leistung.|How fast the output falls.", "MW/min"),
    "exceeds_one_megawatt": _label("Mehr als 1 MW|More than 1 MW", "Die Bruttonennleistung aller TR.|The gross rated power of all TRs."),
    "units": _label("Technische Ressourcen|Technical resources", "Die Einheiten der SR, mindestens eine.|The SR's units, at least one."),
    "mastr_number": _label("MaStR-Nummer|MaStR number", "SEE, SVE oder SSE und 12 Ziffern.|SEE, SVE or SSE and 12 digits."),
    "unit_type": _label("Typ der Einheit|Unit type", "Erzeugung oder Speicher.|Generation or storage.", codes=codes.UNIT_TYPES),
    "plant_code": _label("W-Code des Kraftwerks|Power station's W code", "EIC mit 16 Zeichen.|An EIC of 16 characters."),
    "assigned_storage": _label("Zugeordnete Speicher|Assigned storage units", "IDs der Speicher, die diese Erzeugung aufnehmen können.|IDs of the units that can store this output."),
    "locations": _label("Marktlokationen|Market locations", "Höchstens zwei, für Erzeugung und Verbrauch.|At most two, for production and consumption."),
    "eeg_keys": _label("EEG-Anlagenschlüssel|EEG plant keys", "Je 33 Zeichen, beginnt mit E.|33 characters each, starting with E."),
    "settlement_model": _label("Abrechnungsmodell|Settlement model", "Wechselt nur zum Ersten eines künftigen Monats.|Changes only on the first of a future month.", codes=codes.SETTLEMENT_MODELS),
    "plant_operator": _label("Betreiber der TR|Plant operator", "MP-ID des Anlagenbetreibers.|The MP-ID of the unit's operator."),
    "provisionally_shut_down": _label("Vorläufig stillgelegt|Provisionally shut down", "Stand am Tag von „Gültig ab“.|As of the day from which the data hold."),
    "finally_shut_down": _label("Endgültig stillgelegt|Shut down for good", "Stand am Tag von „Gültig ab“.|As of the day from which the data hold."),
    "provisional_shutdown_on": _label("Vorläufige Stilllegung am|Provisional shut-down on", "Ein künftiger Tag; nur in Version 1.1a.|A future day; in version 1.1a only."),
    "final_shutdown_on": _label("Endgültige Stilllegung am|Final shut-down on", "Ein künftiger Tag; nur in Version 1.1a.|A future day; in version 1.1a only."),
    "net_power_production": _label("Nettonennleistung Erzeugung|Net rated power, production", "Nennleistung ohne Eigenbedarf.|Rated power less own consumption.", "MW"),
    "net_power_consumption": _label("Nettonennleistung Verbrauch|Net rated power, consumption", "Nennleistung beim Bezug.|Rated power when drawing.", "MW"),
    "net_capacity_production": _label("Nettoengpassleistung Erzeugung|Net maximum capacity, production", "Höchste dauerhafte Einspeisung.|Highest sustained feed-in.", "MW"),
    "net_capacity_consumption": _label("Nettoengpassleistung Verbrauch|Net maximum capacity, consumption", "Höchster dauerhafter Bezug.|Highest sustained draw.", "MW"),
    "gross_power": _label("Bruttonennleistung|Gross rated power", "Installierte Leistung; 1 MW sind 1000 kW.|Installed power; 1 MW is 1000 kW.", "MW"),
    "inverter_power": _label("Wechselrichterleistung|Inverter power", "Summe aller Wechselrichter.|Total of all inverters.", "MW"),
    "reduced_to_70": _label("Absenkung auf 70 %|Reduction to 70 %", "Ist die Einspeisung so begrenzt?|Is the feed-in capped in this way?"),
    "turbine_type": _label("Anlagentyp|Turbine type", "Typbezeichnung des Herstellers.|The maker's type name."),
    "hub_height": _label("Nabenhöhe|Hub height", "Höchstens zwei Nachkommastellen.|At most two decimals.", "m"),
    "longitude": _label("Länge Ost|Longitude east", "Dezimalgrad nach WGS84.|Decimal degrees, WGS84.", "°"),
    "latitude": _label("Breite Nord|Latitude north", "Dezimalgrad nach WGS84.|Decimal degrees, WGS84.", "°"),
    "storage_efficiency": _label("Wirkungsgrad des Speichers|Storage efficiency", "Abgegebene zu aufgenommener Energie.|Energy out over energy in.", "%"),
    "storage_capacity": _label("Nutzbarer Energieinhalt|Usable energy content", "So viel Strom kann der Speicher abgeben.|How much electricity the store can deliver.", "MWh"),
    "max_charging_power": _label("Wirkleistung Einspeichern|Charging power", "Der Höchstwert.|The maximum.", "MW"),
    "max_discharging_power": _label("Wirkleistung Ausspeichern|Discharging power", "Der Höchstwert.|The maximum.", "MW"),
    "direction": _label("Lieferrichtung|Direction", "Erzeugung oder Verbrauch.|Production or consumption.", codes=codes.DIRECTIONS),
    "balance_group": _label("Bilanzkreis|Balance group", "EIC mit 16 Zeichen.|An EIC of 16 characters."),
    "supplier": _label("Lieferant|Supplier", "MP-ID des Lieferanten.|The supplier's MP-ID."),
    "voltage_level": _label("Spannungsebene|Voltage level", "Die Ebene des Anschlusses.|The level of the connection.", codes=codes.VOLTAGE_LEVELS),
    "transformation_level": _label("Umspannung|Transformation level", "Nur bei Anschluss in einer Umspannebene.|Only for a connection between two levels.", codes=codes.TRANSFORMATION_LEVELS),
    "metering_locations": _label("Messlokationen|Metering locations", "Je 33 Zeichen, beginnt mit DE.|33 characters each, starting with DE."),
    "tranches": _label("Tranchen|Tranches", "Wenn mehrere Lieferanten die Energie abnehmen.|Where several suppliers take the energy."),
    "size_unit": _label("Art der Aufteilung|Kind of split", "In Prozent oder bilateral vereinbart.|In percent or agreed bilaterally.", codes=codes.TRANCHE_UNITS),
    "size": _label("Tranchengröße|Tranche size", "Über 0 bis 100, höchstens zwei Nachkommastellen.|Above 0 up to 100, at most two decimals.", "%"),
    "binding_time": _label("Verbindlichkeit der Planungsdaten (tx)|Planning data binding (tx)", "Ab dann sind die Planungsdaten des Clusters verbindlich.|From then the cluster's planning data are binding.", "min"),
    "final_call_time": _label("Spätester Abruf|Latest activation", "Vorlauf vor der Lieferung, höchstens 5 Minuten.|Time before delivery, at most 5 minutes.", "min"),
    "member_resources": _label("Enthaltene SR|Member SRs", "IDs der steuerbaren Ressourcen.|IDs of the controllable resources."),
    "member_clusters": _label("Enthaltene CR|Member CRs", "IDs der Cluster.|IDs of the clusters."),
    "member_groups": _label("Enthaltene SG|Member SGs", "IDs der Steuergruppen.|IDs of the control groups."),
}  # fmt: skip

_ABBREVIATIONS = {
    values.ControllableResource: "SR",
    values.TechnicalResource: "TR",
    values.Cluster: "CR",
    values.ControlGroup: "SG",
    values.MarketLocation: "MaLo",
    values.Tranche: "Tranche",
}


def label_of(kind: type, field: str) -> Label:
    """The label of a field of one of the classes in `values`."""
    return LABELS.get((kind, field)) or LABELS[field]


def describe(document: values.MasterDataDocument, field: FieldPath) -> tuple[Text, str]:
    """A field in words, after the objects it belongs to ("SR C…, TR D…: Nabenhöhe"), and the ID of its SR, CR or SG."""
    name, places, resource = Text("Stammdaten", "Master data"), list[str](), ""
    held: Any = document
    for step in field:
        if isinstance(step, int):
            held = held[step] if step < len(held) else None
            if abbreviation := _ABBREVIATIONS.get(type(held)):
                resource = resource if places else held.code or ""
                places.append(f"{abbreviation} {held.code or step + 1}")
        elif is_dataclass(held) and not isinstance(held, Party):
            name, held = label_of(type(held), step).name, getattr(held, step)
    prefix = f"{', '.join(places)}: " if places else ""
    return Text(prefix + name.de, prefix + name.en), resource
