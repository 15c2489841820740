"""What breaking the schema can mean, in plain words."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_breach = partial(rule, code="Z12", severity=Severity.ERROR, source="XSD", adjustable=False)

NAMESPACE = _breach(
    "schema.namespace",
    de="{element} steht im Namensraum „{found}“, gehört aber in „{expected}“. Bitte xmlns berichtigen.",
    en="{element} is in the namespace “{found}” but belongs in “{expected}”. Correct xmlns.",
)
MISSING = _breach(
    "schema.missing",
    de="In {element} fehlt {expected}. Bitte ergänzen.",
    en="{element} lacks {expected}. Add it.",
)
MISPLACED = _breach(
    "schema.order",
    de="Hier steht {found}, erwartet wird aber {expected}. Bitte Fehlendes ergänzen oder {found} verschieben "
    "oder entfernen.",
    en="{found} stands where {expected} is expected. Add what is missing, or move or remove {found}.",
)
SURPLUS = _breach(
    "schema.surplus",
    de="{element}: „{found}“ ist an dieser Stelle nicht oder nicht so oft vorgesehen. Bitte entfernen.",
    en="{element}: “{found}” is not provided for here, or not so often. Remove it.",
)
CODE = _breach(
    "schema.code",
    de="{element}: „{found}“ ist in dieser Formatversion nicht zulässig. Erlaubt ist: {expected}.",
    en="{element}: “{found}” is not allowed in this format version. Allowed is: {expected}.",
)
SHAPE = _breach(
    "schema.shape",
    de="{element}: „{found}“ hat nicht die verlangte Form. Erwartet wird: {expected}.",
    en="{element}: “{found}” does not have the required form. Expected is: {expected}.",
)
LENGTH = _breach(
    "schema.length",
    de="{element}: „{found}“ hat die falsche Länge. Erlaubt sind {expected}.",
    en="{element}: “{found}” has the wrong length. Allowed are {expected}.",
)
RANGE = _breach(
    "schema.range",
    de="{element}: {found} liegt außerhalb des erlaubten Bereichs. Erlaubt ist {expected}.",
    en="{element}: {found} is out of range. Allowed is {expected}.",
)
OTHER = _breach(
    "schema.other",
    de="{element} verstößt gegen das Schema: {found}",
    en="{element} breaks the schema: {found}",
)
