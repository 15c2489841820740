"""Opening quarantined mail again."""

import gzip
from datetime import timedelta

import pytest
from django.utils import timezone

from rd2portal.exchange import actions
from rd2portal.exchange.inbound.collecting import store
from rd2portal.exchange.models import Document, Status
from rd2portal.market.errors import Refused
from tests.exchange.channels.pki import envelope, identity
from tests.exchange.channels.steps import THEIR_ADDRESS, XML
from tests.exchange.channels.test_envelope import receive


def test_quarantined_mail_is_opened_once_its_certificate_is_registered(market, partner, us):
    signer, came = identity(THEIR_ADDRESS, days=(-1, 2)), timezone.now()
    mail = envelope(XML, signer=signer, recipient=us)
    (held,) = store([receive(mail)], now=came)

    def reopen():
        later = came + timedelta(days=3)
        return actions.perform("reopen", document_id=held.pk, actor=market.actor("DP"), now=later)

    with pytest.raises(Refused, match=r"bleibt in Quarantäne.*nicht hinterlegt"):
        reopen()
    signer.register(partner)
    envelope_row = reopen()

    inside = Document.objects.exclude(pk=held.pk).get()
    assert (inside.status, inside.peer, gzip.decompress(inside.content)) == (Status.RECEIVED, partner.mp_id, XML)
    assert (envelope_row.status, envelope_row.content) == (Status.DISCARDED, mail)
    assert f"Nr. {inside.pk}" in envelope_row.reason
    with pytest.raises(Refused):
        reopen()
