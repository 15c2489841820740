"""Master data to and from spreadsheets."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.utils import timezone
from openpyxl import Workbook

from rd2portal.exchange.outbound.sending import send_file
from rd2portal.formats.message import write
from stammdaten.composing.release import preview_drafts
from stammdaten.models import Draft
from tests.builders.parties import LF, LF2, NB2
from tests.builders.stammdaten import (
    PLANTS,
    STEPS,
    aggregates,
    cluster,
    enriched,
    group,
    location,
    quotas,
    resource,
    unit,
)
from tests.sheets.files import Desk, changes, records, remarks, saved, table_of, text
from tests.stammdaten.conftest import SR1

STORE = unit(9, "storage", locations=(location(9, suppliers=(LF, LF2)), location(10, direction="A04")))
KNOWN = {
    "resources": [
        *(resource(n, plant, suppliers=(LF, LF2)[: 1 + n % 2]) for n, plant in enumerate(PLANTS, 1)),
        resource(5, tolerated=True, further_operators=(NB2,), units=(unit(5), unit(6, hub_height=Decimal("1.25")))),
        resource(7, balancing_model="Z01", quotas=quotas("60.5", "39.5"), **STEPS),
        resource(8, units=(unit(8, turbine_type="=1+1", net_power_production=Decimal("1.234")),)),
        resource(9, "storage", units=(STORE,)),
    ],
    "clusters": [cluster()],
    "groups": [group()],
}


@pytest.fixture
def user(market):
    """Of the ANB, whose books hold all of KNOWN."""
    market.host()
    for document in (enriched(*KNOWN["resources"]), aggregates(cluster(), group())):
        send_file(actor=market.actor("ANB"), sender=market["ANB"], content=write(document, "1.4b"), now=timezone.now())
    return market.user("ANB")


@pytest.fixture
def desk(user):
    return Desk(user, "resources")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("slug", KNOWN)
def test_an_export_changes_nothing_at_home_and_brings_everything_to_other_books(user, market, slug, kind):
    content = Desk(user, slug).export(kind)

    at_home = Desk(user, slug).upload(content)
    Desk(market.user("NB2"), slug).take(content)

    assert (at_home.state, at_home.report["unchanged"]) == ("unchanged", len(KNOWN[slug]))
    assert [draft.value for draft in Draft.objects.order_by("code")] == KNOWN[slug]


def test_a_few_columns_change_only_themselves_and_only_once(desk):
    content = text(["sr-id", "Klarname", "Gültig ab"], [SR1.lower(), "Windpark Süd", "01.04.2099"])

    job = desk.take(content)

    draft = Draft.objects.get()
    assert (draft.value, draft.valid_from) == (replace(KNOWN["resources"][0], name="WINDPARK_SUED"), date(2099, 4, 1))
    assert changes(job) == [("Klarname", "BEISPIELDORF_WIND_1", "WINDPARK_SUED"), ("Gültig ab", "", "01.04.2099")]
    assert [desk.upload(each).state for each in (content, desk.export())] == ["unchanged"] * 2


def test_the_preview_says_that_a_tr_without_a_row_is_dropped(desk):
    dropped = unit(6).code
    rows = [row for row in records(desk.export()) if row["TR-ID"] != dropped]

    assert changes(desk.take(table_of(rows)))[0] == ("Technische Ressource", dropped, "entfällt")
    assert Draft.objects.get().value.units == (unit(5),)


@pytest.mark.parametrize(
    ("rows", "place", "cause"),
    [
        ([["SR-ID", "Einsatzverantwortlicher"], [SR1, "9900000000001"]], (2, "B"), "Prüfziffer"),
        ([["SR-ID", "Klarname"], [SR1, "A"], [SR1, "B"]], (3, "B"), "Zeile 2 nennt"),
        ([["SR-ID", "TR: Nabenhöhe"], [SR1, "99"]], (2, "B"), "TR-ID"),
        ([["SR-ID", "Energieträger"], [SR1, "Wind"]], (2, "B"), "Wind an Land"),
        ([["SR-ID"], [SR1[:-1] + "0"]], (2, "A"), "Prüfziffer"),
    ],
)
def test_an_error_names_row_and_column(desk, rows, place, cause):
    ((row, column, message),) = remarks(desk.upload(text(*rows)))

    assert ((row, column[0]), cause in message) == (place, True)


def test_another_operators_resource_is_not_drafted(market):
    market.host("DP", "VNB")
    market.exchange("ANB", enriched())

    job = Desk(market.user("VNB"), "resources").upload(text(["SR-ID", "Klarname"], [SR1, "MEINS"]))

    assert "anderer Marktpartner" in remarks(job)[0][2]


def test_the_preview_names_what_sending_would_refuse(desk):
    job = desk.upload(text(["SR-ID", "Regelzone"], [SR1, ""]))

    assert (job.state, [row for row, *_ in remarks(job, "obstacles")]) == ("ready", [2])
    assert "Regelzone fehlt" in desk.client.get(job.get_absolute_url()).text


def test_everyday_headings_and_words_are_understood(desk):
    row = {
        "SR-ID": resource(20).code,
        "Klarname": "PV Müller & Söhne (Dach) 1/2",
        "Energieträger": "Photovoltaik",
        "Duldungsfall": "x",
        "Stufen": "0/30/60/100 %",
        "TR-ID": unit(20).code,
        "Bruttoleistung der Einheit": "296,7",
        "MaLo-ID": location(20).code,
        "Spannungsebene": "MS",
    }

    desk.take(table_of([row, dict.fromkeys(row, "") | {"SR-ID": resource(21).code}]))

    plant, other = (draft.value for draft in Draft.objects.order_by("code"))
    assert (plant.name, plant.energy_source) == ("PV_MUELLER_+_SOEHNE_DACH_1-2", "B16")
    assert (plant.tolerated, other.tolerated) == (True, False)
    assert (plant.control_unit, plant.control_levels) == ("P1", (0, 30, 60, 100))
    assert (plant.units[0].gross_power, plant.units[0].locations[0].voltage_level) == (Decimal("0.297"), "Z03")


def test_a_hidden_row_does_not_drop_its_tr(desk):
    workbook = Workbook()
    for row in (["SR-ID", "TR-ID", "Nabenhöhe"], *([resource(5).code, unit(n).code, 99] for n in (5, 6))):
        workbook.active.append(row)
    workbook.active.row_dimensions[2].hidden = True

    desk.take(saved(workbook))

    assert Draft.objects.get().value.units == (unit(5), unit(6, hub_height=Decimal(99)))


def test_a_cluster_may_list_a_member_per_row(user):
    members = (resource(1).code, resource(7).code)

    Desk(user, "clusters").take(text(["CR-ID", "SR-ID"], *([cluster().code, member] for member in members)))

    assert Draft.objects.get().value.member_resources == members


def test_kilowatts_without_their_unit_are_asked_about_in_the_import_and_before_sending(desk):
    job = desk.take(text(["SR-ID", "TR-ID", "Bruttonennleistung"], [SR1, unit(1).code, "3600"]))

    before_sending = preview_drafts(actor=desk.actor, draft_ids=[Draft.objects.get().pk], now=timezone.now())

    (asked,) = [finding.message.de for finding in before_sending.findings]
    assert asked.endswith("auf 3600 MW. Sind kW gemeint?")
    assert [message for _row, _column, message in remarks(job, "warnings")] == [asked]
