"""What an incoming ACK, or the lack of one, does to a sent document."""

from datetime import UTC, datetime, timedelta
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from acknowledgements import deadlines, matching
from acknowledgements.models import Acknowledgement, Notice, Standing
from rd2portal.exchange import actions
from rd2portal.exchange.models import Document, Status
from rd2portal.exchange.outbound import sending
from rd2portal.formats.message import write
from rd2portal.formats.versions import ACTIVATION
from rd2portal.market.models import AckDeadline, Partner
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.parties import ANB, DP, VNB
from tests.formats.checking import swap
from tests.services import free_port

REJECTION = {"codes": ("A02", "Z13"), "text": "Ressource unbekannt"}


class Operator:
    """A hosted grid operator with an outside data provider."""

    def __init__(self, market):
        market.host("ANB")
        self.market, self.clerk = market, market.actor("ANB")

    def send(self, **changes):
        value, sender = order(**changes), self.market["ANB"]
        sent = sending.send(actor=self.clerk, sender=sender, format=ACTIVATION, value=value, now=timezone.now())
        self.market.process()
        return Document.objects.get(pk=sent.pk)

    def gets(self, sender="DP", version=None, **changes):
        self.market.drop(sender, ack(self.market[sender].party, ANB, **changes), version=version)
        self.market.process()
        return Acknowledgement.objects.latest("pk")

    def statuses(self):
        return list(Document.objects.filter(direction="out").order_by("pk").values_list("status", flat=True))


@pytest.fixture
def operator(market):
    return Operator(market)


@pytest.mark.parametrize("version", ["1.0", "1.0f", "1.0g"])
def test_an_ack_in_any_version_accepts_the_version_it_names(operator, version):
    operator.send(version=1)
    second = operator.send(version=2)

    record = operator.gets(of=("ORDER-1", 2, "A96"), version=version)

    assert (record.subject, record.standing) == (second, Standing.MATCHED)
    assert operator.statuses() == [Status.DELIVERED, Status.ACCEPTED]


def test_a_rejection_leaves_its_codes_and_text_on_the_document(operator):
    document = operator.send()

    operator.gets(**REJECTION)

    document.refresh_from_db()
    assert (document.status, document.reason_codes, document.reason) == (Status.REJECTED, "Z13", "Ressource unbekannt")


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_a_technical_ack_finds_its_document_by_file_name(operator, suffix):
    document = operator.send()

    operator.gets(file_name=document.file_name + suffix, codes=("A02", "Z12"), text="Nicht lesbar")

    assert operator.statuses() == [Status.REJECTED]


@pytest.mark.parametrize(
    "misfit",
    [
        {"of": ("ORDER-2", 1, "A96")},
        {"of": ("order-1", 1, "A96")},
        {"of": ("ORDER-1", 2, "A96")},
        {"of": ("ORDER-1", 1, "A41")},
        {"sender": "VNB"},
        {"file_name": "other.xml", "codes": ("A02", "Z12"), "text": "Nicht lesbar"},
    ],
)
def test_an_ack_that_fits_no_document_is_kept_and_shown_until_it_is_dismissed(operator, misfit):
    operator.send()

    record = operator.gets(**misfit)

    assert (operator.statuses(), record.standing) == ([Status.DELIVERED], Standing.UNMATCHED)
    assert Acknowledgement.objects.needing_attention().get() == record
    matching.dismiss(acknowledgement_id=record.pk, actor=operator.clerk, now=timezone.now())
    assert not Acknowledgement.objects.needing_attention().exists()


def test_an_ack_in_anothers_name_counts_for_nothing(operator, market):
    operator.send()

    market.drop("VNB", ack(DP, ANB))
    market.drop("DP", ack(DP, VNB))
    market.process()

    assert (operator.statuses(), Acknowledgement.objects.count()) == ([Status.DELIVERED], 0)


def test_the_first_verdict_stands_and_later_ones_are_kept(operator):
    operator.send()

    standings = [operator.gets(document_id=f"ACK-{n}", **more).standing for n, more in enumerate([{}, {}, REJECTION])]

    assert standings == [Standing.MATCHED, Standing.REPEATED, Standing.CONTRADICTING]
    assert operator.statuses() == [Status.ACCEPTED]


