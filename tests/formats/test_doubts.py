"""Only what is surely wrong is rejected: mixed plants, borrowed cells, single cells and files written anew."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth.models import User
from lxml import etree

from rd2portal.exchange.models import Document
from rd2portal.formats.cells import cells
from rd2portal.formats.days import Period, quarter_hour_text
from rd2portal.formats.files.repeats import is_repeat
from rd2portal.formats.findings import Severity
from rd2portal.formats.message import check, open_message, strict_findings, write
from rd2portal.formats.stammdaten.usage import reduce
from tests.builders import others
from tests.builders.acknowledgement import ack
from tests.builders.activation import order, response
from tests.builders.parties import ANB, DP, EIV, UENB, VNB
from tests.builders.stammdaten import PLANTS, enriched, resource, unit
from tests.formats.checking import NOW, findings_of, swap, without
from tests.web.conftest import client_of

HUB_HEIGHT = "Z03/A14/NB-DP/TR.hub_height"


def errors(document, version="1.4b"):
    return {finding.cell for finding in findings_of(document, version) if finding.is_error}


def park(main, *units):
    return resource(1, main, units=(unit(1, main), *units))


@pytest.mark.parametrize("main", PLANTS)
@pytest.mark.parametrize("other", ["wind", "solar", "storage"])
def test_a_tr_of_another_kind_than_its_sr_passes_and_keeps_its_fields(main, other):
    plant = park(main, unit(2, other))

    assert errors(enriched(plant)) == set()
    assert reduce(plant, "Z03") == plant


def test_a_store_may_give_what_it_does_not_owe():
    as_demanded_before = unit(2, "storage", eeg_keys=unit().eeg_keys, turbine_type="X", hub_height=Decimal(1))

    assert errors(enriched(park("wind", as_demanded_before))) == set()


@pytest.mark.parametrize(
    ("plant", "field"),
    [
        (park("wind", unit(2, "solar", reduced_to_70=None)), "reduced_to_70"),
        (park("solar", unit(2, "wind", hub_height=None)), "hub_height"),
        (park("wind", unit(2, "wind", reduced_to_70=True)), "reduced_to_70"),
        (park("wind", unit(2, "storage", storage_capacity=None)), "storage_capacity"),
        (park("wind", unit(2, "solar", eeg_keys=())), "eeg_keys"),
    ],
)
def test_each_tr_still_owes_the_fields_of_its_own_kind(plant, field):
    assert errors(enriched(plant)) == {f"Z03/A14/NB-DP/TR.{field}"}


def test_an_only_tr_is_of_its_srs_kind():
    assert HUB_HEIGHT in errors(enriched(resource(1, "wind", units=(unit(1, "solar"),))))


@pytest.mark.parametrize(
    ("parties", "is_error"),
    [
        ({"sender": EIV, "receiver": DP}, False),
        ({"sender": DP, "receiver": ANB, "first_sender": EIV}, False),
        ({"sender": ANB, "receiver": DP}, True),
        ({"sender": DP, "receiver": UENB, "first_sender": ANB}, True),
    ],
)
def test_the_cells_that_an_eivs_response_borrows_only_warn_unless_we_compose_it(parties, is_error):
    content = write(response(**parties, planning_id="PLAN-1", planning_version=1), "1.1f")

    assert {(each.rule, each.is_error) for each in findings_of(content)} == {("activation.unused", is_error)}
    assert all(finding.is_error for finding in strict_findings(content, now=NOW))


@pytest.mark.parametrize("kind", ["Z16", "Z17"])
def test_a_right_ack_of_an_emergency_measure_draws_no_warning(kind):
    assert findings_of(ack(VNB, UENB, of=("URGENT-1", 1, kind), created_at=NOW), "1.0g") == []


def test_a_relaxed_cell_spares_no_other_cell_and_no_other_step():
    def accepted(document, version, cell):
        assert cell in cells()
        return check(write(document, version), now=NOW, severities={cell: Severity.WARNING}).accepted

    lacking = [resource(n, units=(unit(n, hub_height=None),)) for n in range(1, 103)]
    assert accepted(enriched(*lacking), "1.4b", HUB_HEIGHT)
    assert not accepted(enriched(*lacking, resource(200, units=(unit(200, turbine_type=None),))), "1.4b", HUB_HEIGHT)
    assert not accepted(enriched(lacking[0], status="A15"), "1.4b", HUB_HEIGHT)
    provider = "A96/A10/SR/Aufforderungsfall/anwNB-DP/ResourceProvider"
    assert accepted(order(provider=None), "1.1f", provider)
    assert not accepted(order(provider=None, sender=DP, receiver=EIV, first_sender=ANB), "1.1f", provider)


def test_an_administrator_gets_from_a_rejection_to_its_cell_and_relaxes_it(plants):
    user = plants.user("DP")
    User.objects.filter(pk=user.pk).update(is_superuser=True, is_staff=True)
    browser, document = client_of(user), enriched(resource(5, units=(unit(5, hub_height=None),)))
    assert plants.exchange("ANB", document)[0] == ["A02", "Z16"]
    page = browser.get(Document.objects.get(status="rejected").get_absolute_url()).text
    form = "/admin/market/cellseverity/add/"
    assert f"{form}?cell={HUB_HEIGHT.replace('/', '%2F')}" in page
    assert "keiner Anwendungstabelle" in browser.post(form, {"cell": "Z03/TR.none", "severity": "warning"}).text

    browser.post(form, {"cell": HUB_HEIGHT, "severity": "warning"})

    assert plants.exchange("ANB", document)[0] == ["A01"]
    assert HUB_HEIGHT in browser.get("/rules/").text


def rewritten(content):
    """On one line, with a prefix, a comment and the attributes in reverse."""
    root = etree.fromstring(content, etree.XMLParser(remove_blank_text=True))
    for element in root.iter():
        attributes = element.items()
        element.attrib.clear()
        element.attrib.update(dict(reversed(attributes)))
    namespace = etree.QName(root).namespace
    prefixed = etree.Element(root.tag, dict(root.attrib), nsmap={"ns7": namespace} if namespace else None)
    prefixed.extend([etree.Comment("noch einmal"), *root])
    return etree.tostring(prefixed, encoding="UTF-16")


@pytest.mark.parametrize(
    ("build", "old", "new"),
    [
        (lambda **header: write(order(**header), "1.1f"), '<Qty v="100.000"', '<Qty v="99.000"'),
        (lambda **header: write(enriched(document_id="S", **header), "1.4b"), "116.5", "116.6"),
        (others.outage, ">1.8<", ">1.9<"),
        (others.planning, "2.750", "2.751"),
    ],
)
def test_a_file_written_anew_is_a_repeat_and_one_with_another_value_is_not(build, old, new):
    first, later = open_message(build(created_at=NOW)), build(created_at=NOW + timedelta(minutes=5))

    assert is_repeat(first, open_message(rewritten(later)))
    assert not is_repeat(first, open_message(swap(later, old, new)))
    assert not is_repeat(first, open_message(without(later, etree.QName(first.root[-1][-1]).localname)))


def test_a_resend_that_is_written_anew_gets_the_first_ack_again_and_no_forward(plants):
    first = order()
    plants.exchange("ANB", first)

    again = rewritten(write(replace(first, created_at=first.created_at + timedelta(minutes=3)), "1.1f"))

    assert plants.exchange("ANB", again) == (["A01"], {})
    assert Document.objects.filter(status="repeated").count() == 1


def test_a_finding_names_the_clock_time_on_the_days_when_the_clocks_change():
    autumn, spring = Period.of_day(date(2026, 10, 25)), Period.of_day(date(2027, 3, 28))

    times = [quarter_hour_text(day, position).de for day, position in ((autumn, 9), (autumn, 13), (spring, 9))]

    assert times == ["02:00 MESZ (Position 9)", "02:00 MEZ (Position 13)", "03:00 (Position 9)"]
