"""Every kind of report to and from spreadsheets."""

from datetime import date, datetime

from activation.planning.models import Draft
from tests.planning.conftest import DAY, PARK_UNITS, SECOND, WIND, at, numbers
from tests.sheets.files import Desk, remarks, text, xlsx

TIMES = [f"{n // 4:02}:{n % 4 * 15:02}" for n in range(96)]
HALVES = numbers((48, "1.5"), (48, "2"))
TABLES = {
    "a column per series": (
        "planning-data",
        text(
            ["Ressource", "Liefertag", "von", "bis", "PROD [kW]", "+RDV", "−RDV"],
            [WIND, "16.06.2026", "00:00", "12:00", "1500", "0", "1,5"],
            [WIND, "16.06.2026", "12:00", "24:00", "2000", "0", "2"],
        ),
        {WIND: {"PROD": HALVES, "+RDV": numbers((96, "0")), "-RDV": HALVES}},
    ),
    "a column per plant": (
        "planning-data",
        xlsx(
            ["Zeit", f"{WIND} [MW]", f"Park Süd {SECOND} [MW]"],
            *([f"16.06.2026 {time}", float(value), 0] for time, value in zip(TIMES, HALVES, strict=True)),
        ),
        {WIND: {"PROD": HALVES}, SECOND: {"PROD": numbers((96, "0"))}},
    ),
    "a row per series": (
        "planning-data",
        text(
            ["Ressource", "Tag", "Zeitreihe", "Wert [MW]"],
            [WIND, "16.06.2026", "prod", "2"],
            [WIND, "16.06.2026", "-RDV", "1"],
        ),
        {WIND: {"PROD": numbers((96, "2")), "-RDV": numbers((96, "1"))}},
    ),
    "sensitivities": (
        "sensitivities",
        text(["Netzelement", "Tag", f"{WIND} [%]", f"{SECOND} [%]"], ["uw nord", "16.06.2026", "100", "-20"]),
        {WIND: {"point": numbers((96, "100"))}, SECOND: {"point": numbers((96, "-20"))}},
    ),
    "expected orders": (
        "expected-orders",
        text(
            ["Ressource", "Tag", "von", "bis", "+Sollwert relativ [%]", "Abrufstatus"],
            [WIND, "16.06.2026", "10:00", "12:00", "30", "Bedarf"],
        ),
        {WIND: {"+Sollwert %": numbers((40, None), (8, "30"), (48, None))}},
    ),
    "costs": (
        "costs",
        text(
            ["Ressource", "Tag", "letzter Tag", "Beginn", "-PROD [ct/kWh]", "Start kalt"],
            [WIND, "16.06.2026", "17.06.2026", "", "-0,5", "900"],
            [WIND, "16.06.2026", "17.06.2026", "17.06.2026 12:00", "7", ""],
        ),
        {WIND: {"-PROD": numbers((144, "-5"), (48, "70")), "Start kalt": numbers((192, "900"))}},
    ),
    "a constraint": (
        "constraints",
        text(["Netzelement", "Tag", "+Grenze", WIND, SECOND], ["UW Nord", "16.06.2026", "3", "0,8", "-0,5"]),
        {"point": {"+Grenze": numbers((96, "3")), WIND: numbers((96, "0.8")), SECOND: numbers((96, "-0.5"))}},
    ),
}


def test_tables_become_drafts_and_their_export_changes_nothing(planners):
    point = planners.point()

    def named(code):
        return "point" if code == point else code

    for name, (slug, content, expected) in TABLES.items():
        desk = Desk(planners.actors["ANB"].user, slug)
        desk.take(content)

        drafts = list(Draft.objects.all())
        found = {named(draft.code): {named(key): values for key, values in draft.columns.items()} for draft in drafts}
        assert found == expected, name
        assert desk.upload(content).state == "unchanged", name
        if name in ("a column per series", "a column per plant"):
            Draft.objects.all().delete()
            continue
        assert {document.status for draft in drafts for document in planners.send(draft)} == {"accepted"}
        job = desk.upload(desk.export("xlsx" if slug == "costs" else "csv"))
        assert job.state == "unchanged", (name, job.report)


def test_a_faulty_cell_is_named_and_nothing_is_drafted(planners):
    desk = Desk(planners.actors["ANB"].user, "planning-data")
    header, day = ["Ressource", "Tag", "von", "bis", "PROD"], "16.06.2026"

    job = desk.upload(
        text(header, [WIND, day, "", "", "2"], [WIND, day, "10:00", "11:00", "3"], [SECOND, day, "", "", "-1"])
    )
    gap = desk.upload(text(header, [WIND, day, "00:00", "23:00", "2"]))

    assert [(row, column) for row, column, _message in remarks(job)][:2] == [(3, "E (PROD)"), (4, "E (PROD)")]
    assert "Für 23:00 Uhr fehlt ein Wert" in remarks(gap, "obstacles")[0][2]
    assert not Draft.objects.exists()


def test_outages_are_not_reported_twice(planners):
    desk = Desk(planners.actors["EIV"].user, "outages")
    table = xlsx(
        ["Ressource", "Art", "Beginn", "Ende", "Leistung [kW]", "Nennleistung", "Grund"],
        [PARK_UNITS[1], "", datetime(2026, 6, 16, 22, 7), datetime(2026, 6, 18), 2000, "", "Wartung"],  # noqa: DTZ001
        [WIND, "A67", "16.06.2026 10:00", "12:00", 0, "3,5 MW", ""],
    )
    desk.take(table)
    outage, adjustment = Draft.objects.order_by("pk")
    assert (outage.starts_at, outage.day, outage.last_day, outage.power) == (at(22, 7), DAY, date(2026, 6, 17), 2)
    assert desk.upload(table).state == "unchanged"

    assert [len(planners.send(draft)) for draft in (outage, adjustment)] == [2, 1]

    assert [desk.upload(each).state for each in (table, desk.export("csv"))] == ["unchanged"] * 2
