"""The rules of the Stammdaten format. `{label}` names the object and the field."""

from rd2portal.formats.findings import FieldPath, Finding, Rule, Severity, rule
from rd2portal.formats.stammdaten.labels import describe
from rd2portal.formats.stammdaten.values import MasterDataDocument

TABLE = "Stammdaten AWT 1.1a"
UNCERTAIN = "Stammdaten AWT 1.1a, uncertain cell"
NOTES = "Stammdaten XSD, annotations"
INFERRED = "Inferred from Stammdaten XSD 1.4b"
SECONDARY = "Stammdaten AWT 1.4b, at second hand"


def report(broken: Rule, document: MasterDataDocument, field: FieldPath, **values: object) -> Finding:
    label, resource = describe(document, field)
    return broken.finding(field, resource=resource, label=label, **values)  # type: ignore[arg-type]


def _error(name: str, source: str, de: str, en: str, *, adjustable: bool = True) -> Rule:
    return rule(f"stammdaten.{name}", "Z16", Severity.ERROR, de=de, en=en, source=source, adjustable=adjustable)


def _warning(name: str, source: str, de: str, en: str, *, strict: bool = False, code: str = "Z16") -> Rule:
    return rule(f"stammdaten.{name}", code, Severity.WARNING, de=de, en=en, source=source, strict=strict)


