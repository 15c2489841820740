"""From a received order to the members' orders, the schedules and the suppliers' information, in megawatts."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from activation.composing import drafts, release
from activation.models import Activation
from rd2portal.market.errors import Outdated
from rd2portal.web.drafts.selection import review_url
from stammdaten.composing import drafts as master_drafts
from stammdaten.composing.release import send_drafts
from tests.activation.conftest import NOW, PLANNED, SECOND, WIND
from tests.builders import others
from tests.builders.activation import CR, DAY, quantities, response
from tests.builders.parties import DP, EIV, UENB, resource_id
from tests.builders.stammdaten import STEPS, VALID_FROM, cluster, resource
from tests.clock import clock  # noqa: F401
from tests.desk.world import code, plant
from tests.web.conftest import client_of, text_of

OTHER_CLUSTER = resource_id("A", 2)
TEN_O_CLOCK = 40
TODAY = {"day": DAY, "created_at": NOW}


def clustered(office, *plants):
    given = {"actor": office.actors["ANB"], "now": NOW + timedelta(seconds=1)}
    values = (*plants, cluster(2, [each.code for each in plants]))
    made = [
        master_drafts.create_draft(owner=office.market["ANB"], value=value, valid_from=VALID_FROM.date(), **given)
        for value in values
    ]
    send_drafts(draft_ids=[draft.pk for draft in made], **given)
    office.collect()


def planned(office, sender=EIV, **megawatts):
    """`planned(office, n1="2")` is a plan of 2 MW for the first plant."""
    name = "EIV" if sender == EIV else "UENB"
    for number, power in megawatts.items():
        plan = others.planning(
            sender, resources=[code(int(number[1:]))], quantity=power, document_id=name + number, **TODAY
        )
        assert office.market.exchange(name, plan)[0] == ["A01"]


def derive(office, megawatts, subject=OTHER_CLUSTER):
    return office.follow("members", office.request(subject, megawatts)[1])


def told(derivation):
    """By resource, the direction, unit and value of its order at ten o'clock."""
    return {
        draft.resource: (curve.direction, curve.unit, curve.quantities[TEN_O_CLOCK])
        for draft in derivation.drafts
        for curve in draft.curves
    }


def figures(derivation):
    (span,) = derivation.coverage
    return span.ordered, span.delivered, span.shortfall, span.estimated


def flow(content):
    return sum(transfer.quantities[TEN_O_CLOCK] for transfer in content.transfers)


def test_a_member_that_stands_still_is_left_alone_and_the_other_gives_all(office):
    planned(office, n1="0", n2="3.5")

    derivation = derive(office, "2.4", CR)

    assert told(derivation) == {SECOND: ("A01", "P1", 30)}  # 3.5 MW at 30 % are 2.45 MW less.
    assert figures(derivation) == (Decimal("2.4"), Decimal("2.45"), 0, False)
    assert WIND in derivation.skipped


def test_four_megawatts_from_four_plants_with_levels_curtail_four(office):
    clustered(office, plant(5, "10"), plant(6, "8"), plant(7, "6"), plant(8, "5"))

    derivation = derive(office, "4")

    assert told(derivation) == {code(5): ("A01", "P1", 60)}
    assert figures(derivation) == (4, 4, 0, True)


def test_an_idle_store_is_told_to_draw(office):
    clustered(office, resource(5, "storage", **STEPS))
    planned(office, n5="0")

    derivation = derive(office, "2")

    assert told(derivation) == {code(5): ("A02", "MAW", 2)}
    assert figures(derivation) == (2, 2, 0, False)


def test_a_shortfall_is_shown_before_the_members_orders_leave(office, clock, rf):  # noqa: F811
    clock.set(NOW)
    planned(office, n1="1", n2="1.5")

    derivation = derive(office, "4", CR)

    assert figures(derivation) == (4, Decimal("2.5"), Decimal("1.5"), False)
    client, request = client_of(office.users["ANB"]), rf.get("/")
    request.session = client.session
    page = text_of(client.get(review_url(request, release.FLOW, [draft.pk for draft in derivation.drafts])))
    assert all(text in page for text in ("4 MW", "2,5 MW", "1,5 MW")), page


def test_a_member_that_is_out_gives_nothing(office):
    planned(office, n1="3.5", n2="3.5")
    outage = others.outage(**TODAY).replace(b">1.8<", b">3.5<")
    assert office.market.exchange("EIV", outage)[0] == ["A01"]

    assert told(derive(office, "3.5", CR)) == {SECOND: ("A01", "P1", 0)}


def test_schedules_follow_the_plan_that_the_order_names_also_after_a_withdrawal(office):
    planned(office, n4="3")
    planned(office, UENB, n4="1.2")
    given = {"actor": office.actors["VNB"], "now": NOW}

    first = office.send(*office.draft("VNB", PLANNED, "1"), "VNB")
    withdrawn = office.send(office.follow("withdraw", first, "VNB"), "VNB")
    again = office.follow("change", withdrawn, "VNB")
    again = drafts.save_draft(draft_id=again.pk, revision=again.revision, curves=first.curves, **given)

    assert (first.planning_id, flow(first), flow(withdrawn), flow(office.send(again, "VNB"))) == ("EIVn4", 2, 0, 2)


def test_a_full_confirmation_repeats_the_orders_own_schedules(office):
    planned(office, n4="3")
    (draft,) = office.draft("VNB", PLANNED, "1")
    edited = [replace(each, quantities=quantities("0.7", "0")) for each in draft.transfers]
    given = {"actor": office.actors["VNB"], "now": NOW}
    sent = office.send(drafts.save_draft(draft_id=draft.pk, revision=draft.revision, transfers=edited, **given), "VNB")

    answer = office.follow(
        "respond", Activation.objects.get(owner=office.market["ANB"], original_id=sent.identification)
    )

    assert flow(answer) == Decimal("0.7") != flow(draft)


def test_the_schedules_of_three_members_add_up_to_the_clusters_delta(office):
    clustered(office, *(resource(number, balancing_model="Z01") for number in (5, 6, 7)))

    assert flow(office.follow("respond", office.request(OTHER_CLUSTER, "1")[1])) == 1


@pytest.mark.parametrize(("unit", "level"), [("P1", "60"), ("MAW", "2.1")])
def test_suppliers_learn_of_an_answer_that_came_after_their_information_was_drafted(office, unit, level):
    sent = office.send(*office.draft())
    answer = response(EIV, DP, order_id=office.files[0].value.document_id, unit=unit, level=level)
    early = office.follow("inform", sent)
    assert office.market.exchange("EIV", answer)[0] == ["A01"]

    with pytest.raises(Outdated):
        office.send(early)
    office.send(office.follow("inform", sent))

    (series,) = office.files[0].value.series
    megawatts = series.quantities[TEN_O_CLOCK] * (Decimal("0.035") if series.unit == "P1" else 1)
    assert (office.files[0].receiver, megawatts) == ("LF", Decimal("2.1"))
