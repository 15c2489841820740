"""What only a resource's own operator decides, and how it learns that others see it otherwise."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from rd2portal.exchange.models import Document
from stammdaten.history.timeline import reports_in
from stammdaten.keeping import storage
from stammdaten.keeping.books import Books
from stammdaten.keeping.upgrade import restate_old_states
from stammdaten.models import Resource, State
from stammdaten.queries import facts_on
from tests.builders import others
from tests.builders.activation import PLANNING, order
from tests.builders.parties import ANB, EIV, EIV2, LF, NB2, UENB, VNB, resource_id
from tests.builders.stammdaten import balance_groups, ending, enriched, reduced, resource, unit
from tests.stammdaten.conftest import JULY, JUNE, MAY, SR1, SR2, held, later, objection
from tests.stammdaten.test_revisions import accepted, ended

TR1, TR901 = resource_id("D", 1), resource_id("D", 901)


def as_agent(*codes, n=1, **changes):
    """The agent's view of an SR, with these TRs."""
    plant = resource(n, enriched=False, **changes)
    return replace(plant, units=tuple(replace(plant.units[0], code=code) for code in codes))


def warnings():
    findings = Document.objects.filter(direction="in", format="Stammdaten").latest("pk").findings
    return [each.rule for each in findings if each.rule != "stammdaten.lead-time"]


def unsettled(market, owner="DP"):
    return sorted(State.objects.filter(owner=market[owner]).unsettled().values_list("code", flat=True))


@pytest.mark.parametrize("day", [MAY - timedelta(30), JULY], ids=["backdated", "ahead"])
def test_a_stranger_cannot_list_another_operators_unit(plants, day):
    theirs = resource(9, operators=(NB2, UENB), units=(unit(1),))

    assert objection(plants, "NB2", enriched(theirs, sender=NB2, **later(day, "A14"))) == (
        "Z15",
        "stammdaten.unit-taken",
    )


@pytest.mark.parametrize(("n", "status"), [(2, "A15"), (9, "A14")], ids=["its other plant", "a new plant"])
def test_an_agent_cannot_move_a_unit(plants, n, status):
    assert objection(plants, "EIV", reduced(as_agent(TR1, n=n), **later(JUNE, status)))[0] == "Z15"


def test_an_agent_can_mend_its_own_reports_until_the_operator_has_reported(market):
    accepted(market, "EIV", reduced(as_agent(TR1), as_agent(TR901, n=2)))

    accepted(market, "EIV", reduced(as_agent(TR901), as_agent(TR1, n=2), **later(MAY)))

    assert unsettled(market) == []


def test_a_unit_is_free_once_its_plant_has_ended_and_cannot_be_fetched_back(plants):
    accepted(plants, "ANB", ended(JULY))

    theirs = resource(9, operators=(NB2, UENB), units=(unit(1),))
    accepted(plants, "NB2", enriched(theirs, sender=NB2, **later(JULY, "A14")))

    assert objection(plants, "ANB", enriched(**later(JUNE))) == ("Z15", "stammdaten.unit-taken")


def test_its_own_operator_moves_a_unit_and_is_reminded_of_the_plant_that_it_left(plants):
    accepted(plants, "ANB", enriched(resource(2, operators=(ANB, NB2), units=(unit(2), unit(1))), **later(JUNE)))

    assert (warnings(), unsettled(plants)) == (["stammdaten.unit-moved"], [SR1, SR2])
    assert sorted(plants.exchange("EIV", others.outage(units=[(None, TR1)]))[1]) == ["ANB", "NB2"]
    assert objection(plants, "EIV", others.outage(document_id="OLD")) == ("Z13", "stammdaten.unit-known")
    accepted(plants, "ANB", enriched(resource(1, units=(unit(7),)), **later(JUNE)))
    assert unsettled(plants) == []


