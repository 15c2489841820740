"""Short ways to date a report and to ask the books."""

from datetime import UTC, date, datetime, timedelta
from itertools import count

from rd2portal.exchange.models import Document
from rd2portal.formats.days import midnight
from stammdaten.queries import value_on
from tests.builders.parties import resource_id

MAY, JUNE, JULY, AUGUST = (date(2026, month, 1) for month in range(5, 9))
NOW = datetime(2026, 5, 12, 9, tzinfo=UTC)
SR1, SR2, SR3 = (resource_id("C", n) for n in (1, 2, 3))
_minutes = count(1)


def later(day, status="A15"):
    """The header of a report that is younger than all before it."""
    created_at = datetime(2026, 4, 14, tzinfo=UTC) + timedelta(minutes=next(_minutes))
    return {"valid_from": midnight(day), "status": status, "created_at": created_at}


def held(market, day, code=SR1, owner="DP"):
    return value_on(market[owner].pk, code, day)


def objection(market, sender, document):
    """The ACK's code and the rule behind it. Nothing may be forwarded."""
    codes, forwards = market.exchange(sender, document)
    assert (codes[0], forwards) == ("A02", {})
    findings = Document.objects.filter(status="rejected").latest("pk").findings
    return codes[1], next(finding.rule for finding in findings if finding.is_error)
