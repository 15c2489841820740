"""One order's check and one large file's intake, each against lxml alone."""

import os
import subprocess
import sys
import time
from datetime import UTC, datetime
from statistics import median
from timeit import timeit

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.message import check, write
from rd2portal.formats.schemas import schema_for
from tests.bench import load
from tests.builders.activation import order


def floor(content, format, version):
    schema = schema_for(versions.require(format, version))
    return lambda: schema.assertValid(etree.fromstring(content))


def check_one_order(_postgres):
    content, now = write(order(), "1.1f"), datetime.now(UTC)
    assert check(content, now=now).findings == []
    calls = floor(content, versions.ACTIVATION, "1.1f"), lambda: check(content, now=now)
    rounds = [[timeit(call, number=200) / 200 for call in calls] for _ in range(15)]
    bare, full = (median(times) * 1e6 for times in zip(*rounds, strict=True))
    yield f"full check {full:.0f} µs, lxml {bare:.0f} µs: {full / bare:.1f} × (target 5)"


def large_file(postgres):
    content = load.master_data(range(1, 10_001))
    bare = median(timeit(floor(content, versions.STAMMDATEN, "1.4b"), number=1) for _ in range(5))
    with load.provider(postgres) as portal:
        portal.drop("ANB", "plants.xml", content)
        # Through a small parent, since a child starts with its parent's peak of memory.
        child = "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
        command = [sys.executable, "-c", child, sys.executable, "-m", "rd2portal", "process"]
        started = time.time()
        peak = int(subprocess.run(command, env=portal.env, capture_output=True, check=True).stdout.split()[-1])
        took = os.path.getmtime(portal.outbox("ANB")[0]) - started  # noqa: PTH204
        load.empty_outboxes(portal, acks=1)
    yield f"{len(content) / 1e6:.1f} MB to the ACK in {took:.1f} s, lxml {bare:.2f} s: {took / bare:.0f} × (target 50)"
    yield f"peak memory {peak / 1024:.0f} MB (target 1024)"
