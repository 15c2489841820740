"""Meeting a request by shares and by our own plants, and not forgetting either when it is lifted."""

import re
from decimal import Decimal
from html import unescape

from activation.cascade import drafts
from activation.cascade.flow import FLOW
from activation.cascade.models import Measure
from activation.desk import steps
from activation.desk.models import Step as DeskStep
from rd2portal.formats.cascade.values import Reference
from tests.builders.parties import ANB, NB2, VNB
from tests.cascade.conftest import message
from tests.cascade.test_receiving import LIFTING
from tests.clock import clock  # noqa: F401
from tests.desk.conftest import desk  # noqa: F401
from tests.desk.world import at, plant
from tests.web.conftest import client_of, text_of

# ruff: noqa: F811
STILL_ORDERED = "eigene Anlagen sind noch dafür abgerufen"


def test_the_desk_is_asked_for_what_is_not_covered_and_a_lifting_recalls_its_orders(desk, market):
    def receive(**changes):
        terms = {"sender": VNB, "receiver": ANB, "created_at": desk.clock.now, "start": at("10:00"), "end": at("12:00")}
        assert market.exchange("VNB", message(**terms | changes), version="1.0")[0] == ["A01"]

    def page():
        return client.get(measure.get_absolute_url())

    def desk_link():
        return unescape(re.search(r'href="([^"]*\?request=[^"]*)"', page().text)[1])

    desk.has(plant(1, 40, stepless=True))
    receive()
    client, measure = client_of(desk.user), Measure.objects.get()
    share = {"peer": NB2.mp_id, "quantity": Decimal(10)}
    (draft,) = drafts.draft_shares(measure_id=measure.pk, shares=[share], **desk.given)
    FLOW.send(draft_ids=[draft.pk], **desk.given)

    proposed = client.get(desk_link()).context["form"].initial
    entered = {name: proposed[name] for name in ("value", "unit", "end")}
    client.post(desk_link(), entered | {"where": desk.area.pk})
    own = desk.send(DeskStep.objects.get()).measure
    assert (desk.shed("10:00"), desk.shed("11:45"), desk.shed("12:00")) == (15, 15, 0)
    assert "need=" not in desk_link() and str(own) in text_of(page())

    receive(version=2, quantity=Decimal(30))
    assert "need=5" in desk_link() and "5 MW von 30 MW" in text_of(page())

    desk.it_is("10:20")
    assert STILL_ORDERED not in text_of(page())
    reference = {"document_id": "NOT-1", "version": 2, "created_at": at("09:50")}
    receive(version=3, reference=Reference(**reference), **LIFTING | {"end": at("10:20")})
    assert STILL_ORDERED in text_of(page())
    desk.then(steps.end, own)
    desk.it_is("10:30")
    assert STILL_ORDERED not in text_of(page())
