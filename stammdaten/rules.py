"""The rules for master data, and for the documents that name resources, that need stored data."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_CODES = "AcknowledgementDocument XSD 1.0g, reason codes"
_unknown = partial(rule, code="Z13", severity=Severity.ERROR, source=_CODES, adjustable=False)
_right = partial(rule, code="Z15", severity=Severity.ERROR, source=_CODES, adjustable=False)

RESOURCE_KNOWN = _unknown(
    "stammdaten.resource-known",
    de="Für {resource} gelten am {day} keine Stammdaten. Bitte ID und Tag prüfen oder die Ressource zuerst melden.",
    en="No master data hold for {resource} on {day}. Check the ID and the day, or report the resource first.",
)
SAME_KIND = _unknown(
    "stammdaten.same-kind",
    de="{resource} ist als {expected} bekannt, nicht als {found}. Bitte die ID prüfen.",
    en="{resource} is known as {expected}, not as {found}. Check the ID.",
)
MEMBER_KNOWN = _unknown(
    "stammdaten.member-known",
    de="{resource}: Für das Mitglied {found} gelten am {day} keine Stammdaten. Bitte es zuerst melden oder entfernen.",
    en="{resource}: no master data hold for the member {found} on {day}. Report it first, or remove it.",
)
UNIT_KNOWN = _unknown(
    "stammdaten.unit-known",
    de="Die technische Ressource {found} gehört am {day} nicht zu {resource}. Bitte beide IDs prüfen.",
    en="The technical resource {found} does not belong to {resource} on {day}. Check both IDs.",
)
OPERATOR_REPORTS = _right(
    "stammdaten.operator-reports",
    de="{found} ist für {resource} am {day} nicht der zuständige Netzbetreiber und darf das daher nicht melden.",
    en="{found} is not the operator in charge of {resource} on {day}, and so may not report this.",
)
AGENT_REPORTS = _right(
    "stammdaten.agent-reports",
    de="{found} ist für {resource} am {day} nicht der Einsatzverantwortliche. Einen Wechsel meldet der "
    "Anschlussnetzbetreiber.",
    en="{found} is not the dispatch agent of {resource} on {day}. The connecting operator reports a change of agent.",
)
OPERATOR_STAYS = _right(
    "stammdaten.operator-stays",
    de="{found} ist am {day} nicht der Anschlussnetzbetreiber von {resource}. Einen Wechsel meldet nur dieser selbst.",
    en="{found} is not the connecting operator of {resource} on {day}. Only that operator can report a change.",
)
IN_CHAIN = _right(
    "stammdaten.sender-in-chain",
    de="{found} gehört am {day} nicht zu den betroffenen Netzbetreibern von {resource}.",
    en="{found} is not among the affected operators of {resource} on {day}.",
)
MEMBER_IN_CHAIN = _right(
    "stammdaten.member-in-chain",
    de="{resource}: {expected} gehört am {day} nicht zu den betroffenen Netzbetreibern des Mitglieds {found}. Bitte "
    "es entfernen.",
    en="{resource}: {expected} is not among the affected operators of the member {found} on {day}. Remove it.",
)
NO_CIRCLE = rule(
    "stammdaten.stored-circle",
    "Z16",
    Severity.ERROR,
    de="Über {found} enthielte das Cluster {resource} am {day} sich selbst. Bitte diesen Verweis entfernen.",
    en="Through {found} the cluster {resource} would contain itself on {day}. Remove this reference.",
    source="Inferred",
    adjustable=False,
)
MONTH_START = rule(
    "stammdaten.model-changes-monthly",
    "Z18",
    Severity.WARNING,
    de="{resource}: Das Bilanzierungs- oder Abrechnungsmodell wechselt nur zum Ersten eines künftigen Monats, nicht "
    "am {day}.",
    en="{resource}: the balancing or settlement model changes only on the first of a future month, not on {day}.",
    source="Stammdaten XSD 1.4b, annotations",
    strict=True,
)
NOBODY_TO_TELL = rule(
    "stammdaten.nobody-to-tell",
    "Z16",
    Severity.WARNING,
    de="Für dieses Dokument ist kein weiterer Empfänger bekannt. Es wird daher nicht weitergegeben.",
    en="No further receiver is known for this document, so it is not passed on.",
    source="Inferred",
)
UNIT_TAKEN = _right(
    "stammdaten.unit-taken",
    de="{resource}: Die technische Ressource {found} gehört am {day} zu einer anderen steuerbaren Ressource. Bitte die "
    "ID prüfen; umhängen kann sie nur ihr Anschlussnetzbetreiber.",
    en="{resource}: on {day} the technical resource {found} belongs to another controllable resource. Check the ID; "
    "only its connecting operator can move it.",
)

_doubt = partial(rule, code="Z16", severity=Severity.WARNING, source="Inferred")

OTHER_ROLE = _doubt(
    "stammdaten.partner-role",
    de="{resource}: {found} ist als {expected} genannt, hier aber als {role} angelegt. Bitte die MP-ID prüfen.",
    en="{resource}: {found} is named as {expected}, but is registered here as {role}. Check the MP-ID.",
)
BACK_TO_FORECAST = _doubt(
    "stammdaten.back-to-forecast",
    de="{resource} wechselt am {day} vom Planwertmodell zurück ins Prognosemodell. Bitte prüfen, ob das gewollt ist.",
    en="On {day} {resource} moves from the Planwertmodell back to the Prognosemodell. Check that this is meant.",
)
AGENT_NOT_NAMED = _doubt(
    "stammdaten.agent-not-named",
    de="{resource}: Der Anschlussnetzbetreiber nennt keinen Einsatzverantwortlichen. Die Meldung gilt erst, wenn er "
    "{found} nennt.",
    en="{resource}: the connecting operator names no dispatch agent. The report holds only once it names {found}.",
)
OPERATOR_DECIDES = _doubt(
    "stammdaten.operator-decides",
    de="{resource}: {found} bleibt bestehen, bis der Anschlussnetzbetreiber die Änderung selbst meldet.",
    en="{resource}: {found} stays until the connecting operator reports the change itself.",
)
DISPLACES = _doubt(
    "stammdaten.displaces-later",
    de="{resource}: Diese Meldung verdrängt die schon gesendete, die ab dem {day} gelten sollte.",
    en="{resource}: this report displaces the one sent earlier that was to hold from {day}.",
)
UNIT_MOVED = _doubt(
    "stammdaten.unit-moved",
    de="Die technische Ressource {found} gehört ab {day} zu {resource}. Bitte auch {expected} ohne sie melden.",
    en="From {day} the technical resource {found} belongs to {resource}. Also report {expected} without it.",
)

# Across the versions of planning data, outages, costs and constraints.
_SCHEMAS = "The formats' XSDs, annotations"
_version = partial(rule, code="Z16", severity=Severity.ERROR, source=_SCHEMAS)

ID_WITHDRAWN = _version(
    "versions.id-withdrawn",
    code="Z14",
    de="Das Dokument {found} wurde zurückgezogen, seine ID ist damit verbraucht. Bitte eine neue ID verwenden.",
    en="The document {found} was withdrawn, so its ID is used up. Use a new ID.",
    source="Allgemeine Festlegungen 6.0a",
    adjustable=False,
)
SERIES_STAYS = _version(
    "versions.series-stays",
    de="{resource}: Die Zeitreihe „{found}“ aus Version {expected} fehlt. Bitte weiter mitsenden, wenn nötig mit "
    "Nullen.",
    en="{resource}: the series “{found}” of version {expected} is missing. Keep sending it, with zeros if need be.",
)
TYPE_STAYS = _version(
    "versions.type-stays",
    de="Die vorige Version hatte den Typ {expected}, diese hat {found}. Bitte für einen anderen Typ eine neue ID "
    "verwenden.",
    en="The previous version had the type {expected}, this one has {found}. Use a new ID for another type.",
)
RESOURCE_STAYS = _version(
    "versions.resource-stays",
    de="Die vorige Version galt für {expected}, diese für {found}. Bitte sie zurückziehen und eine neue ID verwenden.",
    en="The previous version was about {expected}, this one is about {found}. Withdraw it and use a new ID.",
)
VERSION_COUNTS = _doubt(
    "versions.no-gap",
    de="Die Version ist {found}, erwartet war {expected}. Bitte prüfen, ob eine Version verloren ging.",
    en="The version is {found}, but {expected} was expected. Check whether a version was lost.",
    source=_SCHEMAS,
)
DAY_STAYS = _doubt(
    "versions.day-stays",
    de="Diese Version gilt für den {found} und ersetzt die vorige für den {expected}. Bitte je Tag eine eigene ID "
    "verwenden.",
    en="This version is for {found} and replaces the previous one for {expected}. Use an ID of its own for each day.",
)
USUAL_SENDER = _doubt(
    "stammdaten.usual-sender",
    de="{resource}: Nach Art und Bilanzierungsmodell der Ressource sendet dieser Absender kein {found}. Bitte die "
    "Stammdaten prüfen.",
    en="{resource}: by the resource's kind and balancing model, this sender sends no {found}. Check the master data.",
    source="AcknowledgementDocument application table 1.0f, use cases",
)
