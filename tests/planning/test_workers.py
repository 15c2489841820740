"""Two workers at once. On PostgreSQL their transactions overlap."""

from concurrent.futures import ThreadPoolExecutor

from django.db import connection
from django.utils import timezone

from activation.planning.reading.in_force import outlooks
from rd2portal.exchange import work
from rd2portal.exchange.channels.base import Arrival
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.models import Document
from stammdaten.queries import facts_of
from tests.builders import others
from tests.builders.parties import EIV, UENB, resource_id
from tests.builders.stammdaten import enriched, resource


def take_in(sender):
    try:
        work.take_in(sender.mp_id, "bulk")
    finally:
        connection.close()


def test_an_operators_forecast_never_displaces_the_agents_plan(transactional_db, market):
    codes, owner = [resource_id("C", number) for number in range(1, 31)], market["DP"].pk
    assert market.exchange("ANB", enriched(*map(resource, range(1, 31))))[0] == ["A01"]
    for sender, name in ((EIV, "AGENT"), (UENB, "FORECAST")):
        plans = {code: others.planning(sender, resources=[code], document_id=f"{name}-{code}") for code in codes}
        arrivals = [Arrival(f"{code}.xml", plan, sender.mp_id, name + code) for code, plan in plans.items()]
        collecting.store(arrivals, now=timezone.now())

    with ThreadPoolExecutor() as pool:
        list(pool.map(take_in, (EIV, UENB)))

    assert Document.objects.filter(direction="in", document_type="A14", status="accepted").count() == 60
    facts = facts_of(owner, codes, others.DAY)
    assert {(each.planned_by_agent, each.planning[0][:5]) for each in facts.values()} == {(True, "AGENT")}
    assert all(each.plan.by_agent for each in outlooks(owner, facts.values(), others.DAY).values())