STEP = _error(
    "step",
    TABLE,
    "Für {found} gibt es keinen Prozessschritt. Bitte Dokumenttyp und Rollen prüfen; möglich: {expected}.",
    "There is no process step for {found}. Check the document type and the roles; possible: {expected}.",
    adjustable=False,
)
REQUIRED = _error(
    "required",
    TABLE,
    "{label} fehlt. Bitte angeben: In {context} ist das Pflicht.",
    "{label} is missing. Please give it: {context} requires it.",
)
UNUSED = _error(
    "unused",
    TABLE,
    "{label} gehört nicht in {context}. Bitte entfernen.",
    "{label} does not belong in {context}. Please remove it.",
)
CONDITION = _error(
    "condition",
    TABLE,
    "{label} ist nur zulässig bei {expected}. Bitte entfernen oder die Bedingung berichtigen.",
    "{label} is allowed only with {expected}. Remove it or correct the condition.",
)
EXPECTED = _warning(
    "expected",
    UNCERTAIN,
    "{label} fehlt. Bitte möglichst angeben: In {context} ist das vermutlich Pflicht.",
    "{label} is missing. Give it if you can: {context} probably requires it.",
)
UNEXPECTED = _warning(
    "unexpected",
    UNCERTAIN,
    "{label} ist in {context} vermutlich nicht vorgesehen. Bitte prüfen und entfernen.",
    "{label} is probably not meant for {context}. Check it and remove it.",
)
SURPLUS = _warning(
    "surplus",
    UNCERTAIN,
    "{label} gehört nach unserer Lesart nicht in {context}. Bitte prüfen und entfernen.",
    "{label} does not belong in {context}, as we read the table. Check it and remove it.",
    strict=True,
)
REFERENCE = _warning(
    "reference",
    UNCERTAIN,
    "{label} fehlt. Eine Weiterleitung nennt dort vermutlich die ID des ersten Dokuments.",
    "{label} is missing. A forward probably names the first document's ID there.",
    strict=True,
)
END_STATUS = _error(
    "end-needs-a16",
    NOTES,
    "Ein Existenzende wird mit dem Meldungsstatus A16 gemeldet, nicht mit {found}. Bitte den Status ändern.",
    "An end of existence is reported with the status A16, not {found}. Change the status.",
)
END_TYPE = _warning(
    "end-document-type",
    INFERRED,
    "Das Ende von {found} gehört vermutlich in den Dokumenttyp {expected}. Bitte getrennt melden.",
    "The end of {found} probably belongs in the document type {expected}. Report it separately.",
)
LEVELS_OR_STEPS = _error(
    "levels-or-steps",
    TABLE,
    "{label}: Bitte entweder Stufen oder Schritte angeben, nicht beides und nicht keines.",
    "{label}: give either levels or steps, neither both nor none.",
    adjustable=False,
)
STEPS_ORDERED = _error(
    "steps-ordered",
    NOTES,
    "{label}: {found} liegt über dem Maximum {expected}. Bitte die Werte tauschen oder berichtigen.",
    "{label}: {found} is above the maximum {expected}. Swap or correct the values.",
)
_FILL = (
    "{label}: Ganze Schritte von {found} ergeben nicht die Spanne {expected} vom Minimum zum Maximum. Bitte anpassen.",
    "{label}: whole steps of {found} do not make up the span {expected} from minimum to maximum. Adjust them.",
)
STEPS_FILL = _error("steps-fill-range", NOTES, *_FILL)
EARLY_STEPS_FILL = _warning("steps-fill-range-1.1a", INFERRED, *_FILL)
MAXIMUM = _error(
    "maximum",
    NOTES,
    "{label}: {found} ist zu groß. Bitte höchstens {expected} angeben.",
    "{label}: {found} is too large. Give at most {expected}.",
)
POSITIVE = _error(
    "positive",
    NOTES,
    "{label}: Bitte einen Wert über 0 angeben, nicht {found}.",
    "{label}: give a value above 0, not {found}.",
)
DECIMALS = _warning(
    "decimals",
    NOTES,
    "{label}: Bitte {found} mit {expected} Nachkommastellen angeben.",
    "{label}: give {found} with {expected} decimals.",
    strict=True,
)
QUOTA_SUM = _error(
    "quotas-total",
    NOTES,
    "{label} ergeben zusammen {found} %. Bitte so anpassen, dass es 100 % sind.",
    "{label} total {found} %. Adjust them to total 100 %.",
)
TRANCHE_SUM = _warning(
    "tranches-total",
    INFERRED,
    "{label} ergeben zusammen {found} % statt 100 %. Bitte die Größen prüfen.",
    "{label} total {found} % instead of 100 %. Check the sizes.",
)
TRANCHE_DIRECTION = _warning(
    "tranches-production",
    INFERRED,
    "{label} gibt es nur bei Erzeugung. Bitte die Lieferrichtung prüfen.",
    "{label} exist only for production. Check the direction.",
)
UNIQUE = _error(
    "unique-id",
    NOTES,
    "{label}: {found} kommt im Dokument mehrfach vor. Bitte jede ID nur einmal melden.",
    "{label}: {found} occurs more than once in the document. Report each ID once.",
    adjustable=False,
)
REPEATED = _warning(
    "repeated",
    INFERRED,
    "{label}: {found} ist mehrfach genannt. Bitte nur einmal angeben.",
    "{label}: {found} is named more than once. Give it once.",
    strict=True,
)
_POSITIONS = (
    "{label}: Die Positionen sind {found}. Bitte lückenlos zählen ({expected}), ab dem Anschlussnetzbetreiber.",
    "{label}: the positions are {found}. Count without gaps ({expected}), starting at the connecting operator.",
)
CHAIN_POSITIONS = _error("chain-positions", NOTES, *_POSITIONS)
EARLY_CHAIN_POSITIONS = _warning("chain-positions-1.1a", INFERRED, *_POSITIONS, strict=True)
_START = (
    "{label}: Bitte den Anschlussnetzbetreiber {expected} an Position 1 nennen.",
    "{label}: name the connecting operator {expected} at position 1.",
)
CHAIN_START = _error("chain-start", NOTES, *_START)
EARLY_CHAIN_START = _warning("chain-start-1.1a", INFERRED, *_START, strict=True)
IN_CHAIN = _warning(
    "operator-in-chain",
    INFERRED,
    "{label}: {found} steht nicht unter den betroffenen Netzbetreibern. Bitte die Kette prüfen.",
    "{label}: {found} is not among the affected operators. Check the chain.",
)
CLUSTER_MEMBERS = _error(
    "cluster-members",
    TABLE,
    "{label}: Das Cluster ist leer. Bitte mindestens eine SR, CR oder SG aufnehmen.",
    "{label}: the cluster is empty. Add at least one SR, CR or SG.",
)
GROUP_MEMBERS = _error(
    "group-members",
    TABLE,
    "{label}: Bitte mindestens zwei verschiedene SR in die Steuergruppe aufnehmen.",
    "{label}: put at least two different SRs into the control group.",
)
CIRCLE = _error(
    "cluster-circle",
    INFERRED,
    "{label}: Über {found} enthält das Cluster sich selbst. Bitte diesen Verweis entfernen.",
    "{label}: through {found} the cluster contains itself. Remove this reference.",
    adjustable=False,
)
MP_ID = _error(
    "mp-id",
    NOTES,
    "{label}: „{found}“ ist keine MP-ID. Bitte 13 Ziffern angeben.",
    "{label}: “{found}” is not an MP-ID. Give 13 digits.",
)
NAME = _warning(
    "naming-scheme",
    NOTES,
    "{label}: „{found}“ folgt nicht dem Muster ORT_ART_NUMMER. Bitte anpassen, wenn es kein Name zu einem W-Code ist.",
    "{label}: “{found}” does not follow PLACE_KIND_NUMBER. Adjust it, unless it is the name of a W code.",
)
COORDINATES = _warning(
    "coordinates",
    INFERRED,
    "{label}: {found} liegt weit außerhalb Deutschlands. Bitte prüfen, ob Länge und Breite vertauscht sind.",
    "{label}: {found} lies far outside Germany. Check whether longitude and latitude are swapped.",
)
SHUTDOWN = _warning(
    "shutdown-ahead",
    UNCERTAIN,
    "{label}: {found} liegt nicht in der Zukunft. Bitte den Tag prüfen.",
    "{label}: {found} is not in the future. Check the day.",
)
LEAD_TIME = _warning(
    "lead-time",
    SECONDARY,
    "„Gültig ab“ ({found}) lässt weniger als fünf Werktage Vorlauf. Fristgerecht ist frühestens {expected}.",
    "“Valid from” ({found}) gives less than five working days' notice. The earliest proper day is {expected}.",
    code="Z18",
)
HORIZON = _warning(
    "horizon",
    SECONDARY,
    "„Gültig ab“ ({found}) liegt mehr als zwei Jahre nach der Erstellung. Bitte das Jahr prüfen.",
    "“Valid from” ({found}) is more than two years after the creation. Check the year.",
    code="Z18",
)
