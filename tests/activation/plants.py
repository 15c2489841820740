"""Master data and planning data for the office's plants."""

from datetime import timedelta
from decimal import Decimal

from stammdaten.composing import drafts
from stammdaten.composing.release import send_drafts
from tests.activation.conftest import NOW
from tests.builders import others
from tests.builders.activation import DAY
from tests.builders.parties import EIV, UENB
from tests.builders.stammdaten import VALID_FROM, resource, unit

STEPLESS = {"control_unit": "MAW", "control_levels": (), "control_step": Decimal("0.001")}


def plant(n, rated, kind="wind", *, stepless=False, **changes):
    power = Decimal(rated)
    if stepless:
        changes |= STEPLESS | {"control_min": Decimal(0), "control_max": power}
    return resource(n, kind, units=(unit(n, kind, net_power_production=power, gross_power=power),), **changes)


def report(office, *values, day=None, now=NOW + timedelta(seconds=5)):
    given = {"actor": office.actors["ANB"], "now": now}
    valid_from = day or VALID_FROM.date()
    made = [
        drafts.create_draft(owner=office.market["ANB"], value=each, valid_from=valid_from, **given) for each in values
    ]
    send_drafts(draft_ids=[draft.pk for draft in made], **given)
    office.collect()


def plan(office, code, megawatts, name=None, sender="EIV", **header):
    party = {"EIV": EIV, "UENB": UENB}[sender]
    name = name or f"PLAN-{code}"
    header = {"created_at": NOW} | header
    file = others.planning(party, resources=(code,), day=DAY, quantity=megawatts, document_id=name, **header)
    assert office.market.exchange(sender, file)[0] == ["A01"]
