"""The rules that a file must meet before it can be read as a document at all."""

from functools import partial

from rd2portal.formats.findings import Severity, rule

_refusal = partial(rule, code="Z12", severity=Severity.ERROR, adjustable=False)
_XML = "XML 1.0"
_OWN_LIMIT = "Our own limit"

TOO_LARGE = _refusal(
    "file.size",
    de="Die Datei ist, gegebenenfalls nach dem Entpacken, größer als {expected}. Bitte eine kleinere Datei senden.",
    en="The file, unpacked if need be, is larger than {expected}. Send a smaller file.",
    source=_OWN_LIMIT,
)
TOO_COMPLEX = _refusal(
    "file.complexity",
    de="Die Datei ist zu tief verschachtelt oder hat zu viele Elemente oder Attribute für ein Redispatch-Dokument.",
    en="The file is nested too deeply, or has too many elements or attributes, to be a Redispatch document.",
    source=_OWN_LIMIT,
)
BROKEN_GZIP = _refusal(
    "file.gzip",
    de="Die gzip-Datei ist beschädigt oder abgeschnitten. Bitte neu packen und noch einmal senden.",
    en="The gzip file is damaged or cut off. Pack it anew and send it again.",
    source="RFC 1952",
)
EMPTY = _refusal(
    "file.empty",
    de="Die Datei ist leer. Bitte das XML-Dokument noch einmal senden.",
    en="The file is empty. Send the XML document again.",
    source=_XML,
)
UNDECODABLE = _refusal(
    "file.characters",
    de="Die Datei lässt sich nicht im Zeichensatz {found} lesen. Bitte als UTF-8 speichern und so deklarieren.",
    en="The file cannot be read in the character set {found}. Save it as UTF-8 and declare it so.",
    source=_XML,
)
NOT_XML = _refusal(
    "file.xml",
    de="Die Datei ist kein XML. Erwartet wird ein XML-Dokument, ungepackt oder mit gzip gepackt (kein ZIP).",
    en="The file is not XML. An XML document is expected, plain or packed with gzip (not ZIP).",
    source=_XML,
)
MALFORMED = _refusal(
    "file.well-formed",
    de="Das XML ist fehlerhaft oder abgeschnitten. Bitte die Datei neu erzeugen. Der Parser meldet: {found}",
    en="The XML is malformed or cut off. Make the file anew. The parser reports: {found}",
    source=_XML,
)
DOCTYPE = _refusal(
    "file.doctype",
    de="Die Datei enthält eine DOCTYPE-Deklaration. Sie ist aus Sicherheitsgründen nicht erlaubt; bitte entfernen.",
    en="The file has a DOCTYPE declaration, which is refused for safety. Remove it.",
    source=_OWN_LIMIT,
)
FOREIGN = _refusal(
    "file.format",
    de="Das Wurzelelement „{found}“ gehört zu keinem bekannten Format. Erwartet wird eines von: {expected}.",
    en="The root element “{found}” belongs to no known format. Expected is one of: {expected}.",
    source="XSD",
)
NOT_OPENED = _refusal(
    "file.access",
    de="Die Datei lässt sich nicht öffnen: {found}.",
    en="The file cannot be opened: {found}.",
    source="File system",
)
