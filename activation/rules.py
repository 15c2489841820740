"""The rules for activations that need master data or earlier documents."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_TABLE = "ActivationDocument application table 1.1d"
_CODES = "AcknowledgementDocument XSD 1.0g, reason codes"
_unknown = partial(rule, code="Z13", severity=Severity.ERROR, source=_CODES, adjustable=False)
_right = partial(rule, code="Z15", severity=Severity.ERROR, source=_TABLE, adjustable=False)
_footnote = partial(rule, code="Z16", severity=Severity.ERROR)
_doubt = partial(rule, code="Z16", severity=Severity.WARNING, source="Inferred")

RESOURCE_KNOWN = _unknown(
    "activation.resource-known",
    de="Für die Ressource {resource} gelten am {day} keine Stammdaten. Bitte ID und Tag prüfen oder sie zuerst melden.",
    en="No master data hold for the resource {resource} on {day}. Check the ID and the day, or report it first.",
)
ORDER_KNOWN = _unknown(
    "activation.order-known",
    de="Ein Abruf {found} an {expected} ist für {resource} am {day} nicht bekannt. Bitte ID und Version prüfen.",
    en="No order {found} to {expected} is known for {resource} on {day}. Check the ID and the version.",
)
ORDER_AMBIGUOUS = _unknown(
    "activation.order-ambiguous",
    de="Mehrere Netzbetreiber haben einen Abruf {found} gesendet. Bitte die ID der erhaltenen Weiterleitung nennen.",
    en="Several operators have sent an order {found}. Name the ID of the forward that you received.",
)
AGENT_KNOWN = _unknown(
    "activation.agent-known",
    de="Die Stammdaten nennen für {resource} am {day} keinen Einsatzverantwortlichen, der den Abruf ausführen könnte.",
    en="The master data name no dispatch agent for {resource} on {day} who could carry out the order.",
)
RECEIVER_IN_CHARGE = _unknown(
    "activation.receiver-in-charge",
    de="Für {resource} ist am {day} nicht {found} zuständig. Bitte den Empfänger prüfen.",
    en="{found} is not in charge of {resource} on {day}. Check the receiver.",
)
SENDER_ENTITLED = _right(
    "activation.sender-entitled",
    de="{found} ist für {resource} am {day} nicht {expected} und darf dieses Dokument daher nicht senden.",
    en="{found} is not {expected} of {resource} on {day}, and so may not send this document.",
)
SAME_SUBJECT = rule(
    "activation.same-subject",
    "Z14",
    Severity.ERROR,
    de="Frühere Versionen dieses Dokuments gelten für {expected}, diese für {found}. Bitte eine neue ID verwenden.",
    en="Earlier versions of this document are for {expected}, this one for {found}. Use a new ID.",
    source="Inferred",
)
CASE = _footnote(
    "activation.case",
    de="Der Status {found} ist hier für {resource} ({case}) nicht vorgesehen. Möglich ist: {expected}.",
    en="The status {found} is not provided for here for {resource} ({case}). Possible is: {expected}.",
    source=_TABLE,
    adjustable=False,
)
TOLERATED_IN_PERCENT = _footnote(
    "activation.tolerated-in-percent",
    de="{resource} ist im Duldungsfall. Bitte den Sollwert in Prozent (P1) statt in {found} angeben.",
    en="{resource} is in the Duldungsfall. Give the set point in per cent (P1) instead of {found}.",
    source=f"{_TABLE}, footnote 2",
)
AGENT_NAMED = _footnote(
    "activation.agent-named",
    de="Die Stammdaten nennen für {resource} einen Einsatzverantwortlichen. Bitte {expected} als ResourceProvider "
    "angeben.",
    en="The master data name a dispatch agent for {resource}. Give {expected} as ResourceProvider.",
    source=f"{_TABLE}, footnote 3",
)
PLANNING_NAMED = _footnote(
    "activation.planning-named",
    de="Der Einsatzverantwortliche hat für {resource} am {day} Planungsdaten geliefert. Bitte deren ID und Version "
    "angeben.",
    en="The dispatch agent has delivered planning data for {resource} on {day}. Give their ID and version.",
    source=f"{_TABLE}, footnote 4",
)
SCHEDULE_MODEL = _footnote(
    "activation.schedule-model",
    de="Ausgleichsfahrpläne gibt es nur für Ressourcen im Planwertmodell. Bitte bei {resource} entfernen.",
    en="There are balancing schedules only for resources in the Planwertmodell. Remove them for {resource}.",
    source=f"{_TABLE}, footnotes 5 and 6",
)
GROUP_SCHEDULES = _footnote(
    "activation.group-schedules",
    de="Die Steuergruppe {resource} enthält eine SR im Planwertmodell. Bitte einen Ausgleichsfahrplan für den "
    "Bilanzkreis {expected} angeben.",
    en="The control group {resource} holds an SR in the Planwertmodell. Give a balancing schedule for the balance "
    "group {expected}.",
    source=f"{_TABLE}, footnote 6",
)
GROUP_SCHEDULE_FOREIGN = _footnote(
    "activation.group-schedule-foreign",
    de="Der Ausgleichsfahrplan {found} betrifft keine SR der Steuergruppe im Planwertmodell. Möglich ist: {expected}.",
    en="The balancing schedule {found} concerns no SR of the group in the Planwertmodell. Possible is: {expected}.",
    source=f"{_TABLE}, footnote 6",
)
DELTA_MODEL = _footnote(
    "activation.delta-model",
    de="Eine Deltaanweisung gibt es nur im Planwertmodell und im Aufforderungsfall. Bitte für {resource} einen "
    "Sollwert (A85) vorgeben.",
    en="A delta instruction needs the Planwertmodell and the Aufforderungsfall. Give a set point (A85) for {resource}.",
    source=f"{_TABLE}, footnote 7",
)

OTHER_AGENT = _doubt(
    "activation.other-agent",
    de="ResourceProvider ist {found}, laut Stammdaten ist aber {expected} der Einsatzverantwortliche.",
    en="ResourceProvider is {found}, but the master data name {expected} as the dispatch agent.",
)
OTHER_AREA = _doubt(
    "activation.other-area",
    de="ConnectingArea ist {found}, laut Stammdaten liegt {resource} aber in der Regelzone {expected}.",
    en="ConnectingArea is {found}, but the master data put {resource} in the control area {expected}.",
)
NOBODY_TO_TELL = _doubt(
    "activation.nobody-to-tell",
    de="Für {resource} ist kein {expected} bekannt. Das Dokument wird daher nicht an ihn weitergegeben.",
    en="No {expected} is known for {resource}, so the document is not passed on to one.",
)

# Only for what a clerk composes.
AREA_KNOWN = _footnote(
    "activation.area-known",
    de="Die Regelzone von {resource} ist nicht bekannt. Bitte die Stammdaten der Ressource oder ihrer Mitglieder "
    "ergänzen.",
    en="The control area of {resource} is not known. Complete the master data of the resource or its members.",
    source=_TABLE,
    adjustable=False,
)
HAS_MEASURE = _footnote(
    "activation.has-measure",
    de="Der Abruf enthält keine Maßnahme. Bitte für mindestens eine Viertelstunde einen Wert angeben.",
    en="The order holds no measure. Give a value for at least one quarter hour.",
    source="Inferred",
)
ORDER_MEANWHILE = _footnote(
    "activation.order-meanwhile",
    de="Für {resource} gilt an diesem Tag inzwischen der Abruf {found}. Bitte den Entwurf speichern: Seine Maßnahmen "
    "werden dann diesem Abruf hinzugefügt.",
    en="The order {found} now holds for {resource} on this day. Save the draft, and its measures are added to that "
    "order.",
    source="Inferred",
)
CORRECTS_PAST = _doubt(
    "activation.corrects-past",
    de="Diese Version berichtigt für {resource} Viertelstunden, die schon vorbei sind.",
    en="This version corrects quarter hours of {resource} that are already over.",
)
SECOND_ORDER = _doubt(
    "activation.second-order",
    de="Für {resource} gilt an diesem Tag schon der Abruf {found}. Eine neue Version davon wäre eindeutiger.",
    en="The order {found} already holds for {resource} on this day. A new version of it would be clearer.",
)
TRANSFERS_MISSING = _doubt(
    "activation.transfers-missing",
    de="{resource} ist im Planwertmodell, aber es gibt keinen Ausgleichsfahrplan. Ein Vorschlag braucht die "
    "Bilanzkreise von Netzbetreiber und Lieferanten und deren Anteile.",
    en="{resource} is in the Planwertmodell, but there is no balancing schedule. A proposal needs the balance groups "
    "of the operator and the suppliers, and their shares.",
)
TRANSFERS_ESTIMATED = _doubt(
    "activation.transfers-estimated",
    de="Ohne Planungsdaten geht der Vorschlag für die Ausgleichsfahrpläne von der Nennleistung aus. Bitte prüfen.",
    en="Without planning data, the proposed balancing schedules start from the rated power. Check them.",
)

# For what a clerk composes, and as warnings for a partner's order too.
SHORT_NOTICE = _doubt(
    "activation.short-notice",
    de="Bis zum Beginn um {time} Uhr bleiben weniger als die {expected} Minuten Vorlauf, die {resource} braucht.",
    en="Less than the {expected} minutes of notice that {resource} needs are left before the start at {time}.",
)
ABOVE_RATED_POWER = _doubt(
    "activation.above-rated-power",
    de="{span} Uhr: {found} MW liegt weit über der Nennleistung von {expected} MW. Sind kW gemeint?",
    en="{span}: {found} MW is far above the rated power of {expected} MW. Are kW meant?",
)
OFF_LEVEL = _doubt(
    "activation.off-level",
    de="{span} Uhr: {found} % ist keine Stufe von {resource}. Gemeldet sind: {expected}.",
    en="{span}: {found} % is not a level of {resource}. Those reported are: {expected}.",
)
IN_THE_PAST = _doubt(
    "activation.in-the-past",
    de="{span} Uhr ist schon vorbei. Der Empfänger beachtet vergangene Viertelstunden nicht.",
    en="{span} is already over. The receiver disregards past quarter hours.",
)
