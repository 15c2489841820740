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
