"""The live view through a day. The megawatts are worked out by hand: 3.5 MW held at 30 % is 2.45 MW less."""

from datetime import timedelta

from django.db import connection
from django.test.utils import CaptureQueriesContext

from acknowledgements.deadlines import chase
from activation.pages.clock import label
from rd2portal.exchange.models import Document
from tests.activation.conftest import SECOND, TOLERATED, WIND
from tests.activation.plants import plan
from tests.activation.timeline.shift import at
from tests.api.conftest import Api, issue
from tests.builders.activation import CR, DAY
from tests.web.conftest import client_of, text_of

CALM = "Nichts verlangt gerade Ihr Eingreifen"


def events(watch):
    return [(label(each.at), each.turn.value, len(each.plants), float(each.power)) for each in watch.situation.events]


def test_an_order_goes_from_not_arrived_to_confirmed(watch):
    watch.order("06:00", "12:00", verdict=None)
    (file,) = watch.files
    assert watch.figures() == {"ordered": 2.45, "not_arrived": 2.45}
    assert watch.troubles() == {"pending": [WIND]}
    assert CALM not in text_of(watch.client.get("/"))

    watch.acknowledge(file)
    assert watch.figures() == {"ordered": 2.45, "unanswered": 2.45, "in_effect": 2.45}

    watch.answer(file, "30")
    assert watch.figures() == {"ordered": 2.45, "confirmed": 2.45, "in_effect": 2.45}
    assert watch.troubles() == {}
    Document.objects.filter(format="Stammdaten").update(dismissed=True)  # The outside operator has not answered.
    page = text_of(watch.client.get("/"))
    assert page.index("Abgerufen2,45 MW") < page.index(CALM)


def test_a_lower_answer_and_a_rejection_show_as_megawatts_that_are_missing(watch):
    watch.order("06:00", "12:00")
    watch.answer(watch.files[0], "60")
    watch.order("06:00", "12:00", "0", SECOND, verdict="reject")

    assert watch.figures() == {"ordered": 2.45, "confirmed": 1.4, "declined": 1.05, "rejected": 3.5, "in_effect": 1.4}
    assert watch.troubles() == {"rejected": [SECOND], "deviating": [WIND]}
    assert [row.course.resource for row in watch.situation.rows(DAY)] == [SECOND, WIND]
    assert "Abgelehnt4,55 MW" in text_of(watch.client.get("/desk/live/"))


def test_an_order_on_its_way_is_trouble_only_once_it_is_due_or_its_ack_is(watch):
    watch.order("07:00", "12:00", verdict=None)
    assert watch.troubles() == {}

    watch.it_is("06:10")
    chase(watch.clock.now)
    watch.market.process()
    assert watch.troubles() == {"stuck": [WIND]}


def test_a_deepening_counts_as_arrived_only_as_far_as_the_order_before(watch):
    watch.order("06:00", "12:00", "60")
    watch.it_is("07:00")
    watch.order("07:00", "12:00", "0", verdict=None)

    assert watch.figures() == {"ordered": 3.5, "unanswered": 1.4, "not_arrived": 2.1, "in_effect": 1.4}


def test_an_end_that_has_not_arrived_leaves_the_plant_in_view(watch):
    order = watch.order("06:00", "12:00")
    watch.it_is("07:05")
    watch.end(order, verdict=None)
    watch.it_is("07:20")

    assert watch.figures() == {"in_effect": 2.45}
    assert watch.troubles() == {"lingering": [WIND]}
    assert "Änderung nicht angekommen" in text_of(watch.client.get("/"))


def test_the_plan_that_an_order_names_counts_and_a_later_one_does_not(watch):
    plan(watch.office, WIND, "2.000")
    watch.order("06:00", "12:00")
    watch.order("06:00", "12:00", "0", SECOND)
    assert watch.figures()["ordered"] == 0.95 + 3.5
    assert [each.quarter.estimated for each in watch.situation.running] == [False, True]

    plan(watch.office, WIND, "3.000", version=2)
    plan(watch.office, SECOND, "1.000")
    assert watch.figures()["ordered"] == 0.95 + 1


def test_information_counts_alone_as_switching_and_never_beside_its_request(watch):
    watch.order("06:00", "12:00", code=TOLERATED)
    order = watch.order("06:00", "12:00")
    watch.send(watch.office.follow("inform", order))

    assert watch.figures() == {"ordered": 4.9, "confirmed": 2.45, "unanswered": 2.45, "in_effect": 4.9}


