"""The steps and the cells of the application table, stated here by element and apart from the product's own table."""

from copy import deepcopy

import pytest
from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.message import check, write
from rd2portal.formats.stammdaten.steps import step_of, steps_in
from tests.builders.stammdaten import CREATED_AT, document_for, enriched, reduced, resource

VERSIONS = versions.known(versions.STAMMDATEN)
ERROR, WARNING, FINE = "error", "warning", "fine"
STORAGE = "Wirkungsgrad_Speicher Nutzbarer_Energieinhalt_Speichers "
STORAGE += "Wirkleistung_Einspeichern_max Wirkleistung_Ausspeichern_max"
TIMES = (
    "Mindestbetriebszeit Mindeststillstandszeit Anfahrzeit_kalt Anfahrzeit_warm Hochfahrzeit_kalt Hochfahrzeit_warm "
    "Abfahrzeit"
)
FROM_THE_EIV = "Einsatzverantwortlicher Fahrbare_Mindesterzeugungsleistung Betreiber_TR"
REQUEST_CASE = "Abrufart_Aufforderungsfall Bearbeitungszeit_EIV"
ENRICHMENT = (
    "Anweisender_Netzbetreiber Betroffene_Netzbetreiber Energietraeger Verguetungsart Marktlokation "
    "Nettonennleistung_Prod Bruttonennleistung"
)
WIND, SOLAR = "Anlagentyp Nabenhoehe", "Wechselrichterleistung_kumuliert Absenkung_70"
CONSUMPTION = "Nettonennleistung_Verb Nettoengpassleistung_Verb"

# Document type, plant, Duldungsfall, elements, and the verdict on leaving one out.
LEFT_OUT = [
    ("Z02", "wind", False, f"{FROM_THE_EIV} {REQUEST_CASE} Status_Duldungsfall Steuerbarkeit", ERROR),
    ("Z02", "wind", False, "Klarname EEG_Anlagenschluessel", FINE),
    ("Z02", "storage", False, STORAGE, ERROR),
    ("Z02", "thermal", False, TIMES, FINE),
    ("Z03", "wind", False, f"{ENRICHMENT} {REQUEST_CASE} {WIND} Status_Duldungsfall EEG_Anlagenschluessel", ERROR),
    ("Z03", "wind", False, "Bilanzkreis_Marktlokation Lieferant_Marktlokation", ERROR),
    ("Z03", "wind", False, f"{FROM_THE_EIV} Geokoordinaten Steuerbarkeit", WARNING),
    ("Z03", "wind", False, "Klarname", FINE),
    ("Z03", "solar", True, f"{SOLAR} Steuerbarkeit", ERROR),
    ("Z03", "storage", False, f"{STORAGE} {CONSUMPTION}", ERROR),
    ("Z03", "thermal", False, TIMES, WARNING),
    ("Z03", "thermal", False, "Basisgr", ERROR),
    ("Z03", "thermal", False, "Lastgradient", FINE),
]
# Document type, plant, Duldungsfall, elements, and the enriched plant from which one is added in error.
ADDED = [
    ("Z02", "wind", False, f"{ENRICHMENT} {WIND}", "wind"),
    ("Z02", "wind", True, REQUEST_CASE, "wind"),
    ("Z02", "wind", False, STORAGE, "storage"),
    ("Z02", "solar", False, SOLAR, "solar"),
    ("Z02", "storage", False, CONSUMPTION, "storage"),
    ("Z03", "wind", True, REQUEST_CASE, "wind"),
    ("Z03", "wind", False, f"{STORAGE} {CONSUMPTION}", "storage"),
    ("Z03", "wind", False, SOLAR, "solar"),
    ("Z03", "solar", False, WIND, "wind"),
    ("Z03", "thermal", False, "EEG_Anlagenschluessel", "wind"),
]


def tree(version, document_type, plant, tolerated=False):
    build = enriched if document_type == "Z03" else reduced
    document = build(resource(1, plant, enriched=document_type == "Z03", tolerated=tolerated))
    return etree.fromstring(write(document, version))


def named(root, name):
    found = root.xpath("//*[starts-with(local-name(), $name)]", name=name)
    assert found, name
    return found


def verdict(root):
    """None where the schema already objects."""
    report = check(etree.tostring(root, encoding="UTF-8"), now=CREATED_AT)
    return None if "Z12" in report.codes else ERROR if report.codes else WARNING if report.findings else FINE


def verdict_with(root, donor):
    """Add an element under the same parents as in its own document, at the first place that the schema allows."""
    parent = root
    for ancestor in reversed(list(donor.iterancestors())[:-1]):
        if parent.find(ancestor.tag) is None:
            etree.SubElement(parent, ancestor.tag)
        parent = parent.find(ancestor.tag)
    element = deepcopy(donor)
    for place in range(len(parent) + 1):
        parent.insert(place, element)
        if found := verdict(root):
            return found
        parent.remove(element)
    return None


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@pytest.mark.parametrize(("document_type", "plant", "tolerated", "names", "expected"), LEFT_OUT)
def test_leaving_an_element_out_is_judged_by_its_cell(version, document_type, plant, tolerated, names, expected):
    for name in names.split():
        root = tree(version, document_type, plant, tolerated)
        for element in named(root, name):
            element.getparent().remove(element)

        assert verdict(root) == expected, name


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@pytest.mark.parametrize(("document_type", "plant", "tolerated", "names", "donor"), ADDED)
def test_an_element_against_its_cell_is_an_error(version, document_type, plant, tolerated, names, donor):
    for name in names.split():
        root = tree(version, document_type, plant, tolerated)

        assert verdict_with(root, named(tree(version, "Z03", donor), name)[0]) == ERROR, name


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_every_step_is_written_in_every_version(version):
    for step in steps_in(version):
        document = document_for(step)

        assert check(write(document, version), now=CREATED_AT).findings == [], step
        assert step_of(document) == step


def test_the_table_has_these_routes_and_no_others():
    first = ["Z02 A27 A39", "Z02 A39 A18", "Z03 A18 A39", "Z03 A39 A18", "Z04 A18 A39", "Z04 A39 A18", "Z04 A18 A18"]
    balancing = ["Z14 A18 A39", "Z14 A39 Z01", "Z14 Z01 A08"]

    early, late = (
        {(f"{step.document_type} {step.sender_role} {step.receiver_role}", step.status) for step in steps_in(version)}
        for version in VERSIONS[:2]
    )

    assert early == {(route, status) for route in first for status in ("A14", "A15")}
    assert late - early == {(route, "A16") for route in first} | {(r, s) for r in balancing for s in ("A14", "A15")}
