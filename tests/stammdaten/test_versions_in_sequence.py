"""What a later version of a document may change."""

from datetime import UTC, date, datetime

import pytest

from rd2portal.exchange.models import Document
from tests.builders import others
from tests.builders.parties import EIV2, LF
from tests.builders.stammdaten import resource
from tests.stammdaten.conftest import JULY, SR1, SR2, objection
from tests.stammdaten.sequences import MOVED, change, costs, send, values

BREACHES = {
    "a withdrawn ID": (
        [others.outage(), others.outage(version=2, withdrawn=True), others.outage(version=3)],
        ("Z14", "versions.id-withdrawn"),
    ),
    "a dropped plan": (
        [others.planning(resources=(SR1, SR2)), others.planning(version=2)],
        ("Z16", "versions.series-stays"),
    ),
    "dropped costs": ([others.costs(resources=(SR1, SR2)), others.costs(version=2)], ("Z16", "versions.series-stays")),
    "another type": ([others.outage(), others.outage(version=2, document_type="A76")], ("Z16", "versions.type-stays")),
    "another plant": (
        [others.outage(), others.outage(version=2, units=[(SR2, SR2)])],
        ("Z16", "versions.resource-stays"),
    ),
}


@pytest.mark.parametrize(("versions", "expected"), BREACHES.values(), ids=BREACHES)
def test_a_version_that_breaks_a_confirmed_rule_is_rejected(plants, versions, expected):
    for content in versions[:-1]:
        send(plants, "EIV", content)

    assert objection(plants, "EIV", versions[-1]) == expected


def test_what_is_unconfirmed_across_versions_only_warns(plants):
    send(plants, "EIV", others.planning())

    send(plants, "EIV", others.planning(version=3, day=JULY))

    warned = {finding.rule for finding in Document.objects.get(direction="in", version=3).findings}
    assert {"versions.no-gap", "versions.day-stays", "stammdaten.usual-sender"} <= warned


def test_the_series_of_a_plant_that_has_changed_hands_may_go_or_be_zeroed_but_not_go_on(plants):
    both = {"resources": (SR1, SR2)}
    send(plants, "EIV", others.planning(**both))
    change(plants, resource(2, dispatch_agent=EIV2))

    assert objection(plants, "EIV", others.planning(version=2, **both)) == ("Z15", "stammdaten.agent-reports")
    send(plants, "EIV", others.planning(version=2, quantity="0.000", **both))
    (last,) = send(plants, "EIV", others.planning(version=3))["VNB"]
    assert values(last) == {SR1: ["2.750"], SR2: ["0.000"]}


def test_costs_may_begin_before_the_plant_and_reach_the_operators_of_their_whole_period(plants):
    change(plants, resource(operators=MOVED, suppliers=(LF,)), day=JULY)

    got = send(plants, "EIV", costs(date(2026, 1, 1), date(2026, 12, 31), created_at=datetime(2026, 4, 1, tzinfo=UTC)))

    assert sorted(got) == ["ANB", "NB2", "UENB", "VNB"]
    assert objection(plants, "EIV", costs(date(2026, 1, 1), date(2026, 4, 30), document_id="EARLY"))[0] == "Z13"
