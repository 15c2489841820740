"""Series to and from spreadsheets."""

from datetime import date, time

import pytest

from activation.models import Draft
from tests.activation.conftest import PLANNED, WIND
from tests.builders.activation import SG, quantities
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
def test_an_export_of_sent_and_received_orders_changes_nothing(desk, office, kind):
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
