"""One order's check, against lxml alone."""

from datetime import UTC, datetime
from statistics import median
from timeit import timeit

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.message import check, write
from rd2portal.formats.schema.schemas import schema_for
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


MEASURES = {"check": check_one_order}
