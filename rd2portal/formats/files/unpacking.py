"""From a file as it arrived to XML in UTF-8: size, gzip and character sets."""

import codecs
import re
import zlib
from contextlib import suppress

from rd2portal.formats.files import file_rules
from rd2portal.formats.findings import Unreadable

MAX_BYTES = 64 * 1024 * 1024
MAX_GZIP_MEMBERS = 4096
_GZIP = b"\x1f\x8b"
_CHUNK = 16 * 1024

# How a file begins where its bytes alone tell the encoding. UTF-32 comes first, since UTF-16 is its prefix.
_SIGNATURES = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
_SIGNATURE = re.compile(b"|".join(map(re.escape, _SIGNATURES)))
_DECLARED = re.compile(rb"""<\?xml\s[^>]{0,200}?encoding\s*=\s*["']([A-Za-z][\w.-]{0,40})["']""")
_CHARACTER_SETS = re.compile(r"utf-(8|16|32)(-[lb]e)?|ascii|iso8859-\d+|cp\d+|mac-roman")


def unpack(content: bytes) -> bytes:
    """The file itself, or what it holds if it is gzipped."""
    if len(content) <= MAX_BYTES and content.startswith(_GZIP):
        content = _gunzip(content)
    if len(content) > MAX_BYTES:
        raise Unreadable(file_rules.TOO_LARGE.finding(expected=f"{MAX_BYTES // 1024**2} MB"))
    return content


def beginning(content: bytes, size: int) -> bytes:
    """At most `size` bytes of what `unpack` would give, even of a damaged or oversized file."""
    if content.startswith(_GZIP):
        with suppress(zlib.error):
            return zlib.decompressobj(wbits=31).decompress(content[:size], size)
    return content[:size]


def encoding_of(xml: bytes) -> str:
    """Python's name for the encoding. The bytes outrank the declaration, which editors leave unchanged."""
    if signature := _SIGNATURE.match(xml):
        return _SIGNATURES[signature[0]]
    declared = _DECLARED.match(xml)
    name = declared[1].decode() if declared else "utf-8"
    with suppress(LookupError):
        if _CHARACTER_SETS.fullmatch(codec := codecs.lookup(name).name):
            return "utf-8" if codec.startswith("utf") else codec
    raise Unreadable(file_rules.UNDECODABLE.finding(found=name, line=1))


def to_utf8(xml: bytes, encoding: str) -> bytes:
    """The same characters in UTF-8 without a byte-order mark. Faults in UTF-8 itself are left to the parser."""
    if encoding.startswith("utf-8"):
        return xml.removeprefix(codecs.BOM_UTF8)
    try:
        return xml.decode(encoding).encode()
    except UnicodeError:
        raise Unreadable(file_rules.UNDECODABLE.finding(found=encoding.upper())) from None


def _gunzip(content: bytes) -> bytes:
    """All members, up to one byte beyond the limit. Python's gzip module crawls through padding and long names."""
    plain, offset = bytearray(), 0
    for _ in range(MAX_GZIP_MEMBERS):
        member = zlib.decompressobj(wbits=31)
        while not member.eof and (chunk := content[offset : offset + _CHUNK]):
            try:
                plain += member.decompress(chunk, MAX_BYTES + 1 - len(plain))
            except zlib.error:
                raise Unreadable(file_rules.BROKEN_GZIP.finding()) from None
            if len(plain) > MAX_BYTES:
                return bytes(plain)
            offset += len(chunk) - len(member.unused_data)
        if member.eof and re.compile(rb"[\0\s]*").fullmatch(content, offset):
            return bytes(plain)
    raise Unreadable(file_rules.BROKEN_GZIP.finding())
