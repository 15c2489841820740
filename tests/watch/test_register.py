"""The register. Its energies are worked out by hand: 3.5 MW held at 30 % for an hour is 2.45 MWh."""

import csv
from datetime import date, time, timedelta
from decimal import Decimal

import pytest

from activation.composing import drafts
from activation.desk.watch import recording
from activation.desk.watch.models import Entry
from activation.measures import Measure, between
from tests.activation.conftest import PLANNED, SECOND, TOLERATED, WIND
from tests.activation.plants import plan
from tests.activation.timeline.shift import at
from tests.api.conftest import Api, issue
from tests.builders.activation import DAY
from tests.builders.stammdaten import unit
from tests.web.conftest import text_of

NEXT_DAY = DAY + timedelta(days=1)
BEHIND = "nicht auf dem neuesten Stand"


def table(response):
    return list(csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines(), delimiter=";"))


def order_on(watch, day, start, end):
    measure = Measure(*between(day, time(start), time(end)), Decimal(30))
    watch.send(drafts.draft_order(owner=watch.owner, resource=WIND, measures=[measure], **watch.given)[0])


def test_an_entry_runs_from_the_orders_arrival_to_its_end_and_no_further_than_now(watch):
    order = watch.order("06:00", "12:00", verdict="unsent")
    watch.it_is("06:35")
    watch.deliver()
    watch.it_is("07:20")
    assert watch.entries() == [("06:30–07:30", 30, Decimal("2.45"), "arrived")]
    assert Entry.objects.get().goes_on

    watch.it_is("08:20")
    watch.end(order)
    watch.it_is("15:00")
    assert watch.entries() == [("06:30–08:30", 30, Decimal("4.9"), "arrived")]
    assert not Entry.objects.get().goes_on


def test_the_confirmed_level_counts_against_the_plan_and_what_never_arrived_does_not(watch):
    plan(watch.office, WIND, "3.000")
    watch.order("07:00", "09:00")
    watch.answer(watch.files[0], "60")
    watch.order("07:00", "09:00", code=SECOND, verdict="reject")
    watch.order("07:00", "09:00", code=PLANNED, verdict=None)
    watch.it_is("15:00")

    assert watch.entries() == [("07:00–09:00", 60, Decimal("1.8"), "deviating")]
    assert not Entry.objects.get().without_plan


def test_an_entry_that_stays_the_same_is_not_written_again(watch):
    watch.order("07:00", "09:00")
    watch.it_is("15:00")
    watch.entries()
    first = Entry.objects.get().pk

    watch.clock.advance(days=5)
    watch.entries()

    assert Entry.objects.get().pk == first


def test_a_late_answer_corrects_a_day_long_closed(watch):
    watch.order("07:00", "08:00")
    (file,) = watch.files
    watch.clock.advance(days=4)
    assert watch.entries() == [("07:00–08:00", 30, Decimal("2.45"), "arrived")]

    watch.answer(file, "60")

    assert watch.entries() == [("07:00–08:00", 60, Decimal("1.4"), "deviating")]
    assert table(watch.client.get("/desk/register/by-month/?export=csv"))[0]["MWh weniger, geschätzt"] == "1,400"


def test_the_register_says_when_it_is_behind(watch):
    watch.order("22:00", "01:00")
    watch.clock.advance(days=4)
    assert BEHIND in text_of(watch.client.get("/desk/register/"))

    recording.update(watch.clock.now, most_days=1)
    assert BEHIND in text_of(watch.client.get("/desk/register/notices/"))

    recording.update(watch.clock.now, most_days=1)
    assert BEHIND not in text_of(watch.client.get("/desk/register/"))