def test_another_operators_request_stands_out_until_it_is_passed_on(watch):
    watch.office.request()
    watch.it_is("10:00")
    assert watch.troubles() == {"requested": [WIND]}
    assert watch.figures() == {"requested": 2.45}

    watch.order("10:00", "12:30", "60")
    assert (watch.figures()["requested"], watch.troubles()) == (1.05, {"requested": [WIND]})

    watch.order("10:00", "12:30", "30")
    assert (watch.figures(), watch.troubles()) == ({"ordered": 2.45, "unanswered": 2.45, "in_effect": 2.45}, {})


def test_a_clusters_order_is_not_counted_beside_those_of_its_members(watch):
    watch.office.request(CR, "4")
    watch.it_is("10:00")
    watch.order("10:00", "12:30", "0")
    assert (watch.figures()["ordered"], watch.figures()["requested"]) == (3.5, 0.5)

    watch.order("10:00", "12:30", "60", SECOND)
    assert watch.figures() == {"ordered": 4.9, "unanswered": 4.9, "in_effect": 4.9}
    assert [each.course.resource for each in watch.situation.running] == [WIND, SECOND]


def test_what_starts_changes_and_ends_soon_is_listed_together(watch):
    watch.order("06:30", "07:00")
    watch.order("06:30", "09:00", code=SECOND)
    watch.order("07:30", "09:00", "0", SECOND)

    assert events(watch) == [("06:30", "starts", 2, 4.9), ("07:00", "ends", 1, 2.45), ("07:30", "changes", 1, 3.5)]


def test_an_order_past_midnight_does_not_end_there(watch):
    watch.order("22:00", "00:30")
    watch.it_is("23:00")
    assert events(watch) == [("00:30", "ends", 1, 2.45)]

    watch.clock.set(at("00:10", DAY + timedelta(days=1)))
    assert watch.figures()["ordered"] == 2.45


def test_the_start_page_has_the_live_view_only_while_something_runs_or_is_about_to(watch):
    watch.order("09:00", "10:00")

    shown = {}
    for time in ("06:45", "07:00", "09:59", "10:00"):
        watch.it_is(time)
        shown[time] = "Abgerufen" in text_of(watch.client.get("/"))

    assert shown == {"06:45": False, "07:00": True, "09:59": True, "10:00": False}


def test_the_timeline_is_filtered_and_the_figures_are_not(watch):
    watch.order("06:00", "12:00")
    watch.order("06:00", "12:00", code=SECOND, verdict="reject")

    def plants(**query):
        page = watch.client.get("/desk/live/", query)
        assert "Abgerufen2,45 MW" in text_of(page)
        return page.content.count(b'<li class="lane')

    assert [plants(), plants(condition="rejected"), plants(q=WIND.lower()), plants(day="tomorrow")] == [2, 1, 1, 0]
    assert plants(condition="?", page="999", day="\0") == 2


def test_more_orders_take_no_more_queries(watch):
    def queries():
        client = watch.client
        with CaptureQueriesContext(connection) as asked:
            client.get("/desk/live/")
        return len(asked)

    watch.order("06:00", "12:00")
    queries()
    watch.order("07:00", "12:00", "0")
    with_one = queries(), queries()
    watch.order("06:00", "12:00", code=SECOND)
    watch.order("06:00", "12:00", code=TOLERATED)

    assert (queries(), queries()) == with_one


def test_the_api_gives_the_same_figures_and_only_ones_own(watch):
    watch.order("06:00", "07:00")
    watch.order("06:00", "12:00", code=SECOND, verdict="reject")

    live = Api(issue(watch.user)).get("live/").json()

    assert (live["now"]["less"]["ordered"], live["now"]["less"]["rejected"]) == ("2.450", "2.450")
    assert live["troubles"] == [{"condition": "rejected", "resources": [SECOND]}]
    assert [(each["turn"], each["resources"]) for each in live["soon"]] == [("ends", [WIND])]
    assert [(each["resource"], each["phases"][0]["condition"]) for each in live["plants"]] == [
        (WIND, "arrived"),
        (SECOND, "rejected"),
    ]
    assert len(live["totals"]) == 24 and len(live["plants"][0]["coordinates"]) == 1
    assert Api(issue(watch.office.users["VNB"])).get("live/").json()["plants"] == []
    assert "Abgerufen" not in text_of(client_of(watch.market.user("DP")).get("/"))
