"""The ActivationDocument's rules that need no stored data."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_NOTES = "ActivationDocument XSD, annotations"
_cell = partial(rule, code="Z16", severity=Severity.ERROR, source="ActivationDocument application table 1.1d")
_note = partial(rule, code="Z16", severity=Severity.ERROR, source=_NOTES)
_period = partial(rule, code="Z18", severity=Severity.ERROR, source=_NOTES, adjustable=False)
_habit = partial(rule, code="Z16", severity=Severity.WARNING, source=_NOTES, strict=True)

STEP = _cell(
    "activation.step",
    de="Kein Prozessschritt der Version {version} sieht {found} vor. Möglich ist: {expected}.",
    en="No process step of version {version} provides for {found}. Possible is: {expected}.",
    adjustable=False,
)
RESOURCE_KIND = _cell(
    "activation.resource-kind",
    de="{found} ist hier nicht möglich: Der Schritt „{step}“ gilt nur für {expected}.",
    en="{found} is not possible here: the step “{step}” is only for {expected}.",
    adjustable=False,
)
STATUS = _cell(
    "activation.status",
    de="Der Status {found} passt nicht zum Schritt „{step}“. Bitte {expected} angeben.",
    en="The status {found} does not fit the step “{step}”. Give {expected}.",
)
BUSINESS_TYPE = _cell(
    "activation.business-type",
    de="{found} ist im Schritt „{step}“ nicht erlaubt. Bitte {expected} angeben.",
    en="{found} is not allowed in the step “{step}”. Give {expected}.",
)
UNIT = _cell(
    "activation.unit",
    de="Die Einheit {found} ist für diese Anweisung im Schritt „{step}“ nicht erlaubt. Bitte {expected} angeben.",
    en="The unit {found} is not allowed for this instruction in the step “{step}”. Give {expected}.",
)
PROVIDER = _cell(
    "activation.provider",
    de="Der Schritt „{step}“ verlangt ResourceProvider. Bitte die MP-ID angeben: {expected}.",
    en="The step “{step}” requires ResourceProvider. Give the MP-ID of: {expected}.",
)
PLANNING_REQUIRED = _cell(
    "activation.planning-required",
    de="{expected} fehlt. Im Schritt „{step}“ werden die zugrunde liegenden Planungsdaten mit ID und Version genannt.",
    en="{expected} is missing. In the step “{step}” the underlying planning data are named by ID and version.",
)
ORIGIN_REQUIRED = _cell(
    "activation.origin-required",
    de="{expected} fehlt. Die Weiterleitung im Schritt „{step}“ nennt das erste Dokument mit allen Original-Elementen.",
    en="{expected} is missing. The forward in the step “{step}” names the first document with all Original elements.",
)
UNUSED = _cell(
    "activation.unused",
    de="{found} wird im Schritt „{step}“ nicht verwendet. Bitte entfernen.",
    en="{found} is not used in the step “{step}”. Remove it.",
)
SCHEDULE_PER_PAIR = _cell(
    "activation.schedule-per-pair",
    de="Für {found} gibt es schon einen Ausgleichsfahrplan. Bitte je Paar von Bilanzkreisen einen angeben.",
    en="There is already a schedule for {found}. Give one for each pair of balance groups.",
)
ORDER_REQUIRED = _cell(
    "activation.order-required",
    de="{expected} fehlt. Eine Antwort nennt ID und Version des Abrufs, auf den sie sich bezieht.",
    en="{expected} is missing. A response names the ID and version of the order that it answers.",
    adjustable=False,
)
RESPONSE_ONLY = _cell(
    "activation.response-only",
    de="{found} gehört nur in eine Antwort (A41, A42), nicht in einen Abruf. Bitte entfernen.",
    en="{found} belongs only in a response (A41, A42), not in an order. Remove it.",
)
REASON_CODE = _cell(
    "activation.reason-code",
    de="Um {time}: Der Grund {found} passt nicht zur Art des Dokuments. Erlaubt ist: {expected}.",
    en="At {time}: the reason {found} does not fit the type of document. Allowed is: {expected}.",
)

WHOLE_DAY = _period(
    "activation.whole-day",
    de="Der Zeitraum {found} ist kein ganzer Tag von Mitternacht bis Mitternacht deutscher Zeit, wie {expected}.",
    en="The period {found} is not one whole day from midnight to midnight German time, such as {expected}.",
)
SAME_PERIOD = _period(
    "activation.same-period",
    de="Die Zeitreihe gilt für {found}, das Dokument für {expected}. Bitte denselben Tag angeben.",
    en="The series covers {found}, the document {expected}. Give the same day.",
)
QUARTER_HOURS = _period(
    "activation.quarter-hours",
    de="Die Zeitreihe hat {found} Werte, der {day} aber {expected} Viertelstunden. Bitte für jede einen Wert angeben.",
    en="The series has {found} values, but {day} has {expected} quarter hours. Give one value for each.",
)
POSITIONS = _note(
    "activation.positions",
    de="An {expected}. Stelle steht die Position {found}. Bitte lückenlos aufsteigend ab 1 zählen.",
    en="Position {found} stands in place {expected}. Count upwards from 1 without gaps.",
    adjustable=False,
)
RESOURCE_ID = _note(
    "activation.resource-id",
    de="„{found}“ ist keine ID einer SR, CR oder SG. {fault}",
    en="“{found}” is not the ID of an SR, CR or SG. {fault}",
    adjustable=False,
)
ONE_RESOURCE = _note(
    "activation.one-resource",
    de="Die Zeitreihen nennen {expected} und {found}. Bitte je Ressource ein eigenes Dokument senden.",
    en="The series name {expected} and {found}. Send a document of its own for each resource.",
    adjustable=False,
)
ONE_PER_DIRECTION = _note(
    "activation.one-per-direction",
    de="Beide Zeitreihen haben die Richtung {found}. Bitte je Richtung nur eine angeben.",
    en="Both series have the direction {found}. Give only one for each direction.",
    adjustable=False,
)
SERIES_ID = _note(
    "activation.series-id",
    de="Beide Zeitreihen heißen „{found}“. Bitte jeder eine eigene AllocationIdentification geben.",
    en="Both series are called “{found}”. Give each an AllocationIdentification of its own.",
)
PERCENT_RANGE = _note(
    "activation.percent-range",
    de="Um {time}: {found} % ist zu viel. Bitte einen Wert von 0 bis 100 angeben.",
    en="At {time}: {found} % is too much. Give a value from 0 to 100.",
)
SCHEDULE_AREA = _note(
    "activation.schedule-area",
    de="OutArea ist {found}, InArea aber {expected}. Bitte für beide dieselbe Regelzone angeben.",
    en="OutArea is {found}, but InArea {expected}. Give the same control area for both.",
)
SCHEDULE_SUM = _note(
    "activation.schedule-sum",
    de="Um {time}: Die Ausgleichsfahrpläne ergeben {found} MW, die Deltaanweisung {expected} MW. "
    "Bitte je Richtung angleichen.",
    en="At {time}: the schedules add up to {found} MW, the delta to {expected} MW. Make them agree in each direction.",
)

PERCENT_DECIMALS = _habit(
    "activation.percent-decimals",
    de="Prozentwerte haben genau drei Nachkommastellen: {expected} statt {found}, erstmals um {time}.",
    en="Percentages have exactly three decimals: {expected} instead of {found}, first at {time}.",
)
IDLE_QUANTITY = _habit(
    "activation.idle-quantity",
    de="Die Viertelstunde ab {time} hat den Wert {found}, aber keinen Grund, und gilt daher als nicht abgerufen. "
    "Bitte {expected} oder einen Grund angeben (betroffene Viertelstunden: {count}).",
    en="The quarter hour from {time} has the value {found} but no reason, so it counts as not activated. "
    "Give {expected} or a reason (quarter hours concerned: {count}).",
)
SCHEDULE_ID = _habit(
    "activation.schedule-id",
    de="Mehrere Ausgleichsfahrpläne heißen „{found}“. Bitte jedem eine eigene TimeSeriesIdentification geben.",
    en="Several schedules are called “{found}”. Give each a TimeSeriesIdentification of its own.",
    source="Inferred",
)
SCHEDULE_PARTIES = rule(
    "activation.schedule-parties",
    "Z16",
    Severity.WARNING,
    de="Der Bilanzkreis {found} gibt und empfängt zugleich. Bitte InParty und OutParty prüfen.",
    en="The balance group {found} both gives and receives. Check InParty and OutParty.",
    source="Inferred",
)