def test_an_agents_mistyped_unit_erases_nothing_and_is_left_to_the_operator(market):
    accepted(market, "ANB", enriched(resource(tolerated=True)))

    accepted(market, "EIV", reduced(as_agent(TR901, tolerated=True), **later(JUNE)))

    facts = facts_on(market["DP"].pk, SR1, JUNE)
    assert (facts.units, facts.rated_power, facts.shares[0][::2]) == ((TR1, TR901), Decimal("3.5"), (LF.mp_id, 100))
    assert (warnings(), unsettled(market)) == (["stammdaten.operator-decides"], [SR1])
    assert "LF" in market.exchange("ANB", order(status="A07"))[1]
    accepted(market, "ANB", enriched(resource(tolerated=True), **later(JUNE)))
    assert (unsettled(market), held(market, JUNE)) == ([], resource(tolerated=True))


def test_a_unit_that_only_an_agent_has_added_does_not_lock_its_true_operator_out(plants):
    accepted(plants, "EIV", reduced(as_agent(TR1, TR901), **later(JUNE)))

    theirs = resource(901, operators=(NB2, UENB))
    accepted(plants, "NB2", enriched(theirs, sender=NB2, **later(MAY, "A14")))

    assert sorted(plants.exchange("EIV", others.outage(units=[(None, TR901)]))[1]) == ["NB2", "UENB"]


def test_an_agent_ends_only_a_plant_that_its_operator_has_not_reported(plants):
    accepted(plants, "EIV", reduced(resource(9, enriched=False)))

    accepted(plants, "EIV", ended(JUNE, SR1, resource_id("C", 9), document_type="Z02"))

    assert (held(plants, JUNE, resource_id("C", 9)), unsettled(plants)) == (None, [SR1])
    assert list(plants.exchange("ANB", order())[1]) == ["EIV"]


def test_an_agents_end_that_the_operator_has_not_followed_does_not_undo_the_agents_last_report(market):
    accepted(market, "ANB", enriched(resource(tolerated=True)))
    accepted(market, "EIV", reduced(resource(enriched=False), **later(MAY)))
    before = held(market, JUNE)

    accepted(market, "EIV", ended(JUNE, SR1, document_type="Z02"))

    assert (held(market, JUNE), before.tolerated) == (before, False)
    assert list(market.exchange("ANB", order())[1]) == ["EIV"]


def test_a_first_agent_is_heard_but_has_no_right_until_the_operator_names_it(market):
    without = resource(tolerated=True, dispatch_agent=None)
    accepted(market, "ANB", enriched(without))

    first = resource(enriched=False, tolerated=True, min_generation=Decimal(1))
    codes, forwards = market.exchange("EIV", reduced(first, **later(MAY, "A14")))

    assert (codes, list(forwards), held(market, JUNE), unsettled(market)) == (["A01"], ["ANB"], without, [SR1])
    assert objection(market, "EIV", others.outage())[0] == "Z15"
    assert objection(market, "EIV", reduced(first, **later(JUNE)))[0] == "Z15"
    assert list(market.exchange("ANB", order(status="A07", provider=None))[1]) == ["LF"]
    _, named = market.exchange("ANB", enriched(resource(tolerated=True, min_generation=None), **later(JUNE)))
    assert (named["EIV"].value.status, held(market, JUNE).min_generation, unsettled(market)) == ("A07", 1, [])


def test_a_first_agent_gains_no_right_by_backdating(market):
    accepted(market, "ANB", enriched(resource(tolerated=True, dispatch_agent=None)))
    early = later(MAY - timedelta(30), "A14") | {"created_at": datetime(2026, 1, 1, tzinfo=UTC)}

    accepted(market, "EIV", reduced(resource(enriched=False, tolerated=True), **early))

    assert (held(market, MAY - timedelta(1)), held(market, JUNE).dispatch_agent) == (None, None)


def test_an_agent_who_reported_first_keeps_its_right_if_the_operator_names_none(market):
    accepted(market, "EIV", reduced())
    accepted(market, "ANB", enriched(resource(dispatch_agent=None), **later(MAY, "A14")))

    assert held(market, JUNE).dispatch_agent == EIV