def test_sums_split_at_the_german_month_and_the_published_lists_do_not(watch):
    order_on(watch, date(2026, 6, 30), 22, 1)
    watch.order("07:00", "08:00", "0", TOLERATED)
    watch.clock.set(at("12:00", date(2026, 7, 1)))
    watch.entries()
    client, api = watch.client, Api(issue(watch.user))

    def sums(by, **filters):
        return {row[by]: row["less"] for row in api.get("register/sums/", by=by, **filters).json()["results"]}

    assert sums("month") == {"2026-07-01": "2.450", "2026-06-01": "8.400"}
    assert sums("month", resource=WIND) == {"2026-07-01": "2.450", "2026-06-01": "4.900"}
    assert sums("resource", last_day="2026-06-30") == {WIND: "4.900", TOLERATED: "3.500"}
    assert sums("cause", first_day="2026-06-30") == {"none": "7.350"}
    assert "Juni 2026" in (page := text_of(client.get("/desk/register/by-month/"))) and "8,400" in page
    assert "nicht die Ausfallarbeit" in page

    night, _switched = table(client.get("/desk/register/?export=csv&layout=distribution"))
    assert list(night.values())[2:11] == [
        *(WIND, "30.06.2026 22:00:00", "01.07.2026 01:00:00", "180", "", "", "30", "ohne Angabe", unit(1).eeg_keys[0])
    ]
    night, _switched = table(api.get("register/published/", layout="transmission"))
    assert list(night.values())[:11] == [
        *("30.06.2026", "20:00", "UTC", "30.06.2026", "23:00", "UTC", "ohne Angabe"),
        *("Wirkleistungseinspeisung reduzieren", "2,450", "2,450", "7,350"),
    ]
    assert night["PRIMAERENERGIEART"] == "Erneuerbar"


def test_the_night_when_the_clocks_go_back_has_an_hour_more(watch):
    order_on(watch, date(2026, 10, 25), 1, 4)
    watch.clock.set(at("12:00", date(2026, 10, 25)))

    assert watch.entries() == [("01:00–04:00", 30, Decimal("9.8"), "arrived")]


def test_what_still_runs_is_not_published_and_its_notice_says_so(watch):
    _sent, request = watch.office.request()
    watch.send(*watch.office.follow("members", request).drafts)
    watch.it_is("10:50")
    watch.entries()

    assert table(watch.client.get("/desk/register/?export=csv&layout=distribution")) == []
    notice = text_of(watch.client.get("/desk/register/notices/", {"resource": WIND}), "//article")
    for said in ("Muster BTR", "10.06.2026 10:00", "läuft noch", "höchstens 30 %", "Muster VNB", "2,450 MWh weniger"):
        assert said in notice
    assert "Anforderung eines anderen Netzbetreibers" in notice and "nicht die Ausfallarbeit" in notice


def test_only_a_confirmed_or_switched_order_that_moved_the_plant_counts_as_followed(watch):
    watch.order("07:00", "08:00")
    watch.answer(watch.files[0], "30")
    watch.order("07:00", "08:00", code=TOLERATED)
    plan(watch.office, SECOND, "0.500")
    watch.order("07:00", "08:00", code=SECOND)
    watch.answer(watch.files[0], "30", resource=SECOND)
    watch.it_is("12:00")
    watch.entries()
    api = Api(issue(watch.user))

    plants = api.get("controllability/").json()["results"]

    assert [(each["evidence"], bool(each["ordered_at"])) for each in plants] == [
        *(("confirmed", True), (None, True), ("switched", True), (None, False))
    ]
    due = api.get("controllability/", not_since="2026-01-01").json()["results"]
    assert [each["resource"] for each in due] == [SECOND, PLANNED]
    assert len(api.get("controllability/", not_since=str(NEXT_DAY)).json()["results"]) == 4
    assert text_of(watch.client.get("/desk/register/controllability/")).count("Prüfung offen") == 2


def test_every_list_sorts_exports_and_refuses_a_wrong_day(watch):
    watch.order("07:00", "08:00")
    watch.it_is("12:00")
    watch.entries()
    client = watch.client

    for page in ("", "by-month/", "by-resource/", "by-cause/", "controllability/"):
        url = f"/desk/register/{page}"
        for column in client.get(url).context["table"].columns:
            assert client.get(url, {"sort": f"-{column.name}"}).context["rows"], (page, column.name)
        assert client.get(url, {"export": "xlsx"}).getvalue().startswith(b"PK")
        wrong = client.get(url, {"first_day": "31.2.", "not_since": "31.2.", "sort": "less"})
        assert not wrong.context["rows"] and "Datum" in text_of(wrong)


@pytest.mark.parametrize("query", [{}, {"by": "year"}, {"by": "month", "limit": 5}])
def test_the_api_refuses_a_sum_that_it_does_not_have(market, query):
    assert Api(issue(market.user("ANB"))).get("register/sums/", **query).status_code == 400
