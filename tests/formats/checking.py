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
    return etree.tostring(root, encoding="UTF-8")


def breaking(rule_cases):
    """Test parameters for tables that give each rule a document that keeps it, then those that break it."""
    return [(rule, case) for rule, cases in rule_cases.items() for case in range(1, len(cases))]


def elements(content):
    """Each element with its depth, text and attributes."""
    return [
        (len(list(element.iterancestors())), element.tag, (element.text or "").strip(), dict(element.attrib))
        for element in etree.fromstring(content).iter()
    ]
