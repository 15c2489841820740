"""What the codes that several formats share mean. Which of them a version allows is its schema's business."""

from rd2portal.formats.text import Text

CodeList = dict[str, Text]

ROLES: CodeList = {
    "A18": Text("Netzbetreiber", "Grid operator"),
    "A39": Text("Data Provider", "Data provider"),
    "A27": Text("Einsatzverantwortlicher", "Dispatch agent"),
    "A21": Text("Betreiber der technischen Ressource", "Plant operator"),
    "Z01": Text("Lieferant", "Supplier"),
    "A08": Text("Bilanzkreisverantwortlicher", "Balance responsible party"),
}
ROLE_ABBREVIATIONS = {"A18": "NB", "A39": "DP", "A27": "EIV", "A21": "BTR", "Z01": "LF", "A08": "BKV"}

PARTY_SCHEMES: CodeList = {
    "NDE": Text("BDEW-Codenummer", "BDEW code"),
    "A10": Text("GLN (GS1)", "GLN (GS1)"),
}

DOCUMENT_TYPES: CodeList = {
    "A14": Text("Planungsdaten", "Planning data"),
    "A41": Text("Antwort auf einen Abruf", "Activation response"),
    "A42": Text("Aktualisierung der Antwort", "Response update"),
    "A60": Text("Kommunikationstest", "Communication test"),
    "A67": Text("Marktbedingte Anpassung", "Market adjustment"),
    "A76": Text("Nichtbeanspruchbarkeit (Verbrauch)", "Unavailability of load"),
    "A80": Text("Nichtbeanspruchbarkeit (Erzeugung)", "Unavailability of generation"),
    "A96": Text("Abruf", "Activation order"),
    "B15": Text("Netzrestriktion", "Network constraint"),
    "Z01": Text("SOGL-Stammdaten", "SOGL master data"),
    "Z02": Text("Reduzierte Stammdaten", "Reduced master data"),
    "Z03": Text("Angereicherte Stammdaten", "Enriched master data"),
    "Z04": Text("Stammdaten von Clustern und Steuergruppen", "Master data of clusters and control groups"),
    "Z05": Text("Kostenblatt", "Cost sheet"),
    "Z06": Text("Beschaffungsvorbehalt", "Procurement reservation"),
    "Z07": Text("Beschaffungsanforderung", "Procurement request"),
    "Z08": Text("Sensitivitäten", "Sensitivities"),
    "Z09": Text("Abrufinformation", "Activation information"),
    "Z11": Text("Probeplanungsdaten", "Trial planning data"),
    "Z12": Text("Prognosezeitreihe", "Forecast series"),
    "Z14": Text("Bilanzkreisstammdaten", "Balance-group master data"),
    "Z15": Text("Erreichbarkeitsinformation", "Reachability information"),
    "Z16": Text("Notfallmaßnahme", "Emergency measure"),
    "Z17": Text("Testnachricht zur Notfallmaßnahme", "Emergency test message"),
}

CONTROL_AREAS: CodeList = {
    "10YDE-VE-------2": Text("50Hertz", "50Hertz"),
    "10YDE-RWENET---I": Text("Amprion", "Amprion"),
    "10YDE-EON------1": Text("TenneT", "TenneT"),
    "10YDE-ENBW-----N": Text("TransnetBW", "TransnetBW"),
    "10YFLENSBURG---3": Text("Flensburg", "Flensburg"),
    "11YRBAHNSTROM--P": Text("Bahnstrom", "Railway grid"),
}

ACK_REASONS: CodeList = {
    "A01": Text("Vollständig angenommen", "Accepted in full"),
    "A02": Text("Vollständig abgelehnt", "Rejected in full"),
    "Z12": Text("Syntaxfehler erkannt", "Syntax error"),
    "Z13": Text("Zuordnungsfehler", "Cannot be assigned"),
    "Z14": Text("Dokumentidentifikation uneindeutig", "Document ID not unique"),
    "Z15": Text("Sender unberechtigt", "Sender not authorised"),
    "Z16": Text("Gemäß Anwendungstabelle nicht zulässig", "Not allowed by the application table"),
    "Z17": Text("Formatversion ungültig", "Format version not valid"),
    "Z18": Text("Meldezeitraum ungültig", "Reporting period not valid"),
}


def label(codes: CodeList, code: str) -> Text:
    """The code with its meaning, or alone where the list does not have it."""
    return (
        Text("{code} ({meaning})", "{code} ({meaning})").format(code=code, meaning=codes[code])
        if code in codes
        else Text(code, code)
    )
