"""From untrusted bytes to a tree, in bounded time and memory."""

import re
from dataclasses import dataclass

from lxml import etree

from rd2portal.formats.files import file_rules
from rd2portal.formats.files.unpacking import MAX_BYTES, beginning, encoding_of, to_utf8, unpack
from rd2portal.formats.findings import Finding, Unreadable

# A tree takes about 130 bytes a tag and twice that an attribute, so these are weighed before one is built.
MAX_WEIGHT = 8_000_000
_FREE_WEIGHT = 250_000
_BYTES_PER_WEIGHT = 5  # The densest real content, an unindented time series, has 5.6.
_MAX_ATTRIBUTES = 1000
_WINDOW = 64 * 1024
_HUGE = 10_000_000  # libxml2's own limit for one comment or text, unless it is lifted.
_SNIFFED = 16 * 1024

# Whatever may precede a DOCTYPE, and then the name that follows the next "<".
_PROLOG = re.compile(rb"(?:\s++|<\?.*?\?>|<!--.*?-->)*+<(?:[^\s<>/:]{1,100}:)?([^\s<>/]{1,100})", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Parsed:
    root: etree._Element  # Without comments and processing instructions, so that no text is split.
    xml: bytes  # Unpacked, and in UTF-8 whatever its declaration says.
    encoding: str  # As the file came.


def parse(content: bytes) -> Parsed:
    """Raises Unreadable."""
    xml = unpack(content)
    encoding = encoding_of(xml)
    xml = to_utf8(xml, encoding)
    _refuse_early(xml)
    parser = make_parser(xml)
    try:
        return Parsed(etree.fromstring(xml, parser), xml, encoding)
    except etree.XMLSyntaxError as error:
        raise Unreadable(_syntax_finding(error)) from None


def make_parser(xml: bytes, **options: object) -> etree.XMLParser:
    """A new parser each time, as threads must not share one. `xml` has passed `_refuse_early`."""
    return etree.XMLParser(  # type: ignore[call-overload]
        encoding="UTF-8",
        resolve_entities="internal",  # Without a DOCTYPE there are none; False would let undefined ones pass.
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        huge_tree=len(xml) > _HUGE,
        **options,
    )


def sniff_format(content: bytes) -> str | None:
    """The local name of the root element, judged by the file's beginning alone."""
    match = _PROLOG.match(_decode(beginning(content, _SNIFFED)).encode())
    return match[1].decode(errors="replace") if match and not match[1].startswith((b"!", b"?")) else None


def as_text(content: bytes) -> str:
    """Any file as text to show, with its lines numbered as findings number them."""
    try:
        xml = unpack(content)
    except Unreadable:
        xml = beginning(content, MAX_BYTES // 64)
    return _decode(xml).replace("\r\n", "\n").replace("\0", "\ufffd")


def _decode(xml: bytes) -> str:
    try:
        return xml.decode(encoding_of(xml), errors="replace")
    except Unreadable:
        return xml.decode(errors="replace")


def _refuse_early(xml: bytes) -> None:
    if not xml or xml.isspace():
        raise Unreadable(file_rules.EMPTY.finding())
    if _is_too_heavy(xml):
        raise Unreadable(file_rules.TOO_COMPLEX.finding())
    first = _PROLOG.match(xml)
    if first is None:
        raise Unreadable(file_rules.NOT_XML.finding(line=1))
    if xml.startswith(b"<!DOCTYPE", start := xml.rindex(b"<", 0, first.end())):
        raise Unreadable(file_rules.DOCTYPE.finding(line=xml.count(b"\n", 0, start) + 1))


def _is_too_heavy(xml: bytes) -> bool:
    if len(xml) <= _WINDOW:
        return False
    allowance = min(MAX_WEIGHT, _FREE_WEIGHT + len(xml) // _BYTES_PER_WEIGHT)
    in_one_tag = 0
    for start in range(0, len(xml), _WINDOW):
        tags, attributes = xml.count(b"<", start, start + _WINDOW), xml.count(b"=", start, start + _WINDOW)
        allowance -= tags + 2 * attributes
        in_one_tag = 0 if tags else in_one_tag + attributes
        if allowance < 0 or in_one_tag > _MAX_ATTRIBUTES:
            return True
    return False


def _syntax_finding(error: etree.XMLSyntaxError) -> Finding:
    if error.code == etree.ErrorTypes.ERR_INVALID_ENCODING:
        return file_rules.UNDECODABLE.finding(found="UTF-8", line=error.lineno)
    if "Excessive depth" in error.msg:
        return file_rules.TOO_COMPLEX.finding(line=error.lineno)
    return file_rules.MALFORMED.finding(found=" ".join(error.msg[:200].split()), line=error.lineno)
