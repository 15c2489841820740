"""From a partner's file to its ACK, through each channel and the real intake and delivery."""

from pathlib import Path

import pytest

from rd2portal.exchange.models import Document, Status
from rd2portal.formats.message import open_message, write
from tests.builders.activation import order
from tests.exchange.channels.pki import envelope, identity, opened
from tests.exchange.channels.steps import THEIR_ADDRESS, push


@pytest.fixture
def document():
    return write(order(), "1.1f")


def assert_answers_the_order(ack):
    message = open_message(ack)
    assert message.format == "AcknowledgementDocument"
    assert message.root.find("ReceivingDocumentIdentification").get("v") == "ORDER-1"


def test_a_signed_mail_is_answered_by_mail_and_a_strangers_never(
    market, mail_channel, mailbox, imap, smtp, us, them, document
):
    mails = [envelope(document, signer=signer, recipient=us) for signer in (identity(THEIR_ADDRESS), them)]
    imap.put(mailbox.imap_username, *mails)

    market.process()

    (mail,) = smtp.mails
    name, ack = opened(mail.content, signer=us, recipient=them)
    assert name == "order_ACK.xml.gz"
    assert_answers_the_order(ack)
    assert "nicht hinterlegt" in Document.objects.get(status=Status.QUARANTINED).reason
    assert imap.count(mailbox.imap_username) == 0


def test_a_file_on_the_sftp_server_is_answered_there(market, sftp_channel, document):
    original = Path(sftp_channel.receive_folder, "order.xml")
    original.write_bytes(document)

    market.process()

    assert_answers_the_order(Path(sftp_channel.send_folder, "order_ACK.xml").read_bytes())
    assert not original.exists()


def test_a_pushed_file_is_answered_by_a_push(market, client, https_channel, https, document):
    assert push(client, document).status_code == 202

    market.process()

    (request,) = https.requests
    assert request.headers["filename"] == "order_ACK.xml"
    assert_answers_the_order(request.body)


def test_a_file_in_the_inbox_is_answered_in_the_outbox(market, document):
    original = market.drop("ANB", document, "order.xml")

    market.process()

    (ack,) = market.collect()
    assert (ack.receiver, ack.name, original.exists()) == ("ANB", "order_ACK.xml", False)
    assert_answers_the_order(ack.content)
