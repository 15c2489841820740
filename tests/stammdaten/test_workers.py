"""Changes of partner on real workers, where master data and other documents are decided side by side."""

from collections import Counter

import psycopg

from rd2portal.formats.message import write
from tests.builders import others
from tests.builders.activation import order
from tests.builders.parties import ANB, EIV2, NB2, UENB, resource_id
from tests.builders.stammdaten import enriched, resource, unit
from tests.market_fixture import OutboxFile
from tests.migrated import migrated_template
from tests.processes import Installation, wait_for
from tests.services import postgres_database
from tests.stammdaten.conftest import JUNE, SR1, SR2, later
from tests.stammdaten.sequences import OUTAGE, limits

HANDED_OVER, MOVED = range(1, 101), range(101, 121)
_COUNTS = """
    SELECT count(*) FILTER (WHERE direction = 'in' AND status = 'accepted'),
           count(*) FILTER (WHERE status IN ('received', 'queued', 'exported'))
    FROM exchange_document
"""


def settle(portal, accepted):
    """Wait until so many files are accepted, and all that follows from them is delivered."""
    with psycopg.connect(portal.env["RD2_DATABASE_URL"], autocommit=True) as database:
        wait_for(lambda: database.execute(_COUNTS).fetchone() == (accepted, 0), f"{accepted} accepted files")


def received(portal, name, format):
    files = (OutboxFile(name, path.name, path.read_bytes()) for path in portal.outbox(name))
    return [file for file in files if file.message.format == format]


def orders(portal, name):
    """Each order's resource and version, and whether it has a measure."""
    files = received(portal, name, "ActivationDocument")
    return sorted((file.value.resource, file.value.version, bool(limits(file))) for file in files)


def drop_outages(portal, numbers):
    for n in numbers:
        outage = others.outage(document_id=f"OUTAGE-{n}", units=[(resource_id("C", n), unit(n).code)])
        portal.drop("EIV", f"outage-{n}.xml", outage)


def test_on_postgresql_and_celery_nobody_misses_a_version_while_agents_and_operators_change():
    with postgres_database(migrated_template()) as url, Installation(RD2_DATABASE_URL=url) as portal:
        portal.use_redis()
        portal.set_up("DP")
        portal.celery("worker", "--concurrency", "3")
        portal.celery("beat")
        portal.drop("ANB", "1-plants.xml", write(enriched(*map(resource, (*HANDED_OVER, *MOVED))), "1.4b"))
        portal.drop("ANB", "2-order.xml", write(order(), "1.1f"))
        settle(portal, 2)

        changed = [resource(n, dispatch_agent=EIV2) for n in HANDED_OVER]
        changed += [resource(n, operators=(ANB, NB2, UENB)) for n in MOVED]
        change = write(enriched(*changed, **later(JUNE)), "1.4b")
        drop_outages(portal, MOVED[:10])
        portal.drop("ANB", "3-change.xml", change)
        portal.drop("ANB", "4-order.xml", write(order(document_id="NEXT", resource=SR2, provider=EIV2), "1.1f"))
        drop_outages(portal, MOVED[10:])
        settle(portal, 24)
        portal.drop("ANB", "5-withdrawal.xml", write(order(version=2, measure=(), provider=EIV2), "1.1f"))
        settle(portal, 25)

        assert orders(portal, "EIV") == [(SR1, 1, True), (SR1, 2, False)]
        assert orders(portal, "EIV2") == [(SR1, 1, True), (SR1, 2, False), (SR2, 1, True)]
        outages = Counter(file.value.origin.document_id for file in received(portal, "NB2", OUTAGE))
        assert outages == {f"OUTAGE-{n}": 1 for n in MOVED}
        assert len(received(portal, "VNB", "Stammdaten")) == 2
