"""A manager's view of all partners, and their contacts."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from rd2portal.exchange.models import Document
from rd2portal.market.models import AuditEntry, Contact, Partner
from rd2portal.web.partners.survey import survey
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.parties import ANB, DP, EIV, UENB, VNB, resource_id
from tests.web.conftest import client_of

NIGHT_DESK = {"name": "Nachtdienst <b>", "phone": "+49 555 0100", "email": "nacht@example.org", "notes": "ab 18 Uhr"}


def contacts(*people):
    return {f"contact-{index}-{name}": value for index, person in enumerate(people) for name, value in person.items()}


def answer(market, name, **verdict):
    sent = Document.objects.filter(peer=market[name].mp_id, routing__isnull=False).last()
    of = (sent.document_id, sent.version, sent.document_type)
    market.drop(name, ack(market[name].party, DP, of=of, document_id=f"ACK-{sent.pk}", **verdict))
    market.process()
    return sent


@pytest.fixture
def manager(plants):
    return client_of(plants.user("DP", "manager"))


def test_partners_stand_worst_first_with_their_figures(plants, manager, time_machine):
    start = timezone.now()
    time_machine.move_to(start + timedelta(seconds=30), tick=False)
    answer(plants, "VNB")
    plants.exchange("ANB", order())
    time_machine.move_to(start + timedelta(seconds=40), tick=False)
    answer(plants, "EIV", codes=("A02", "Z13"), text="Nein")
    plants.exchange("ANB", order(document_id="ORDER-2"))
    plants.exchange("ANB", order(document_id="ORDER-3", resource=resource_id("C", 77)))
    time_machine.move_to(start + timedelta(seconds=290), tick=False)
    answer(plants, "EIV")
    actor = plants.actor("DP", "manager")

    silent, agent, operator, fine, *unknown = survey(actor, timezone.now()).states

    assert [each.mp_id for each in (silent, agent, operator, fine)] == [each.mp_id for each in (UENB, EIV, ANB, VNB)]
    assert (silent.overdue, silent.last_contact, agent.last_contact) == (1, None, timezone.now())
    assert (agent.answers, agent.late_answers, agent.open_rejections, agent.rejected_by_them) == (2, 1, 1, {"Z13": 1})
    assert (agent.mean_ack_time, agent.longest_ack_time) == (timedelta(seconds=130), timedelta(seconds=250))
    assert (operator.rejected_by_us, fine.is_alarming) == ({"Z13": 1}, False)
    assert not any(each.last_contact for each in unknown)
    assert survey(actor, timezone.now() + timedelta(days=8)).states[1].answers == 0


def test_a_failing_channel_comes_first_and_more_partners_cost_no_more_queries(plants, manager):
    (plants.folder / "outbox" / EIV.mp_id).write_text("A file where the folder should be.")
    plants.exchange("ANB", order())
    manager.get("/oversight/")
    with CaptureQueriesContext(connection) as few:
        first = manager.get("/oversight/").context["rows"][0][0]
    Partner.objects.bulk_create(Partner(mp_id=f"98{n:011}", role="A27", name=f"P{n}") for n in range(30))

    with CaptureQueriesContext(connection) as many:
        page = manager.get("/oversight/")

    assert (first.mp_id, bool(first.failing), first.undelivered) == (EIV.mp_id, True, 1)
    assert ("gestört" in page.text, len(many)) == (True, len(few))


def test_a_partner_for_whom_documents_wait_is_added_with_its_contacts_and_gets_them(plants, manager):
    plants["EIV"].delete()
    plants.exchange("ANB", order())
    assert f"/oversight/add/?mp_id={EIV.mp_id}" in manager.get("/oversight/").text
    form = {"name": "Neuer EIV", "mp_id": f"{EIV.mp_id[:4]} {EIV.mp_id[4:]}", "role": "A27"}
    for fault, words in (({"mp_id": "9900000000001"}, "Prüfziffer"), ({"mp_id": ANB.mp_id}, "existiert bereits")):
        assert words in manager.post("/oversight/add/", form | fault).text
    assert "Namen angeben" in manager.post("/oversight/add/", form | contacts({"name": "", "phone": "1"})).text

    manager.post("/oversight/add/", form | contacts(NIGHT_DESK, {"name": ""}) | {"hosted": "on"})

    plants.process()
    assert [file.receiver for file in plants.collect()] == ["EIV"]
    assert (plants["EIV"].hosted, list(Contact.objects.values(*NIGHT_DESK))) == (False, [NIGHT_DESK])
    assert AuditEntry.objects.get(action="partner.added").owner == plants["DP"]


def test_contacts_show_wherever_their_partner_has_rejected(plants, manager, mailoutbox):
    Partner.objects.filter(mp_id=DP.mp_id).update(notify_email="dp@example.org")
    manager.post(f"/oversight/{plants['EIV'].pk}/contacts/", contacts(NIGHT_DESK))
    plants.exchange("ANB", order())
    assert "555 0100" not in manager.get("/documents/").text

    forward = answer(plants, "EIV", codes=("A02", "Z13"), text="Nein")

    for url in ("/", "/documents/", forward.get_absolute_url(), forward.parent.get_absolute_url(), "/oversight/"):
        page = manager.get(url).text
        assert "555 0100" in page and "Nachtdienst <b>" not in page, url
    assert "555 0100" in mailoutbox[0].body
    assert "ab 18 Uhr" in manager.get(f"/oversight/{plants['EIV'].pk}/contacts/").text
    assert [row[0].mp_id for row in manager.get("/oversight/", {"q": "muster uenb"}).context["rows"]] == [UENB.mp_id]
    assert manager.get(f"/api/v1/partners/{EIV.mp_id}/").json()["contacts"] == [NIGHT_DESK]
    manager.post(f"/oversight/{plants['EIV'].pk}/contacts/", contacts(dict.fromkeys(NIGHT_DESK, "")))
    assert not Contact.objects.exists()


def test_only_the_providers_managers_keep_outside_partners_and_each_manager_its_own(plants, manager):
    operator, clerk = client_of(plants.user("ANB", "manager")), client_of(plants.user("DP"))
    pages = ["/oversight/", "/oversight/add/", *(f"/oversight/{plants[name].pk}/contacts/" for name in ("EIV", "ANB"))]

    statuses = [[client.get(url).status_code for url in pages] for client in (manager, operator, clerk)]

    assert statuses == [[200, 200, 200, 403], [200, 403, 403, 200], [403] * 4]
    assert not any(row[0].last_contact for row in operator.get("/oversight/").context["rows"])
