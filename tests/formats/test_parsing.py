import codecs
import gzip
import re

import pytest

from rd2portal.formats.files.parsing import MAX_BYTES, as_text, sniff_format
from rd2portal.formats.message import check, open_message, write
from tests.builders.activation import order
from tests.formats.checking import NOW, broken_rules, findings_of, swap

DOCUMENT = order(document_id="Süd-1")
CLEAN = write(DOCUMENT, "1.1f")
TEXT = CLEAN.decode()
DOCTYPE = TEXT.replace("?>", '?>\n<!-- <a> --><?b c?><!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]>', 1)


def declared(encoding, text=TEXT):
    return text.replace("UTF-8", encoding, 1)


def prefixed(text):
    return re.sub(r"<(/?)(?=[A-Z])", r"<\1ns2:", text).replace("xmlns=", "xmlns:ns2=")


def padded(text):
    names = "DocumentVersion|DocumentType|SenderRole|CreationDateTime|Direction|Status|Pos|Qty|ReasonCode|MeasureUnit"
    return re.sub(rf'(<(?:{names}) v="|codingScheme=")([^"]*)', r"\1 \2\t", text)


IN_UTF_8 = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN,
    "CRLF": CLEAN.replace(b"\n", b"\r\n"),
    "one line": re.sub(rb">\s+<", b"><", CLEAN),
    "no declaration": CLEAN.partition(b"\n")[2],
    "declared as UTF-16": declared("utf-16").encode(),
    "prefixes": prefixed(TEXT).encode(),
    "comments and instructions": CLEAN.replace(b"\n", b"<!-- <!DOCTYPE x> --><?a b?>\n"),
    "padded tokens": padded(TEXT).encode(),
    "schema location": swap(
        CLEAN, " xmlns=", ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="a b.xsd" xmlns='
    ),
    "no version": swap(CLEAN, ' DtdBDEWNachrichtenVersion="1.1f"', ""),
    "gzip": gzip.compress(CLEAN),
    "gzip in two members, padded": gzip.compress(CLEAN[:3000]) + gzip.compress(CLEAN[3000:]) + bytes(512),
}
IN_OTHER_ENCODINGS = {
    "Latin-1": declared("ISO-8859-1").encode("latin-1"),
    "Windows-1252": declared("windows-1252").encode("cp1252"),
    "UTF-16": declared("UTF-16").encode("utf-16"),
    "UTF-16 without a mark": declared("UTF-16").encode("utf-16-be"),
    "UTF-16 declared as UTF-8": TEXT.encode("utf-16"),
    "UTF-32": declared("UTF-32").encode("utf-32"),
    "gzipped UTF-16": gzip.compress(declared("UTF-16").encode("utf-16")),
}

RULE_CASES = {
    "file.size": {
        "plain": lambda: CLEAN.ljust(MAX_BYTES + 1),
        "unpacked": lambda: gzip.compress(b" " * 2**20) * 3000,
    },
    "file.complexity": {
        "nesting": lambda: b"<Stammdaten>" + b"<a>" * 5000 + b"</a>" * 5000 + b"</Stammdaten>",
        "tiny elements": lambda: b"<Stammdaten>" + b"<a/>" * 2_000_000 + b"</Stammdaten>",
        "attributes": lambda: b"<Stammdaten " + b"".join(b'a%d="" ' % n for n in range(30_000)) + b"/>",
    },
    "file.gzip": {
        "cut off": lambda: gzip.compress(CLEAN)[:-9],
        "wrong checksum": lambda: gzip.compress(CLEAN)[:-8] + bytes(8),
        "followed by something": lambda: gzip.compress(CLEAN) + b"<more/>",
        "endless empty members": lambda: gzip.compress(b"") * 100_000,
    },
    "file.empty": {"nothing": lambda: b"", "blank": lambda: codecs.BOM_UTF8 + b" \r\n"},
    "file.characters": {
        "Latin-1 declared as UTF-8": lambda: TEXT.encode("latin-1"),
        "unknown": lambda: declared("EBCDIC-99").encode(),
        "one that could hide a DOCTYPE": lambda: declared("UTF-7").encode(),
        "half a character": lambda: TEXT.encode("utf-16")[:-1],
    },
    "file.xml": {"a table": lambda: b"SR;MW\n", "ZIP": lambda: b"PK\3\4<a/>", "JSON": lambda: b"{}"},
    "file.well-formed": {
        "cut off": lambda: CLEAN[:2000],
        "two documents": lambda: CLEAN + CLEAN,
        "an entity": lambda: swap(CLEAN, "Süd", "&e;"),
        "an undeclared prefix": lambda: swap(CLEAN, "<Pos", "<x:Pos"),
        "a null byte": lambda: swap(CLEAN, "Süd", "\0"),
    },
    "file.doctype": {
        "plain": DOCTYPE.encode,
        "UTF-16": lambda: DOCTYPE.encode("utf-16"),
        "gzipped": lambda: gzip.compress(DOCTYPE.encode()),
        "with a prefix": lambda: b"<!DOCTYPE a:Stammdaten><a:Stammdaten xmlns:a='b'/>",
        "without a space": lambda: b"<!DOCTYPEa:Stammdaten><a:Stammdaten xmlns:a='b'/>",
        "after a long comment": lambda: b"<!--" + b"x" * 100_000 + b"--><!DOCTYPE Stammdaten><Stammdaten/>",
    },
    "file.format": {"a web page": lambda: b"<html><p>502</p></html>"},
}


@pytest.mark.parametrize("name", [*IN_UTF_8, *IN_OTHER_ENCODINGS])
def test_a_file_as_partners_send_it_reads_like_a_clean_one(name):
    content = (IN_UTF_8 | IN_OTHER_ENCODINGS)[name]

    assert open_message(content, on=NOW.date()).value == DOCUMENT
    assert check(content, now=NOW).accepted
    assert broken_rules(content) == (set() if name in IN_UTF_8 else {"file.utf-8"})
    assert sniff_format(content) == "ActivationDocument"
    assert '"Süd-1"' in as_text(content)


@pytest.mark.parametrize(("rule", "name"), [(rule, name) for rule, files in RULE_CASES.items() for name in files])
def test_an_unreadable_file_is_refused_with_its_cause(rule, name):
    content = RULE_CASES[rule][name]()

    report = check(content, now=NOW)

    assert ([finding.rule for finding in report.findings], report.codes) == ([rule], ["Z12"])
    assert sniff_format(content) != "AcknowledgementDocument"
    assert "\0" not in as_text(content)


def test_a_file_of_exactly_the_largest_size_is_read():
    assert findings_of(CLEAN.ljust(MAX_BYTES)) == []


def test_the_format_of_a_cut_off_file_can_still_be_told():
    assert sniff_format(CLEAN[:90]) == sniff_format(gzip.compress(CLEAN)[:-20]) == "ActivationDocument"
    assert sniff_format(b"\xff\x00 nonsense") is None


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_findings_line_is_that_of_the_text_shown(ending):
    content = TEXT.replace('"A85"', '"A99"').replace("\n", ending).encode()

    (finding,) = findings_of(content)

    assert '"A99"' in as_text(content).split("\n")[finding.line - 1]
