"""Shorthands for checking typed documents and their files."""

from datetime import UTC, datetime

from lxml import etree

from rd2portal.formats.message import check, write

NOW = datetime(2026, 6, 10, 8, 0, tzinfo=UTC)


def findings_of(document, version="1.1f"):
    content = document if isinstance(document, bytes) else write(document, version)
    return check(content, now=NOW).findings


def broken_rules(document, version="1.1f"):
    return {finding.rule for finding in findings_of(document, version)}


def swap(content, old, new):
    """Replace the first occurrence, which must exist."""
    assert old.encode() in content, old
    return content.replace(old.encode(), new.encode(), 1)


def without(content, name):
    root = etree.fromstring(content)
    element = root.find(f".//{{*}}{name}")
    element.getparent().remove(element)
    return etree.tostring(root)
