from datetime import timedelta

import pytest

from activation.cascade import reachability
from rd2portal.exchange.drafts import approval
from rd2portal.formats.cascade.values import Change, ReachabilityDocument
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from tests.builders.parties import DP, EIV, VNB
from tests.cascade.conftest import NOW, typed
from tests.web.conftest import client_of, text_of


def test_the_partners_page_shows_the_youngest_report_even_if_it_came_first(room, market):
    def receive(name, status, age):
        value = ReachabilityDocument(
            document_id=name,
            created_at=NOW - timedelta(minutes=age),
            sender=DP,
            sender_role="A39",
            receiver=VNB,
            receiver_role="A18",
            changes=(Change(EIV, status),),
        )
        assert market.exchange("DP", value, version="1.1")[0] == ["A01"]
        return text_of(room.client.get(f"/partners/{market['EIV'].pk}/"))

    assert "nicht erreichbar (A03)" in receive("2", "A03", 5)
    assert "nicht erreichbar (A03)" in receive("1", "A04", 9)
    assert "nimmt nicht mehr teil (A13)" in receive("3", "A13", 0)
    assert "(A13)" not in client_of(market.user("ANB")).get(f"/partners/{market['EIV'].pk}/").text


def test_a_provider_tells_each_receiver_and_a_withdrawal_only_once(market):
    actor = market.actor("DP")

    def report(status, *names, owner="DP"):
        receivers = [market[name] for name in names]
        given = {"owner": market[owner], "subject": market["EIV"], "status": status, "receivers": receivers}
        return reachability.report(actor=actor, now=NOW, **given)

    report("A13", "ANB")
    report("A13", "ANB", "LF")
    market.process()

    told = [(file.receiver, typed(file).changes) for file in market.collect()]
    assert sorted(told) == [(name, (Change(EIV, "A13"),)) for name in ("ANB", "LF")]
    with pytest.raises(Refused, match="schon gemeldet"):
        report("A13", "LF")
    with pytest.raises(Refused, match="meldet ein Data Provider"):
        report("A03", "DP")
    Partner.objects.update(requires_approval=True)
    first, second = report("A04", "ANB", "LF")
    assert list(approval.companions(first)) == [second]
    assert reachability.latest(actor, [EIV.mp_id])[EIV.mp_id].status == "A13"