@pytest.mark.parametrize("second_id", ["ACK-1", "ACK-2"])
def test_a_second_rejection_after_a_resend_counts(operator, market, second_id):
    document = operator.send()
    operator.gets(**REJECTION)
    actions.perform("resend", document_id=document.pk, actor=operator.clerk, now=timezone.now())
    market.process()
    assert operator.statuses() == [Status.DELIVERED]

    operator.gets(document_id=second_id, **REJECTION)
    assert operator.statuses() == [Status.REJECTED]

    operator.gets(document_id="ACK-3")  # Only a rejection that may have been a stray copy of the first gives way.
    assert operator.statuses() == [Status.ACCEPTED if second_id == "ACK-1" else Status.REJECTED]


def flawed(old, new):
    return swap(write(ack(**REJECTION), "1.0g"), old, new)


@pytest.mark.parametrize(
    ("file", "rule"),
    [
        (ack(codes=("A02", "Z12")), "ack.syntax-text"),
        (ack(codes=("Z13",)), "ack.verdict"),
        (ack(created_at=datetime(2090, 1, 1, tzinfo=UTC), **REJECTION), "document.created-ahead"),
        (ack(sender_role="A18", **REJECTION), "exchange.sender-role"),
        (flawed('"1.0g"', '"1.0z"'), "version.known"),
        (flawed("Ressource unbekannt", "x" * 600), "schema."),
        (flawed("2026-06-15T08:01:00Z", "gestern"), "schema."),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_plain_verdict_of_a_flawed_ack_counts_with_a_warning(operator, market, file, rule):
    operator.send()

    market.drop("DP", file)
    market.process()

    findings = Document.objects.get(direction="in").findings
    assert operator.statuses() == [Status.REJECTED]
    assert findings[0].rule.startswith(rule) and not any(finding.is_error for finding in findings)


def test_an_ack_that_both_accepts_and_rejects_decides_nothing(operator, market):
    operator.send()

    market.drop("DP", ack(codes=("A01", "A02")))
    market.process()

    assert (operator.statuses(), Document.objects.get(direction="in").status) == ([Status.DELIVERED], Status.REJECTED)


def test_an_ack_counts_though_its_id_was_used_for_another_document_or_its_file_name_is_in_another_case(operator):
    operator.send()
    operator.send(document_id="ORDER-2")
    third = operator.send(document_id="ORDER-3")

    records = [
        operator.gets(**REJECTION),
        operator.gets(of=("ORDER-2", 1, "A96"), **REJECTION),
        operator.gets(document_id="ACK-3", file_name=third.file_name.swapcase() + ".GZ", **REJECTION),
    ]

    assert operator.statuses() == [Status.REJECTED] * 3
    warnings = [[finding.rule for finding in record.document.findings] for record in records]
    assert warnings == [[], ["exchange.ack-id-reused"], ["ack.file-name-case"]]


def test_a_document_turns_overdue_at_its_deadline_and_a_late_ack_still_counts(operator, market, time_machine):
    AckDeadline.objects.create(partner=market["DP"], seconds=600)
    AckDeadline.objects.create(partner=market["DP"], document_type="A96", seconds=30)
    delivered_at = operator.send().delivered_at

    deadlines.mark_overdue(delivered_at + timedelta(seconds=29))
    assert operator.statuses() == [Status.DELIVERED]
    time_machine.move_to(delivered_at + timedelta(seconds=31))
    market.process()
    assert operator.statuses() == [Status.OVERDUE]

    assert operator.gets().standing == Standing.LATE
    assert operator.statuses() == [Status.ACCEPTED]


def test_rejected_and_overdue_documents_are_mailed_once_even_if_the_mail_server_was_down(operator, market, settings):
    mails = []

    class Keep:
        async def handle_DATA(self, server, session, envelope):
            mails.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    Partner.objects.update(notify_email="leitstelle@example.org")
    operator.send()
    operator.send(document_id="ORDER-2")
    operator.gets(**REJECTION)
    deadlines.mark_overdue(timezone.now() + timedelta(hours=1))
    assert Notice.objects.count() == 2

    server = Controller(Keep(), hostname="127.0.0.1", port=settings.EMAIL_PORT)
    server.start()
    try:
        market.process()
        market.process()
    finally:
        server.stop()

    (mail,) = mails
    assert (mail["To"], mail["Subject"]) == ("leitstelle@example.org", "rd2portal: 2 Dokumente brauchen Aufmerksamkeit")
    assert all(part in mail.get_content() for part in ("ORDER-1 v1", "Ressource unbekannt", "ORDER-2 v1", "überfällig"))
