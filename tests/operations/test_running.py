"""The product as real processes: embedded, with workers of its own, and as two installations."""

from urllib.request import urlopen

import pytest

from rd2portal.formats.message import open_message, write
from tests.builders.acknowledgement import ack
from tests.builders.activation import PLANNING, SG, order
from tests.builders.others import status_request
from tests.builders.parties import ANB, DP, EIV, UENB, VNB
from tests.builders.stammdaten import aggregates, enriched, group, resource
from tests.migrated import migrated_template
from tests.processes import MP, Installation, wait_for
from tests.services import postgres_database

SEND = """
from django.utils import timezone
from rd2portal.exchange.outbound.sending import send_file
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
sender = Partner.objects.get(hosted=True)
send_file(actor=Actor("test", {sender.pk: Right.EDIT}), sender=sender, content=%r, now=timezone.now())
"""
LEDGER = """
from rd2portal.exchange.models import Document
for row in Document.objects.exclude(format="AcknowledgementDocument").order_by("pk"):
    print(row.direction, row.peer, row.document_type, row.status)
"""


def ledger(installation):
    names = {mp_id: name for name, mp_id in MP.items()}
    rows = map(str.split, installation.python(LEDGER).splitlines())
    return [f"{direction} {names[peer]} {kind} {status}" for direction, peer, kind, status in rows]


def test_serve_answers_a_dropped_file_and_ends_cleanly_when_asked():
    with Installation() as portal:
        portal.set_up("ANB")
        server = portal.serve()

        portal.drop("VNB", "ping.xml", status_request(VNB, ANB))

        (answer,) = wait_for(lambda: portal.outbox("VNB"), "the ACK")
        assert (answer.name, open_message(answer.read_bytes()).value.accepted) == ("ping_ACK.xml", True)
        assert urlopen(server.url, timeout=60).url.startswith(f"{server.url}/accounts/login/")
        taken = portal.run("serve", "--port", server.port, check=False)
        assert (taken.returncode, "Choose another --port" in taken.stderr) == (1, True)
        assert server.stop() == 0
        assert "Traceback" not in server.output


def test_sending_succeeds_while_the_broker_is_down_and_the_document_leaves_once_it_is_back():
    with postgres_database(migrated_template()) as url, Installation(RD2_DATABASE_URL=url) as portal:
        redis = portal.use_redis()
        portal.set_up("ANB")
        portal.celery("worker", "--concurrency", "1")
        portal.celery("beat")
        portal.drop("VNB", "ping.xml", status_request(VNB, ANB))
        wait_for(lambda: portal.outbox("VNB"), "the workers to run")
        redis.kill()

        portal.python(SEND % write(enriched(), "1.4b"))
        assert portal.outbox("DP") == []
        redis.start()

        (file,) = wait_for(lambda: portal.outbox("DP"), "the document")
        assert open_message(file.read_bytes()).header.document_type == "Z03"


def carry(source, sender, target, receiver):
    for file in source.outbox(receiver):
        target.drop(sender, file.name, file.read_bytes())
        file.unlink()
    target.run("process")


@pytest.fixture
def operator():
    with Installation() as installation:
        installation.set_up("ANB")
        yield installation


def test_an_operators_installation_works_with_a_data_providers(operator):
    with Installation() as provider:
        provider.set_up("DP")
        operator.python(SEND % write(enriched(), "1.4b") + SEND % write(order(), "1.1f"))
        operator.run("process")
        master_data, activation = sorted(operator.outbox("DP"), key=lambda file: "A96" in file.name)
        for file in (master_data, activation):
            provider.drop("ANB", file.name, file.read_bytes())
            file.unlink()
        provider.drop("UENB", "request.xml", write(order(UENB, document_id="REQUEST-1", **PLANNING), "1.1f"))
        provider.run("process")

        carry(provider, "DP", operator, "ANB")
        (forward,) = provider.outbox("EIV")
        forward_id = open_message(forward.read_bytes()).header.document_id
        provider.drop("EIV", "ack.xml", write(ack(EIV, DP, of=(forward_id, 1, "A96")), "1.0g"))
        carry(operator, "ANB", provider, "DP")

        assert ledger(operator) == ["out DP Z03 accepted", "out DP A96 accepted", "in DP A96 accepted"]
        assert {"out EIV A96 accepted", "out ANB A96 accepted", "out VNB Z03 delivered"} < set(ledger(provider))


def test_two_operators_installations_work_without_a_data_provider(operator):
    with Installation() as upstream:
        upstream.set_up("VNB")
        plants, grouped = enriched(resource(1), resource(2)), aggregates(group(), receiver=VNB)
        operator.python(SEND % write(plants, "1.4b") + SEND % write(grouped, "1.4b"))
        operator.run("process")
        carry(operator, "ANB", upstream, "VNB")

        upstream.python(SEND % write(order(VNB, ANB, resource=SG, provider=ANB, **PLANNING), "1.1f"))
        upstream.run("process")
        carry(upstream, "VNB", operator, "ANB")
        carry(operator, "ANB", upstream, "VNB")

        assert ledger(operator) == ["out DP Z03 delivered", "out VNB Z04 accepted", "in VNB A96 accepted"]
        assert ledger(upstream) == ["in ANB Z04 accepted", "out ANB A96 accepted"]
