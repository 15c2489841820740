"""Every step between two installations, each with its own database, joined only by their folders."""

import json
from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from activation.cascade import drafts, reachability
from activation.cascade.flow import FLOW
from tests.cascade.conftest import Room
from tests.processes import MP, Installation


def test_a_measure_and_reachability_travel_between_two_installations(market):
    room, start = Room(market, None), drafts.this_minute(timezone.now())

    def send(draft):
        FLOW.send(draft_ids=[draft.pk], **room.given)
        market.process()

    def exchange(answering):
        for file in market.collect():
            neighbour.drop("VNB", file.name, file.content)
        printed = neighbour.python(f"from tests.cascade.neighbour import work; work(answering={answering})")
        for path in neighbour.outbox("VNB"):
            sender = "DP" if f"{MP['DP']}_" in path.name else "ANB"
            market.drop(sender, path.read_bytes(), path.name)
            path.unlink()
        market.process()
        return json.loads(printed.splitlines()[-1])

    with Installation() as neighbour:
        neighbour.set_up("ANB", "DP")
        send(room.open(stage="A35", start=start, end=start + timedelta(hours=1)))
        send(room.follow(room.measure(), "A10"))
        send(room.follow(room.measure(), "A10", quantity=Decimal(30)))
        assert exchange(answering=True)[::2] == ["requested", 1]
        send(room.follow(room.measure(), "A16"))
        theirs = exchange(answering=False)

    steps = [[stage, "accepted", 0] for stage in ("A35", "A10", "A10", "A07", "A16")]
    ours = [[step.stage, step.document.status, len(step.document.findings)] for step in room.measure().history]
    assert (theirs, ours) == (["lifted", steps, 1], steps)
    assert reachability.latest(room.actor, [MP["EIV"]])[MP["EIV"]].status == "A03"
