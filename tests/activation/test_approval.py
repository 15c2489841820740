"""Nothing leaves unseen or outdated: one preview for many drafts, and a second person who is checked again."""

from datetime import time

import pytest
from django.urls import reverse
from lxml import html

from activation.composing import drafts, release
from activation.models import Draft
from rd2portal.exchange import actions
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.models import Document
from rd2portal.formats.message import write
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.composing import drafts as master_drafts
from stammdaten.composing.release import send_drafts
from tests.activation.conftest import NOW, SECOND, WIND
from tests.builders.activation import DAY, order
from tests.builders.stammdaten import VALID_FROM, resource
from tests.clock import clock  # noqa: F401
from tests.web.conftest import client_of, text_of


@pytest.fixture(autouse=True)
def at_noon(clock):  # noqa: F811
    clock.set(NOW)


def demand_approval(office, name="ANB"):
    Partner.objects.filter(pk=office.market[name].pk).update(requires_approval=True)


def act(office, name, document_id, actor=None):
    return actions.perform(name, document_id=document_id, actor=actor or office.market.actor("ANB"), now=NOW)


def preview_of(office, made):
    client = client_of(office.users["ANB"])
    ticked = {"action": "send", "selected": [draft.pk for draft in made]}
    page = client.post(reverse("activation:drafts"), ticked, follow=True)
    (seen,) = html.fromstring(page.content).xpath("//input[@name='seen']/@value")
    return page, lambda action="send": client.post(page.redirect_chain[-1][0], {"seen": seen, "action": action})


def test_several_drafts_show_every_warning_and_their_total_before_they_leave(office):
    made = [*office.draft(code=WIND, value="1500", unit="MAW"), *office.draft(code=SECOND)]

    page, send = preview_of(office, made)

    assert "1500" in text_of(page, "//ul[@class='findings']").replace(".", "")
    assert text_of(page, "//dl/*").startswith("Ressourcen 2 Nennleistung 7 MW")
    assert office.collect() == []
    send()
    assert sorted(file.value.resource for file in office.collect()) == [WIND, SECOND]


def test_a_draft_that_changed_after_the_preview_keeps_all_of_them_back(office):
    made = [*office.draft(code=WIND), *office.draft(code=SECOND)]
    _, send = preview_of(office, made)
    drafts.save_draft(actor=office.actors["ANB"], draft_id=made[1].pk, revision=1, now=NOW)

    send()

    assert office.collect() == []
    assert Draft.objects.unsent().count() == 2


def test_the_preview_brings_the_other_day_of_a_measure_and_can_discard_it_all(office):
    made = office.draft(start=time(22), end=time(2))

    page, post = preview_of(office, made[:1])
    post("discard")

    assert "2 Entwürfe" in text_of(page)
    assert not Draft.objects.exists()


def test_one_faulty_draft_keeps_the_others_back(office):
    made = [*office.draft(code=WIND), *office.draft(code=SECOND, value="130")]

    page, send = preview_of(office, made)
    send()

    assert "1 Entwurf lässt sich so nicht senden" in text_of(page)
    assert office.collect() == []


@pytest.mark.parametrize(("name", "leaving", "status"), [("approve", 2, "accepted"), ("discard", 0, "discarded")])
def test_the_days_of_a_measure_are_decided_together(office, name, leaving, status):
    demand_approval(office)
    office.send(office.draft(start=time(22), end=time(2))[0])
    first, second = Document.objects.filter(status="approval").order_by("pk").values_list("pk", flat=True)

    act(office, name, second)

    assert len(office.collect()) == leaving
    assert act(office, name, first).status == status  # Whoever goes through them one by one is not refused,
    with pytest.raises(Refused):
        act(office, name, first)  # but a second click is.


def test_measures_sent_at_once_are_approved_as_one_only_if_asked(office):
    demand_approval(office)
    for as_one, start, leaving in ((False, DAY, 1), (True, DAY.replace(day=DAY.day + 2), 2)):
        made = [*office.draft(code=WIND, day=start), *office.draft(code=SECOND, day=start)]
        sent = release.FLOW.send(actor=office.actors["ANB"], draft_ids=[d.pk for d in made], now=NOW, as_one=as_one)

        act(office, "approve", sent.documents[0].pk)

        assert len(office.collect()) == leaving


def test_whoever_wrote_or_changed_a_draft_cannot_approve_it_whoever_sent_it(office):
    demand_approval(office)
    first, second = office.draft(start=time(22), end=time(2))
    editor, token = office.market.actor("ANB"), Actor("token", {office.market["ANB"].pk: Right.EDIT})
    drafts.save_draft(actor=editor, draft_id=second.pk, revision=1, now=NOW)
    sent = release.send_draft(actor=token, draft_id=first.pk, now=NOW)[0]

    for actor in (office.actors["ANB"], editor, token):
        with pytest.raises(Refused, match="zweite Person"):
            act(office, "approve", sent.document_id, actor)

    assert office.collect() == []
    act(office, "approve", sent.document_id)
    assert len(office.collect()) == 2


def test_the_author_of_master_data_cannot_approve_them_after_a_colleague_has_sent_them(office):
    demand_approval(office)
    author, owner = office.actors["ANB"], office.market["ANB"]
    draft = master_drafts.create_draft(
        actor=author, owner=owner, value=resource(9), valid_from=VALID_FROM.date(), now=NOW
    )
    (document,) = send_drafts(actor=office.market.actor("ANB"), draft_ids=[draft.pk], now=NOW)

    with pytest.raises(Refused, match="mitgeschrieben"):
        act(office, "approve", document.pk, author)


@pytest.mark.parametrize("follow_up", ["withdraw", "change"])
def test_an_order_whose_request_was_overtaken_is_neither_approved_nor_sent_again(office, follow_up):
    orders = {}
    for code, name in ((WIND, "resend"), (SECOND, "approve")):
        if name == "approve":
            demand_approval(office)
        request, received = office.request(code)
        orders[name] = office.send(office.follow("members", received).drafts[0])
        if name == "resend":
            Document.objects.filter(pk=orders[name].document_id).update(status="overdue")
        office.send(office.follow(follow_up, request, "VNB"), "VNB")

    for name, ours in orders.items():
        with pytest.raises(Refused, match="geändert oder zurückgezogen"):
            act(office, name, ours.document_id)

    assert office.collect() == []


def test_an_order_is_not_approved_once_the_plant_has_changed_its_case(office):
    clerk, owner = office.actors["ANB"], office.market["ANB"]
    demand_approval(office)
    waiting = office.send(*office.draft())
    report = master_drafts.create_draft(
        actor=clerk, owner=owner, value=resource(1, tolerated=True), valid_from=DAY, now=NOW
    )
    act(office, "approve", send_drafts(actor=clerk, draft_ids=[report.pk], now=NOW)[0].pk)

    with pytest.raises(Refused, match="passt nicht mehr zu den Stammdaten"):
        act(office, "approve", waiting.document_id)


def test_a_file_uploaded_under_a_partners_name_waits_for_a_second_person(office):
    demand_approval(office, "DP")
    market = office.market
    market.host("DP")
    uploader = market.actor("DP")
    given = {"receiver": market["DP"], "sender": market["ANB"], "name": "abruf.xml", "now": NOW}
    document = collecting.upload(actor=uploader, content=write(order(created_at=NOW), "1.1f"), **given)

    assert office.collect() == []
    with pytest.raises(Refused, match="zweite Person"):
        act(office, "approve", document.pk, uploader)
    act(office, "approve", document.pk, market.actor("DP"))

    assert [(file.receiver, file.value.resource) for file in office.collect()] == [("EIV", WIND)]
