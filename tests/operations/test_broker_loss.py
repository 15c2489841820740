"""A worker outlives its broker."""

import os
import signal
from pathlib import Path

from redis import Redis

from tests.builders.others import status_request
from tests.builders.parties import ANB, VNB
from tests.processes import Installation, wait_for

POLL = "from rd2portal.celery import app; app.send_task('exchange.poll')"


def test_a_busy_worker_goes_on_after_redis_has_crashed():
    with Installation() as portal:
        portal.set_up("VNB")
        redis = portal.use_redis()
        client = Redis.from_url(redis.url)
        worker = portal.celery("worker", "--concurrency", "2")

        def asks_for_more():
            return not client.llen("urgent") and any(each["cmd"] == "brpop" for each in client.client_list())

        worker.wait_for(asks_for_more, "the worker")
        pid = worker.popen.pid
        children = [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
        for child in children:
            os.kill(child, signal.SIGSTOP)
        portal.python(POLL)
        wait_for(asks_for_more, "the worker to hold a message that no child has taken")

        redis.kill()
        wait_for(lambda: "Connection to broker lost" in worker.output, "the worker to notice")
        for child in children:
            os.kill(child, signal.SIGCONT)
        redis.start()
        worker.wait_for(asks_for_more, "the worker to connect again")

        portal.drop("ANB", "ping.xml", status_request(ANB, VNB))
        portal.celery("beat")
        worker.wait_for(lambda: portal.outbox("ANB"), "the ACK")
