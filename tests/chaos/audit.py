"""What must hold once the faults are over."""

from collections import defaultdict
from functools import cache

from rd2portal.formats.findings import Unreadable
from rd2portal.formats.message import open_message

SETTLED = {"accepted", "rejected", "repeated", "delivered", "overdue"}


@cache
def _read(content):
    try:
        message = open_message(content)
    except Unreadable:
        return None
    if message.format == "AcknowledgementDocument":
        return "ACK", message.value.received_id, message.value.received_version, message.value.accepted
    return "forward", message.header.origin.document_id, message.header.version, True


def at_the_partners(letters, received):
    """`received` is each receiver and content, in the order of arrival."""
    contents, versions = defaultdict(set), defaultdict(list)
    for receiver, content in received:
        if (key := _read(content)) is None:
            yield f"{receiver} saw a half-written file"
            continue
        if not contents[receiver, *key]:
            versions[receiver, *key[:2]].append(key[2])
        contents[receiver, *key].add(content)
    expected = {(each.sender, "ACK", each.document_id, each.version, bool(each.receivers)) for each in letters}
    expected |= {(name, "forward", each.document_id, each.version, True) for each in letters for name in each.receivers}
    yield from (f"never arrived: {key}" for key in expected - contents.keys())
    yield from (f"should not have been sent: {key}" for key in contents.keys() - expected)
    yield from (f"arrived with different bytes: {key}" for key, copies in contents.items() if len(copies) > 1)
    yield from (f"versions out of order: {key} {seen}" for key, seen in versions.items() if seen != sorted(seen))


def in_the_ledger(letters, rows):
    """`rows` are direction, file name and status."""
    verdicts = defaultdict(list)
    for direction, name, status in rows:
        if status not in SETTLED:
            yield f"stuck as {status}: {name}"
        if direction == "in":
            verdicts[name].append(status)
    for letter in letters:
        found = sorted(status for name in letter.names() for status in verdicts[name])
        if found != ["accepted" if letter.receivers else "rejected", "repeated"][: letter.copies]:
            yield f"{letter.names()[0]} has the verdicts {found}"
