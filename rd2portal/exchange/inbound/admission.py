"""The stages that an incoming file passes before its handler sees it, in the order that decides the ACK's code."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from rd2portal.exchange import ledger, rules
from rd2portal.exchange.handlers import MAX_FINDINGS, Incoming
from rd2portal.exchange.models import Document, DocumentQuerySet, Status
from rd2portal.formats import versions
from rd2portal.formats.acknowledgement.flawed import has_plain_verdict
from rd2portal.formats.days import german_day
from rd2portal.formats.files.parsing import sniff_format
from rd2portal.formats.files.repeats import is_repeat
from rd2portal.formats.findings import Finding, Severity, weigh
from rd2portal.formats.message import Message, Unreadable, open_message
from rd2portal.formats.parties import Role

_WRONG_PARTY = (rules.SENDER_OWNS_CHANNEL.id, rules.RECEIVER_HOSTED.id)


class Repeated(Exception):
    """The partner has sent an accepted file again."""

    def __init__(self, earlier: Document) -> None:
        self.earlier = earlier


@dataclass(slots=True)
class Reading:
    """What can be learnt of a file without the database, and so outside any transaction."""

    message: Message | None = None
    refusal: list[Finding] = field(default_factory=list)  # Unreadable, or of an unknown version.
    schema: list[Finding] = field(default_factory=list)
    rules: list[Finding] = field(default_factory=list)

    @property
    def well_formed(self) -> bool:
        return not any(finding.is_error for finding in (*self.refusal, *self.schema))


def read(document: Document) -> Reading:
    """Check the file as of its arrival, and put its header on the row (unsaved)."""
    content = document.content
    try:
        message = open_message(content, on=german_day(document.recorded_at))
    except Unreadable as error:
        # Two systems must not answer each other's broken ACKs for ever.
        if sniff_format(content) == versions.ACKNOWLEDGEMENT or _named_as_ack(document.file_name):
            document.format = versions.ACKNOWLEDGEMENT
        return Reading(refusal=[error.finding])
    document.set_header(message.header, str(message.version))
    reading = Reading(message, refusal=list(message.version_findings()))
    if reading.well_formed:
        reading.schema = list(message.schema_findings())
    if reading.well_formed:
        reading.rules = list(message.rule_findings(document.recorded_at))
    return reading


def _named_as_ack(name: str) -> bool:
    return name.lower().removesuffix(".gz").endswith("_ack.xml")


def new_ids(peer: str, batch: list[Document]) -> set[str]:
    """The IDs that occur once in a batch and not in the ledger. Such files need no search for earlier versions."""
    once = {name for name, count in Counter(document.document_id for document in batch).items() if name and count == 1}
    return once - set(Document.objects.filter(document_id__in=once, peer=peer).values_list("document_id", flat=True))


def admit(incoming: Incoming, reading: Reading, *, id_is_new: bool) -> None:
    """Raises Rejected or Repeated."""
    document = incoming.document
    if document.is_ack and has_plain_verdict(incoming.message.root):
        _admit_verdict(incoming, reading, id_is_new)
        return
    accepted = [] if id_is_new or document.is_ack else _accepted_versions(document)
    for earlier in accepted:
        if earlier.version == document.version and _same_content(incoming, earlier):
            raise Repeated(earlier)
    is_guest = document.format not in versions.FORMATS  # Such a format names neither version nor parties.
    incoming.enforce(reading.refusal)
    if not is_guest:
        incoming.enforce(_version(incoming))
    incoming.enforce(reading.schema)
    if not is_guest:
        incoming.enforce(_sender(incoming))
        incoming.enforce(_receiver(incoming))
    incoming.enforce(_identity(document, accepted))
    incoming.enforce(reading.rules)


def _admit_verdict(incoming: Incoming, reading: Reading, id_is_new: bool) -> None:
    """An ACK between the right parties counts whatever else is wrong with it: nobody could be told of a refusal."""
    of_parties = [*_sender(incoming), *_receiver(incoming)]
    incoming.enforce(finding for finding in of_parties if finding.rule in _WRONG_PARTY)
    flaws = [*(reading.refusal or _version(incoming)), *reading.schema, *of_parties, *reading.rules]
    if not id_is_new:
        flaws += _ack_id(incoming)
    for flaw in weigh(flaws, incoming.directory.severities)[:MAX_FINDINGS]:
        located = flaw if flaw.line else incoming.message.locate(flaw)
        incoming.warnings.append(replace(located, severity=Severity.WARNING))


def _ack_id(incoming: Incoming) -> Iterator[Finding]:
    earlier = ledger.versions_of(incoming.document).filter(status=Status.ACCEPTED).only("sha256").last()
    if earlier and not _same_content(incoming, earlier):
        yield rules.ACK_ID_REUSED.finding(("document_id",), found=incoming.document.document_id)


def _accepted_versions(document: Document) -> list[Document]:
    def load(rows: DocumentQuerySet) -> dict[str, list[Document]]:
        found = defaultdict(list)
        for row in rows.filter(status=Status.ACCEPTED).only("document_id", "version", "sha256", "recorded_at"):
            found[row.document_id].append(row)
        return found

    return ledger.look_up_versions("accepted", document, load) or []


def _same_content(incoming: Incoming, earlier: Document) -> bool:
    if earlier.sha256 == incoming.document.sha256:
        return True
    content = earlier.content  # Empty once it is archived.
    return bool(content) and is_repeat(open_message(content, on=german_day(earlier.recorded_at)), incoming.message)


def _version(incoming: Incoming) -> Iterator[Finding]:
    root, document = incoming.message.root, incoming.document
    due = incoming.directory.versions_between(
        ours=incoming.receiver.mp_id, theirs=document.peer, format=document.format, day=german_day(document.recorded_at)
    )
    if root.get(versions.VERSION_ATTRIBUTE) is not None and document.format_version not in due:
        yield rules.VERSION_IN_FORCE.finding(
            path=f"/{document.format}", line=root.sourceline, found=document.format_version, expected=due[0]
        )


def _sender(incoming: Incoming) -> Iterator[Finding]:
    header, sender = incoming.message.header, incoming.sender
    named = header.sender.mp_id if header.sender else ""
    if named != sender.mp_id:
        yield rules.SENDER_OWNS_CHANNEL.finding(("sender",), found=named, expected=sender.mp_id)
    elif header.sender_role != sender.role:
        yield rules.SENDER_ROLE.finding(("sender_role",), found=header.sender_role, expected=sender.role)
    elif (
        sender.role == Role.DATA_PROVIDER
        and _names_receiver(incoming)
        and not incoming.document.is_ack
        and incoming.directory.data_provider_of(incoming.receiver) != sender
    ):
        yield rules.SENDER_IS_DATA_PROVIDER.finding(("sender",), found=named)


def _names_receiver(incoming: Incoming) -> bool:
    named = incoming.message.header.receiver
    return named is not None and named.mp_id == incoming.receiver.mp_id


def _receiver(incoming: Incoming) -> Iterator[Finding]:
    header = incoming.message.header
    if not _names_receiver(incoming):
        yield rules.RECEIVER_HOSTED.finding(("receiver",), found=header.receiver.mp_id if header.receiver else "")
    elif header.receiver_role != incoming.receiver.role:
        yield rules.RECEIVER_ROLE.finding(
            ("receiver_role",), found=header.receiver_role, expected=incoming.receiver.role
        )


def _identity(document: Document, accepted: list[Document]) -> Iterator[Finding]:
    numbers = [earlier.version or 0 for earlier in accepted]
    if (document.version or 0) in numbers:
        yield rules.ID_UNUSED.finding(("document_id",), found=document)
    elif numbers and (document.version or 0) < max(numbers):
        yield rules.VERSION_RISES.finding(("version",), found=document.version, expected=max(numbers))
