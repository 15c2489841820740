"""Many plants at once: a cluster's members, the desk's choice, and a forecast system's delivery."""

import json
import time
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal

from rd2portal.formats.days import german_day, midnight
from rd2portal.formats.message import write
from tests.bench import load
from tests.builders import parties
from tests.builders.activation import CR, PLANNING, order
from tests.builders.stammdaten import VALID_FROM, cluster, resource, unit


def inside(portal, call):
    return json.loads(portal.python(f"from tests.bench import ordering; ordering.{call}").splitlines()[-1])


def _listed(seconds):
    return ", ".join(f"{name} {value:.1f} s" for name, value in seconds.items())


def members(postgres):
    """A received order for 60 % of a cluster's power, so that most members get an order."""
    totals = {}
    for count in (500, 5000):
        with load.provider(postgres) as portal:
            inside(portal, f"report_plants({count}, clustered=True)")
            orders, seconds = inside(portal, f"order_members({count})")
        totals[count] = sum(seconds.values())
        yield f"{count} members, {orders} orders: {_listed(seconds)}"
    yield f"{totals[5000] / totals[500]:.1f} × (target 12)"


def desk(postgres):
    """2,000 plants with levels, each with its own plan for every quarter hour, over four hours."""
    with load.provider(postgres) as portal:
        inside(portal, "report_plants(2000)")
        yield f"planning data of 2,000 plants in one call: {_listed(inside(portal, 'deliver_forecasts(2000)'))}"
        for megawatts in (100, 2000):
            orders, seconds = inside(portal, f"relieve({megawatts})")
            yield f"{megawatts} MW, {orders} orders: {_listed(seconds)}"


# What follows runs in the installation's own shell, where Django is set up, and prints JSON.


@contextmanager
def _timed(seconds, name):
    started = time.perf_counter()
    yield
    seconds[name] = time.perf_counter() - started


def _rated(number):
    return Decimal(500 + number * 7919 % 4500) / 1000


def _tomorrow(given):
    return german_day(given["now"]) + timedelta(days=1)


def report_plants(count, clustered=False):
    from rd2portal.exchange.work import work_until_idle
    from stammdaten.composing import drafts, release
    from tests.bench.watch import operator

    owner, given = operator()
    powers = {number: _rated(number) for number in range(1, count + 1)}
    values = [resource(n, units=(unit(n, net_power_production=mw, gross_power=mw),)) for n, mw in powers.items()]
    if clustered:
        values.append(cluster(1, [each.code for each in values]))
    made = [drafts.create_draft(owner=owner, value=each, valid_from=VALID_FROM.date(), **given).pk for each in values]
    release.send_drafts(draft_ids=made, **given)
    work_until_idle()
    print(count)


def order_members(count):
    from activation.composing import followups, release
    from activation.models import Activation
    from rd2portal.exchange.channels.base import Arrival
    from rd2portal.exchange.inbound import collecting
    from rd2portal.exchange.work import work_until_idle
    from tests.bench.watch import operator

    owner, given = operator()
    need = sum(map(_rated, range(1, count + 1))) * Decimal("0.6")
    terms = {"resource": CR, "business_type": "A46", "provider": parties.ANB, "level": f"{need:.3f}", **PLANNING}
    request = order(parties.VNB, day=_tomorrow(given), created_at=given["now"].replace(microsecond=0), **terms)
    collecting.store([Arrival("order.xml", write(request, "1.1f"), parties.VNB.mp_id, "order")], now=given["now"])
    work_until_idle()
    received, seconds = Activation.objects.get(owner=owner, resource=CR), {}
    with _timed(seconds, "dividing and drafting"):
        drafts = [draft.pk for draft in followups.draft_members(activation_id=received.pk, **given).drafts]
    with _timed(seconds, "preview"):
        release.FLOW.review(draft_ids=drafts, **given)
    with _timed(seconds, "sending"):
        sent = release.FLOW.send(draft_ids=drafts, **given)
    print(json.dumps([len(sent.documents), seconds]))


def deliver_forecasts(count):
    from activation.planning.composing import forecasts
    from rd2portal.exchange.work import work_until_idle
    from rd2portal.formats.days import quarter_hours
    from tests.bench.watch import operator

    owner, given = operator()
    day, resources, seconds = _tomorrow(given), {}, {}
    for number in range(1, count + 1):
        shares = (Decimal(50 + (number + 3 * position) % 50) / 100 for position in range(quarter_hours(day)))
        power = [round(_rated(number) * share, 3) for share in shares]
        resources[parties.resource_id("C", number)] = {"PROD": power, "+RDV": [Decimal(0)], "-RDV": power}
    with _timed(seconds, "writing and checking"):
        delivery = forecasts.prepare(owner=owner, document_type="A14", day=day, resources=resources, **given)
    with _timed(seconds, "queueing"):
        assert len(forecasts.send(delivery, **given).sent) == count
    work_until_idle()
    print(json.dumps(seconds))


def relieve(megawatts):
    from django.db import transaction

    from activation.desk import proposing, starting, steps
    from tests.bench.watch import operator

    owner, given = operator()
    start, seconds = midnight(_tomorrow(given)) + timedelta(hours=10), {}
    wanted = {"need": Decimal(megawatts), "starts_at": start, "ends_at": start + timedelta(hours=4)}
    with transaction.atomic():
        with _timed(seconds, "proposal with every order checked"):
            step = starting.start_measure(
                owner=owner, selection=starting.Selection(), cause="congestion", **wanted, **given
            )
        with _timed(seconds, "the choice alone"):
            proposing.propose(step, given["now"], {})
        with _timed(seconds, "sending"):
            sent = steps.send(step_id=step.pk, **given)
        transaction.set_rollback(True)
    print(json.dumps([len(sent.documents), seconds]))


MEASURES = {"cluster": members, "desk": desk}
