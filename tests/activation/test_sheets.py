"""Series to and from spreadsheets."""

from datetime import date, datetime, time, timedelta

import pytest
from django.utils import timezone

from activation.models import Draft
from activation.pages.series import sentences
from tests.activation.conftest import NOW, PLANNED, WIND
from tests.builders.activation import SG, quantities
from tests.clock import clock  # noqa: F401
from tests.sheets.files import Desk, changes, records, remarks, table_of, text, xlsx

HEADER = ["Ressource", "Liefertag", "Beginn", "Ende", "Wert", "Einheit"]
CLEAN = text(HEADER, [WIND, "10.06.2026", "10:00", "12:30", "30", "%"])
QUARTERS = [[WIND, "2026-06-10", f"{n // 4}:{n % 4 * 15:02}", "", "30,0", "P1"] for n in range(40, 50)]
FILES = {
    "clean": CLEAN,
    "a row a quarter hour": text(HEADER, *reversed(QUARTERS)),
    "typed cells": xlsx(["Abrufe"], [], HEADER, [WIND, date(2026, 6, 10), time(10), time(12, 30), 30, "Prozent"]),
    "UTF-16": CLEAN.decode().replace(";", "\t").encode("utf-16"),
}


@pytest.fixture
def desk(office):
    return Desk(office.users["ANB"], "series")


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_measures_become_one_draft_however_they_are_written(desk, content):
    desk.take(content)

    (curve,) = Draft.objects.get().curves
    assert (curve.quantities, set(curve.marks.values())) == (quantities("30", "100"), {"Z09"})
    assert desk.upload(CLEAN).state == "unchanged"


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_of_sent_and_received_orders_changes_nothing(desk, office, kind, clock):  # noqa: F811
    clock.set(NOW)
    office.send(*office.draft(day=date(2026, 10, 25), start=time(2, 15), end=time(2, 30, fold=1)))
    office.send(office.draft(code=PLANNED, value="1.5", start=time(23), end=time(1))[0])
    office.request(SG)

    job = desk.upload(desk.export(kind, first_day="2026-01-01"))

    assert (job.state, job.report["unchanged"]) == ("unchanged", 4)


def test_a_changed_export_drafts_the_next_version(desk, office):
    sent = office.send(*office.draft())
    (row,) = records(desk.export(first_day="2026-01-01"))

    job = desk.take(table_of([row | {"Wert": "60"}]))

    assert changes(job) == [("Maßnahmen", "10:00–12:30 höchstens 30\xa0%", "10:00–12:30 höchstens 60\xa0%")]
    assert Draft.objects.unsent().get().replaces == sent


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ([WIND, "10.06.2026", "12:00", "13:00", "0", "%"], "C", "überschneiden"),
        ([WIND, "10.06.2026", "14:00", "15:00", "1", "MW"], "F", "nur eine Einheit"),
        ([WIND, "10.06.2026", "14:00", "15:10", "0", "%"], "D", "Viertelstunde"),
        ([WIND, "10.06.2026", "14:00", "15:00", "-1", "%"], "E", "kein Wert"),
        ([WIND, "25.10.2026", "02:00", "04:00", "0", "%"], "C", "zweimal"),
        ([WIND, "01.01.2026", "02:00", "04:00", "0", "%"], "A", "keine Stammdaten"),
    ],
)
def test_an_error_names_row_and_column_and_nothing_is_drafted(desk, row, column, cause):
    job = desk.confirm(desk.upload(CLEAN + text(row)))

    ((number, place, message),) = remarks(job)
    assert (number, place[0], cause in message, Draft.objects.count()) == (3, column, True, 0)


def drafted(desk, content):
    desk.take(content)
    return {draft.resource: sentences(draft.day, draft.curves) for draft in Draft.objects.unsent()}


