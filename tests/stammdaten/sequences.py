"""Steps and readings for tests of what partners get, one file after the other."""

from datetime import UTC, datetime

from rd2portal.exchange.models import Document
from rd2portal.formats.days import Period
from rd2portal.formats.elements.lexical import write_period
from rd2portal.formats.message import check
from tests.builders import others
from tests.builders.parties import ANB, NB2, UENB
from tests.builders.stammdaten import enriched
from tests.stammdaten.conftest import JUNE, later

MOVED = (ANB, NB2, UENB)
PLANNING, OUTAGE = "PlannedResourceScheduleDocument", "Unavailability_MarketDocument"


def send(market, sender, document):
    """What each partner gets, in order. The file must be accepted, and all that leaves must pass the checks."""
    market.drop(sender, document)
    market.process()
    got = {}
    for file in market.collect():
        assert check(file.content, now=datetime.now(UTC)).accepted, file.content
        if file.is_ack:
            assert file.codes == ["A01"], file.content
        else:
            got.setdefault(file.receiver, []).append(file)
    assert not Document.objects.filter(status__in=("held", "failed", "queued"))
    return got


def change(market, *plants, day=JUNE):
    return send(market, "ANB", enriched(*plants, **later(day)))


def formats(files):
    return sorted(file.message.format for file in files)


def limits(file):
    """An order's values in the quarter hours that have a measure."""
    (series,) = file.value.series
    return {reason.position: series.quantities[reason.position - 1] for reason in series.interval_reasons}


def values(file):
    """By resource, the different values of its series."""
    return {
        series.find("ResourceObject").get("v"): list(dict.fromkeys(each.get("v") for each in series.iter("Qty")))
        for series in file.message.root
        if series.tag.endswith("TimeSeries")
    }


def identity(file):
    return file.value.document_id, file.value.version


def costs(first, last, **header):
    one_day = write_period(Period.of_day(first))
    whole = write_period(Period(Period.of_day(first).start, Period.of_day(last).end))
    return others.costs(day=first, **header).replace(one_day.encode(), whole.encode())
