import json
import logging
from datetime import timedelta

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from acknowledgements.deadlines import mark_overdue
from rd2portal.exchange import links
from rd2portal.exchange.models import Direction
from rd2portal.exchange.outbound import comtest
from rd2portal.operations import heartbeat
from rd2portal.operations.logs import JsonFormatter, TextFormatter
from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, DP
from tests.processes import MP


@pytest.fixture
def scrape(client, settings):
    settings.METRICS_TOKEN = "invented"

    def metrics():
        text = client.get("/metrics", headers={"Authorization": "Bearer invented"}).content.decode()
        samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
        return {(sample.name, *sample.labels.values()): sample.value for sample in samples}

    return metrics


def test_probes_answer_under_any_host_name_without_a_login(client, db):
    assert client.get("/healthz", headers={"Host": "pod.example"}).json() == {"alive": True}
    assert client.get("/readyz", headers={"Host": "pod.example"}).json()["ready"] is True


@pytest.mark.parametrize(("token", "sent"), [("", "Bearer "), ("invented", "Bearer other"), ("invented", "Bearer ä")])
def test_metrics_need_their_token(client, settings, token, sent):
    settings.METRICS_TOKEN = token

    assert client.get("/metrics", headers={"Authorization": sent}).status_code == 401


def test_metrics_follow_a_document_from_the_backlog_to_its_late_ack(market, scrape, time_machine):
    start = timezone.now()
    time_machine.move_to(start, tick=False)
    sent = comtest.send_test(actor=market.actor("DP"), sender=market["DP"], receiver=market["ANB"], now=start)
    time_machine.shift(5)
    assert scrape()["rd2_backlog_documents", "urgent", "queued"] == 1
    assert scrape()["rd2_backlog_oldest_seconds", "urgent", "queued"] == 5

    market.process()
    time_machine.shift(200)
    mark_overdue(timezone.now())
    assert (scrape()["rd2_backlog_documents", "urgent", "queued"], scrape()["rd2_overdue_documents",]) == (0, 1)

    market.drop("ANB", ack(ANB, DP, of=(sent.document_id, None, "A60")))
    market.process()
    assert (scrape()["rd2_overdue_documents",], scrape()["rd2_ack_seconds", "out", "0.99"]) == (0, 200)


def test_metrics_count_a_channels_failures(market, scrape):
    for _ in range(2):
        links.failed(Direction.OUT, MP["ANB"], "ANB", "refused", timezone.now())

    assert scrape()["rd2_channel_failures", MP["ANB"], "out"] == 2


def test_a_silent_queue_shows_on_the_start_page_and_in_the_metrics(market, client, scrape):
    client.force_login(market.user("DP"))
    long_ago = timezone.now() - timedelta(minutes=3)
    heartbeat.beat("urgent", timezone.now())
    heartbeat.beat("bulk", long_ago)

    page = client.get("/").content.decode()

    assert ("„bulk“ steht still" in page, "„urgent“" in page) == (True, False)
    assert scrape()["rd2_heartbeat_timestamp_seconds", "bulk"] == pytest.approx(long_ago.timestamp(), abs=1)


def test_a_partners_document_id_cannot_forge_a_log_line():
    record = logging.makeLogRecord({"msg": "The file is %s.", "args": ("rejected",), "document_id": 'A\n"B'})

    assert json.loads(JsonFormatter().format(record))["document_id"] == 'A\n"B'
    assert TextFormatter().format(record).endswith(r'The file is rejected. document_id="A\n\"B"')


def test_a_queue_whose_worker_never_started_counts_as_silent(db):
    started = timezone.now()
    later = started + timedelta(minutes=3)
    assert heartbeat.silent(later) == {}

    heartbeat.expect(started)
    assert heartbeat.silent(started) == {}
    heartbeat.beat("urgent", later)
    heartbeat.beat("bulk", later)

    assert heartbeat.silent(later) == {"retry": started}