def test_everyday_layouts_mean_the_same_measure(desk):
    every_quarter = [[f"{n // 4}:{n % 4 * 15:02}", 30 if 40 <= n < 50 else None] for n in range(96)]
    moment, day = datetime(2026, 6, 10, 10), "10.06.2026"  # noqa: DTZ001
    layouts = {
        "percent cell": xlsx(HEADER[:5], [WIND, day, "10:00", "12:30", 0.3], formats={"E2": "0%"}),
        "unit in the heading": text([*HEADER[:4], "Wert in %"], [WIND, day, "10.00", "12:30 Uhr", "30"]),
        "times as numbers": xlsx(HEADER, [WIND, day, 10, 12.3, 30, "%"], formats={"C2": "0.00", "D2": "0.00"}),
        "times with dates": xlsx(HEADER, [WIND, day, moment, "10.06.2026 12:30", 30, "%"], formats={"C2": "hh:mm"}),
        "one column of times": text(["SR-ID", "Tag", "Zeitraum", "Wert"], [WIND, day, "10:00 - 12:30", "30 %"]),
        "the screens' direction": text([*HEADER, "Richtung"], [WIND, day, "10", "12:30", "30", "%", "Einspeisung"]),
        "96 rows": text(["SR-ID", "Tag", "von", "Wert [%]"], *([WIND, day, *each] for each in every_quarter)),
        "a column per plant": text(
            ["Zeitpunkt", f"Park ({WIND}) [%]"], *([f"{day} {at}", value or 100] for at, value in every_quarter)
        ),
        "a column per quarter hour": text(
            ["SR-ID", "Tag", "Einheit", *(at for at, _value in every_quarter)],
            [WIND, day, "%", *(value for _at, value in every_quarter)],
        ),
    }

    for name, content in layouts.items():
        job = desk.upload(content)
        assert changes(job) == [("Maßnahmen", "", "10:00–12:30 höchstens 30\xa0%")], (name, job.report)


def test_a_column_per_plant_without_a_unit_asks_for_it(desk):
    job = desk.upload(text(["Datum", "von", "bis", WIND, PLANNED], ["10.06.2026", "10:00", "11:00", "", "1500"]))
    assert "eine Spalte je Ressource (D–E), nennt aber keine Einheit" in remarks(job)[0][2]

    answers = {"asked": job.asked, "column-D–E": "value", "unit-D–E": "kW"}
    desk.client.post(f"/sheets/imports/{job.pk}/headings/", answers)

    assert changes(desk.settled(job)) == [("Maßnahmen", "", "10:00–11:00 genau 1,5\xa0MW")]


def test_a_value_in_kilowatts_is_converted_asked_about_or_refused(desk):
    def upload(value, unit):
        return desk.upload(text(HEADER, [PLANNED, "10.06.2026", "10:00", "11:00", value, unit]))

    assert changes(upload("500", "kW"))[0][2] == "10:00–11:00 genau 0,5\xa0MW"
    assert any("Sind kW gemeint?" in remark[2] for remark in remarks(upload("500", "MW"), "warnings"))
    assert "ist in kW angegeben, aber die Spalte „Einheit“ nennt MW" in remarks(upload("500 kW", "MW"))[0][2]


def test_down_does_not_limit_a_wind_parks_consumption(desk):
    job = desk.upload(text([*HEADER, "Richtung"], [WIND, "10.06.2026", "10:00", "11:00", "30", "%", "runter"]))

    assert "Runter Verbrauch" in remarks(job)[0][2]


def test_a_further_measure_is_added_to_the_days_order(desk, office):
    day = timezone.localdate() + timedelta(days=2)
    sent = office.send(*office.draft(day=day))
    later = text(HEADER, [WIND, day.isoformat(), "14:00", "15:00", "60", "%"])

    assert drafted(desk, later) == {WIND: ["10:00–12:30 höchstens 30\xa0%", "14:00–15:00 höchstens 60\xa0%"]}
    assert (Draft.objects.unsent().get().replaces, desk.upload(later).state) == (sent, "unchanged")


def test_the_preview_says_that_elapsed_quarter_hours_stay(desk, office):
    office.send(*office.draft())

    job = desk.upload(text(HEADER, [WIND, "10.06.2026", "14:00", "15:00", "60", "%"]))

    assert any("Vergangene Viertelstunden" in message for *_, message in remarks(job, "warnings"))
