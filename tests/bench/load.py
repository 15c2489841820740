"""Installations, and files to feed them."""

import json
import shutil
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import count
from typing import NamedTuple

from rd2portal.formats.message import write
from tests.builders import parties
from tests.builders.activation import SR, order
from tests.builders.stammdaten import PLANTS, enriched, resource
from tests.migrated import migrated_template
from tests.processes import Installation
from tests.services import postgres_database

OPERATORS = ("ANB", "VNB", "UENB", "NB2")
_serial = count(1)


@contextmanager
def provider(postgres):
    with ExitStack() as stack:
        settings = {"RD2_DATABASE_URL": stack.enter_context(postgres_database(migrated_template()))} if postgres else {}
        portal = stack.enter_context(Installation(**settings))
        portal.set_up("DP")
        yield portal


def master_data(numbers, sender="ANB"):
    operators = tuple(dict.fromkeys((getattr(parties, sender), parties.UENB)))
    plants = (resource(number, PLANTS[number % 4], operators=operators) for number in numbers)
    return write(enriched(*plants, sender=operators[0]), "1.4b")


@cache
def _order(sender):
    return write(order(getattr(parties, sender)), "1.1f")


def drop_order(portal, number, sender="ANB"):
    """For the SR of this number; gives the name that its ACK will have."""
    name = f"ORDER-{next(_serial)}"
    content = (
        _order(sender)
        .replace(b"ORDER-1", name.encode())
        .replace(SR.encode(), parties.resource_id("C", number).encode())
    )
    portal.drop(sender, f"{name}.xml", content)
    return f"{name}_ACK.xml"


def require_accepted(portal, *, acks):
    """Fails unless there are so many ACKs and all of them accept."""
    answers = [path.read_bytes() for path in portal.folder.glob("outbox/*/*_ACK.xml")]
    assert [b'<ReasonCode v="A01"/>' in answer for answer in answers] == [True] * acks


def empty_outboxes(portal, *, acks):
    """Only once nothing more is on its way."""
    require_accepted(portal, acks=acks)
    shutil.rmtree(portal.folder / "outbox")


class Work(NamedTuple):
    seconds: float
    statements: int
    stored: int  # Bytes by which the database has grown.


def inside(portal, call):
    return json.loads(portal.python(f"from tests.bench import inside; inside.{call}").splitlines()[-1])


def work(portal, *, acks, forwards):
    """What `rd2portal process` takes for the files in the inbox, without its start-up."""
    done = Work(*inside(portal, "work()"))
    assert len(list(portal.folder.glob("outbox/*/*.xml"))) == acks + forwards
    empty_outboxes(portal, acks=acks)
    return done
