"""However a file is damaged, the reader gives a verdict, and a proper ACK can be written for it."""

import gzip
from contextlib import suppress
from copy import deepcopy
from random import Random

import pytest
from lxml import etree

from rd2portal.formats.acknowledgement.answer import answer
from rd2portal.formats.elements.header import resource_codes
from rd2portal.formats.files.parsing import as_text, sniff_format
from rd2portal.formats.findings import Unreadable
from rd2portal.formats.message import check, open_message, write
from tests.builders.parties import ANB, DP
from tests.formats.samples import NOW, SAMPLES

ROUNDS = 100
ODD_VALUES = (
    *("", " ", "0", "-1", "+1", ".", "1e9", "NaN", "100", "101", "9" * 24, "9" * 5000, "٩" * 13, "{0}", "\n", "ß" * 40),
    *("A01", "A02", "A13", "A16", "A18", "A39", "A41", "A46", "A76", "P1", "MAW", "Z01", "Z02", "Z04", "Z14", "SSE"),
    *("ABSP0000011", "2026-02-30T00:00:00Z", "2099-12-31T23:59:59Z", "9999-12-31T23:59:59-12:00", "0001-01-01T00:00Z"),
    *("2000-01-01T00:00Z", "2099-12-31T23:00Z/2000-01-01T00:00Z", "0001-01-01T00:00Z/9999-12-31T23:59Z"),
)


def damage_bytes(content, random):
    content = random.choice([content, content, gzip.compress(content, mtime=0), content.decode().encode("utf-16")])
    at = random.randrange(random.choice([60, len(content)]))
    patch = random.choice([b"", random.randbytes(1), random.randbytes(8), content[random.randrange(at + 1) :][:40]])
    return content[:at] + patch + content[at + random.choice([0, 1, 1, 30, len(content)]) :]


def damage_tree(content, random):
    root = etree.fromstring(content)
    for _ in range(random.choice([1, 1, 3])):
        element = random.choice(list({each.tag: each for each in root.iterdescendants()}.values()) or [root])
        action = random.choice(["value", "value", "value", "drop", "repeat", "move"])
        if action == "value" and element.attrib and not (element.text or "").strip():
            element.set(random.choice(element.keys()), random.choice(ODD_VALUES))
        elif action == "value":
            element.text = random.choice(ODD_VALUES)
        elif action == "repeat":
            element.addnext(deepcopy(element))
        else:
            element.getparent().remove(element)
            if action == "move":
                random.choice(list(root.iter())).insert(0, element)
    return etree.tostring(root, encoding="UTF-8")


@pytest.mark.parametrize("name", SAMPLES)
def test_the_undamaged_file_passes(name):
    report = check(SAMPLES[name], now=NOW)

    assert (f"{report.format} {report.version}", report.findings) == (name, [])


@pytest.mark.parametrize("damage", [damage_bytes, damage_tree])
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_gets_a_verdict_and_a_proper_answer(name, damage):
    random, rejected = Random(name), 0
    for _ in range(ROUNDS):
        content, header = damage(SAMPLES[name], random), None

        report = check(content, now=NOW)
        assert len(sniff_format(content) or "") <= 100
        assert "\0" not in as_text(content)
        with suppress(Unreadable):
            message = open_message(content)
            header = message.header
            assert all(resource_codes(message.root))
        address = {"sender": DP, "sender_role": "A39", "receiver": ANB, "receiver_role": "A18", "document_id": "A"}
        reply = answer(
            header=header, file_name="x.xml", created_at=NOW, findings=report.findings, version="1.0g", **address
        )

        assert check(write(reply, "1.0g"), now=NOW).accepted
        assert reply.accepted == report.accepted
        rejected += not report.accepted
    assert rejected > ROUNDS / 2