def test_only_the_hosted_connecting_operator_is_given_the_disagreement_as_work(market):
    market.host("DP", "ANB", "VNB")
    for owner in ("DP", "ANB", "VNB"):
        document = Document.objects.create(direction="in", status="accepted", recorded_at=datetime.now(UTC))
        Books(market[owner]).enter(document, reports_in(enriched(), forwarded=False))

    accepted(market, "EIV", reduced(as_agent(TR901), **later(JUNE)))

    assert [unsettled(market, owner) for owner in ("DP", "ANB", "VNB")] == [[SR1], [SR1], []]


def test_an_operator_named_in_the_balance_groups_may_request_the_plant(plants):
    request = order(NB2, **PLANNING)
    assert objection(plants, "NB2", request)[0] == "Z15"

    accepted(plants, "ANB", balance_groups(operators=(NB2,)))

    assert list(plants.exchange("NB2", request)[1]) == ["ANB"]


def test_a_partner_in_another_role_and_a_move_back_to_the_forecast_model_draw_warnings(plants):
    accepted(plants, "ANB", enriched(resource(balancing_model="Z01"), **later(JUNE)))
    assert warnings() == []

    accepted(plants, "ANB", enriched(resource(dispatch_agent=LF, suppliers=(VNB,)), **later(JULY)))

    assert sorted(warnings()) == ["stammdaten.back-to-forecast", "stammdaten.partner-role", "stammdaten.partner-role"]


def _states():
    names = [field.attname for field in State._meta.concrete_fields if not field.primary_key]
    return list(State.objects.order_by("starts").values(*names))


def _any_report(random):
    day, agent = MAY + timedelta(random.randrange(6)), random.choice([EIV, EIV, EIV2])
    header = later(day, random.choice(["A14", "A15"]))
    header["created_at"] += timedelta(minutes=random.randrange(-4, 1))  # Some overtake each other.
    minutes = random.randrange(99)
    return random.choices(
        [
            enriched(resource(dispatch_agent=random.choice([agent, None]), processing_time=minutes), **header),
            reduced(resource(enriched=False, dispatch_agent=agent, processing_time=minutes), sender=agent, **header),
            balance_groups(**header),
            replace(ending(), **header | {"status": "A16"}),
            replace(ending(document_type="Z02", sender=agent), **header | {"status": "A16"}),
        ],
        weights=[8, 8, 1, 1, 1],
    )[0]


@pytest.mark.parametrize("seed", range(20))
def test_states_kept_up_report_by_report_equal_those_worked_out_from_all_reports(market, seed):
    random, owner = Random(seed), market["DP"]
    for number in range(30):
        document = Document.objects.create(direction="in", status="accepted", recorded_at=datetime.now(UTC))
        Books(owner).enter(document, reports_in(_any_report(random), forwarded=False))
        if number % 3 == 2:
            kept_up = _states()
            Books(owner).restate([SR1])
            assert kept_up == _states(), number


@pytest.mark.parametrize("step", [0, 1], ids=["same day", "day after day"])
def test_a_further_report_reads_no_more_of_a_long_history_than_of_a_short_one(market, step):
    owner, costs = market["DP"], []
    for number in range(12):
        document = Document.objects.create(direction="in", status="accepted", recorded_at=datetime.now(UTC))
        books = Books(owner)
        with CaptureQueriesContext(connection) as queries:
            books.enter(document, reports_in(enriched(**later(MAY + timedelta(number * step))), forwarded=False))
        costs.append((len(queries), len(books.reports[SR1])))

    assert (costs[3], len(storage.load(resource=Resource.objects.get()))) == (costs[-1], 12)


def test_states_of_an_earlier_release_are_worked_out_anew_after_migrating(plants):
    accepted(plants, "EIV", ended(JUNE, document_type="Z02"))
    State.objects.update(disputed=None, suppliers="")
    State.objects.filter(code=SR1, starts=JUNE).update(phase="ended", facts="")

    restate_old_states(plan=[])

    assert (held(plants, JUNE), unsettled(plants)) == (resource(), [SR1])
    assert set(State.objects.values_list("suppliers", flat=True)) == {LF.mp_id}
