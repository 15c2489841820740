"""The timeline and the outcome on pages, in exports and in the API."""

from django.urls import reverse

from activation.models import Activation, Draft
from rd2portal.market.models import RuleSeverity
from tests.activation.conftest import SECOND, WIND
from tests.activation.timeline.shift import at
from tests.api.conftest import ok, refusal
from tests.builders import activation as files
from tests.builders.activation import DAY


def text(client, url, **query):
    response = client.get(url, query)
    assert response.status_code == 200
    return response.getvalue().decode().replace("\xa0", " ")


def test_a_rejection_and_a_deviation_show_in_the_list_its_filters_and_on_the_start_page(shift, client):
    shift.order(verdict="reject", code=SECOND)
    shift.order()
    shift.answer(shift.files[0], "60.000")
    client.force_login(shift.office.users["ANB"])
    listed = reverse("activation:list")

    rejected, deviating = text(client, listed, status="rejected"), text(client, listed, deviates="on")

    assert SECOND in rejected and WIND not in rejected and "status-success" not in rejected
    assert WIND in deviating and SECOND not in deviating and "status-success" not in deviating
    assert "abgelehnt" in text(client, listed, export="csv")
    assert "Abweichende Antworten" in text(client, "/")


def test_the_form_adds_to_the_order_and_the_page_ends_it(shift, client):
    order = shift.order()
    client.force_login(shift.office.users["ANB"])
    form = {"owner": shift.owner.pk, "resource": WIND, "day": DAY, "chosen_for": WIND, "status": "A10"}
    form |= {"mode": "A85 P1 A01", "process_type": "A41", "measure-start": "14", "measure-value": "60"}
    assert "07:00–12:00 höchstens 30 %" in text(client, reverse("activation:create"), **form)

    slip = client.post(reverse("activation:create"), form | {"measure-end": "13"})
    assert "Folgetag" in slip.content.decode()
    client.post(reverse("activation:create"), form | {"measure-end": "15"})
    second = shift.send(Draft.objects.unsent().get())
    assert (second.identification, second.version) == (order.identification, 2)

    shift.it_is("07:31")
    preview = client.post(reverse("activation:end", args=[second.pk]), {"end": "9:00"}, follow=True)
    assert "07:00–09:00" in preview.content.decode()
    preview = client.post(reverse("activation:follow", args=[second.pk]), {"action": "end-now"}, follow=True)
    shift.send(preview.context["object"])
    for url in ("/", reverse("activation:list")):
        assert "07:00–07:30 höchstens 30 %" in text(client, url)


def test_a_partners_order_gets_our_warnings_with_clock_times_and_is_forwarded(plants, clock, client, client_for):
    RuleSeverity.objects.create(rule="activation.above-rated-power", severity="error")
    clock.set(at("10:40"))
    _codes, forwards = plants.exchange("ANB", files.order(unit="MAW", level="1500.000"))
    plants.exchange("ANB", files.order(document_id="SOON", measure=[43]))
    user = plants.user("DP")
    client.force_login(user)

    soon, large = client_for(user).rows("activations/")

    assert list(forwards) == ["EIV"]
    assert [each["rule"] for each in soon["warnings"]] == ["activation.short-notice"]
    assert [each["message"][:15] for each in large["warnings"]] == ["10:00–12:30 Uhr", "10:00–10:30 Uhr"]
    assert "1500 MW liegt weit über" in text(client, Activation.objects.get(pk=large["id"]).get_absolute_url())


def test_the_api_adds_on_request_ends_and_says_what_holds(shift, client_for):
    api = client_for(shift.office.users["ANB"])

    def order(start, end, value, **more):
        measures = [{"start": at(start).isoformat(), "end": at(end).isoformat(), "value": value}]
        answer = api.post("activation-drafts/", {"resource": WIND, "measures": measures, "send": True} | more)
        shift.deliver()
        return ok(answer, 201)

    order("07:00", "09:00", "60")
    added = order("09:00", "10:00", "60", add=True)
    beside = order("08:00", "09:00", "30")
    assert [answer["documents"][0]["version"] for answer in (added, beside)] == [2, 1]
    assert [each["rule"] for each in beside["warnings"]] == ["activation.second-order"]

    shift.it_is("08:20")
    now = ok(api.get("timelines/", resource=[WIND, SECOND, "C9999999999"]))
    wind, second = now["timelines"]
    assert [(each["value"], each["outcome"]) for each in wind["spans"]] == [
        ("60.000", "accepted"),
        ("30.000", "accepted"),
    ]
    assert ([each["at_most"]["value"] for each in wind["limits"]], second["spans"]) == (["30.000"], [])
    assert now["unknown"] == ["C9999999999"]

    withdraw = f"activations/{beside['drafts'][0]['sent']}/withdraw/"
    assert refusal(api.post(withdraw, {"at": at("08:40").isoformat()}))[0] == 400
    ok(api.post(withdraw, {"at_once": True, "send": True}), 201)
    shift.deliver("reject")
    assert [each["outcome_cause"]["reason_codes"] for each in api.rows("activations/", outcome="rejected")] == [["Z13"]]
    (day,) = ok(api.get("timelines/", day=DAY))["timelines"]
    assert [each["at_most"]["value"] for each in day["limits"]] == ["60.000", "30.000", "60.000"]
    assert ok(client_for(shift.office.users["VNB"]).get("timelines/", day=DAY))["timelines"] == []
