"""Orders and pages with 100,000 SRs and 200,000 documents stored, against a tenth of that."""

import random
from statistics import median

from tests.bench import load
from tests.bench.load import inside

ORDERS, ROUNDS = 500, 5


def fill(portal, plants):
    """Master data come through the inbox, as does one order, whose three documents are then copied."""
    for first in range(1, plants, 5000):
        portal.drop("ANB", f"plants-{first}.xml", load.master_data(range(first, first + 5000)))
        portal.run("process")
        load.empty_outboxes(portal, acks=1)
    timed_orders(portal, plants, 1)
    inside(portal, f"copy_order({plants * 2 // 3})")


def timed_orders(portal, plants, count):
    for number in random.sample(range(1, plants + 1), count):
        load.drop_order(portal, number)
    return load.work(portal, acks=count, forwards=count).seconds / count


def compare(postgres):
    random.seed(1)
    with load.provider(postgres) as small, load.provider(postgres) as large:
        sizes = {small: 10_000, large: 100_000}
        for portal, plants in sizes.items():
            fill(portal, plants)
        before = [inside(portal, "stored()") for portal in sizes]
        yield from (f"stored: {each}" for each in before)
        pages = [[inside(portal, "pages()") for portal in sizes] for _ in range(3)]
        rounds = [[timed_orders(portal, plants, ORDERS) for portal, plants in sizes.items()] for _ in range(ROUNDS)]
        tenth, full = (median(times) * 1000 for times in zip(*rounds, strict=True))
        yield f"an order takes {full:.2f} ms against {tenth:.2f} ms: {full / tenth:.2f} × (target 1.3)"
        grown = inside(large, "stored()")["bytes"] - before[1]["bytes"]
        yield f"an order with its ACK and forward stores {grown / ORDERS / ROUNDS:.0f} bytes"
        for name in pages[0][0]:
            tenth, full = (median(each[side][name][0] for each in pages) for side in (0, 1))
            queries = " and ".join(str(side[name][1]) for side in reversed(pages[0]))
            yield f"{full / tenth:5.2f} × (target 2) {full:6.1f} ms against {tenth:6.1f} ms, {queries} queries: {name}"


MEASURES = {"scale": compare}
