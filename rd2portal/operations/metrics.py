"""Prometheus metrics. They are read from the database, so every web process gives the same ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import product

from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from acknowledgements.models import Acknowledgement, Standing
from rd2portal.exchange import outcome
from rd2portal.exchange.channels.models import Certificate
from rd2portal.exchange.models import UNDELIVERED, Document, Lane, Link, Restore, Status
from rd2portal.operations import clocks, heartbeat, services, storage

_BACKLOG = (Status.RECEIVED, *UNDELIVERED)
_RECENT = timedelta(minutes=15)
_RECENT_ACKS = 2000
_QUANTILES = (0.5, 0.9, 0.99, 1.0)


def _gauge(name: str, meaning: str, labels: Sequence[str], values: Mapping[tuple, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"rd2_{name}", meaning, labels=labels)
    for key, value in values.items():
        gauge.add_metric([str(part) for part in key], value)
    return gauge


class Metrics(Collector):
    def collect(self) -> Iterable[GaugeMetricFamily]:
        now = timezone.now()
        return [*_backlog(now), *_attention(), _ack_times(now), *_health(now)]


def _backlog(now: datetime) -> Iterator[GaugeMetricFamily]:
    counts: dict[tuple, float] = dict.fromkeys(product(_BACKLOG, Lane), 0)
    ages = dict(counts)
    rows = Document.objects.filter(status__in=_BACKLOG).values_list("status", "lane")
    for status, lane, count, oldest in rows.annotate(Count("pk"), Min("recorded_at")):
        counts[status, lane], ages[status, lane] = count, (now - oldest).total_seconds()
    yield _gauge("backlog_documents", "Documents not yet checked or delivered", ["status", "lane"], counts)
    yield _gauge("backlog_oldest_seconds", "The age of the oldest of them", ["status", "lane"], ages)


def _attention() -> Iterator[GaugeMetricFamily]:
    troubled = Document.objects.needing_attention().annotate(outcome=outcome.expression())
    counts = dict(troubled.values_list("outcome").annotate(Count("pk")))
    by_status: dict[tuple, float] = {(status,): counts.get(status, 0) for status in outcome.TROUBLE}
    yield _gauge("attention_documents", "Documents that wait for a clerk", ["status"], by_status)
    yield _gauge("overdue_documents", "Sent documents whose ACK is overdue", [], {(): by_status[Status.OVERDUE,]})


def _ack_times(now: datetime) -> GaugeMetricFamily:
    spans: dict[str, list[float]] = {"in": [], "out": []}
    latest = Acknowledgement.objects.order_by("-pk").values_list(
        "standing", "subject__recorded_at", "document__delivered_at", "subject__delivered_at", "document__recorded_at"
    )
    for standing, arrived, answered, delivered, answer_came in latest[:_RECENT_ACKS]:
        if standing == Standing.WRITTEN and answered and now - answered < _RECENT:
            spans["in"].append((answered - arrived).total_seconds())
        elif standing in (Standing.MATCHED, Standing.LATE) and delivered and now - answer_came < _RECENT:
            spans["out"].append(max(0, (answer_came - delivered).total_seconds()))
    quantiles: dict[tuple, float] = {
        (direction, quantile): sorted(seconds)[round(quantile * (len(seconds) - 1))]
        for (direction, seconds), quantile in product(spans.items(), _QUANTILES)
        if seconds
    }
    meaning = "Time to ACK in the last 15 minutes: ours for files that came in, the partners' for those that went out"
    return _gauge("ack_seconds", meaning, ["direction", "quantile"], quantiles)


def _health(now: datetime) -> Iterator[GaugeMetricFamily]:
    by_failures = Link.objects.order_by("failures")  # Of a partner's two lanes, the worse counts.
    failures: dict[tuple, float] = {(link.direction, link.key): link.failures for link in by_failures}
    yield _gauge("channel_failures", "Failed attempts in a row", ["direction", "channel"], failures)
    expiring = Certificate.objects.expiring(now).count()
    yield _gauge("certificates_expiring", "Ending within 30 days without a successor", [], {(): expiring})
    beats: dict[tuple, float] = {(queue,): at.timestamp() if at else 0 for queue, at in heartbeat.last_beats().items()}
    yield _gauge("heartbeat_timestamp_seconds", "When a worker last ran a scheduled task", ["queue"], beats)
    silent = heartbeat.silent(now)
    working: dict[tuple, float] = {(queue,): int(at > 0 and queue not in silent) for (queue,), at in beats.items()}
    yield _gauge("queue_up", "Whether that was within two minutes", ["queue"], working)
    yield _gauge("storage_up", "Whether documents can be stored", [], {(): int(not storage.fault())})
    free: dict[tuple, float] = {(folder,): size for folder, size in storage.free_bytes().items()}
    yield _gauge("disk_free_bytes", "Room for the folder channel and the embedded database", ["folder"], free)
    paused = Restore.objects.filter(resumed_at=None).values("owner").distinct().count()
    yield _gauge("sending_paused", "Hosted partners whose sending is paused after a restore", [], {(): paused})
    wrong = clocks.fault(now)
    meaning = "By how much a worker's clock has lately jumped or differed from the database's"
    yield _gauge("clock_fault_seconds", meaning, [], {(): abs(wrong.seconds) if wrong else 0})
    yield _gauge("broker_up", "Whether the broker answers", [], {(): int(not services.broker_fault())})
