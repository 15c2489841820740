"""A burst of orders through `rd2portal process`, and planning data against it."""

import os
import random
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.message import write
from rd2portal.formats.schema.schemas import schema_for
from tests.bench import load
from tests.builders import others
from tests.builders.activation import order
from tests.builders.parties import resource_id
from tests.builders.stammdaten import enriched, resource

ORDERS, PLANS, ROUNDS = 1000, 300, 5
# Production, its upper and lower limit, the potential both ways, and the available wind: business type and direction.
SERIES = (("A01", None), ("A61", "A01"), ("A60", "A01"), ("A77", "A01"), ("A77", "A02"), ("A93", None))
RATED_KW = 3500
PLANNED_VALUES = "Z01"


def floor(count):
    """Seconds for a loop that only parses, checks the schema, commits, and writes and syncs two files an order."""
    content, schema = write(order(), "1.1f"), schema_for(versions.require(versions.ACTIVATION, "1.1f"))
    with tempfile.TemporaryDirectory() as folder, closing(sqlite3.connect(Path(folder, "ledger"))) as ledger:
        ledger.execute("PRAGMA journal_mode=WAL")
        ledger.execute("PRAGMA synchronous=FULL")
        ledger.execute("CREATE TABLE files (name TEXT PRIMARY KEY, content BLOB)")
        started = time.perf_counter()
        for number in range(count):
            tree = etree.fromstring(content)
            schema.assertValid(tree)
            answers = [(f"ack-{number}", content[:700]), (f"forward-{number}", etree.tostring(tree))]
            ledger.executemany("INSERT INTO files VALUES (?, ?)", [(f"order-{number}", content), *answers])
            ledger.commit()
            for name, answer in answers:
                with Path(folder, name).open("wb", buffering=0) as file:
                    file.write(answer)
                    os.fsync(file.fileno())
        return time.perf_counter() - started


def with_plants(portal, numbers, **options):
    """Each has three operators."""
    plants = [resource(number, **options) for number in numbers]
    portal.drop("ANB", "plants.xml", write(enriched(*plants), "1.4b"))
    portal.run("process")
    load.empty_outboxes(portal, acks=1)


def orders(portal, numbers):
    for number in numbers:
        load.drop_order(portal, number)
    return load.work(portal, acks=len(numbers), forwards=len(numbers))


def burst(postgres):
    """Each round in a new installation, as a partner's second order for a day would find the first."""
    rounds = []
    for _ in range(ROUNDS):
        with load.provider(postgres) as portal:
            with_plants(portal, range(1, ORDERS + 1))
            rounds.append((orders(portal, range(1, ORDERS + 1)), floor(ORDERS)))
    ratios = sorted(work.seconds / bare for work, bare in rounds)
    seconds, bare = median(work.seconds for work, _ in rounds), median(bare for _, bare in rounds)
    yield (
        f"{ORDERS / seconds:.0f} orders a second, the floor {ORDERS / bare:.0f}: "
        f"{median(ratios):.1f} ×, from {ratios[0]:.1f} to {ratios[-1]:.1f} (target 2.5)"
    )
    yield f"{rounds[0][0].statements / ORDERS:.2f} SQL statements an order, from inbox to outbox (target 2)"


def wind_forecast(chance):
    """A day's six series in kW. Three follow the wind, which changes every quarter hour."""
    wind = [chance.randrange(RATED_KW)]
    while len(wind) < 96:
        wind.append(min(max(wind[-1] + chance.randint(-120, 120), 0), RATED_KW))
    return wind, [RATED_KW] * 96, [0] * 96, [0] * 96, wind, wind


def plan(number, version):
    code = resource_id("C", number)
    root = etree.fromstring(others.planning(resources=[code] * 6, document_id=f"PLAN-{number}", version=version))
    forecast = wind_forecast(random.Random(f"{number} {version}"))
    all_series = root.findall("PlannedResourceTimeSeries")
    for series, (business_type, direction), kilowatts in zip(all_series, SERIES, forecast, strict=True):
        series.find("BusinessType").set("v", business_type)
        if direction:
            series.find("BusinessType").addnext(etree.Element("Direction", v=direction))
        for quantity, value in zip(series.iter("Qty"), kilowatts, strict=True):
            quantity.set("v", f"{value / 1000:.3f}")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8")


def plans(portal, numbers, version):
    for number in numbers:
        portal.drop("EIV", f"plan-{number}-{version}.xml", plan(number, version))
    return load.work(portal, acks=len(numbers), forwards=3 * len(numbers))


def planning_data(postgres):
    """One file an SR, with six series and three forwards: a day's first version, and then an update."""
    rounds = []
    with load.provider(postgres) as portal:
        for first in range(1, 6 * PLANS, 2 * PLANS):
            ordered, planned = range(first, first + PLANS), range(first + PLANS, first + 2 * PLANS)
            with_plants(portal, ordered)
            with_plants(portal, planned, balancing_model=PLANNED_VALUES)
            rounds.append((orders(portal, ordered), plans(portal, planned, 1), plans(portal, planned, 2)))
    of_orders, *of_plans = zip(*rounds, strict=True)
    an_order = median(work.seconds for work in of_orders)
    yield f"an order: {_each(of_orders)}"
    for name, works in zip(("a first version", "an update"), of_plans, strict=True):
        ratio = median(work.seconds for work in works) / an_order
        yield f"{name}: {_each(works)}; {ratio:.1f} × an order (targets 3 × and 10 kB)"


def _each(works):
    seconds, statements, stored = (median(column) / PLANS for column in zip(*works, strict=True))
    return f"{seconds * 1000:.1f} ms, {statements:.1f} statements, {stored / 1000:.1f} kB stored"


MEASURES = {"orders": burst, "planning-data": planning_data}
