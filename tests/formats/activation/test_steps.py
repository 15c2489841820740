from itertools import product

import pytest

from rd2portal.formats import versions
from rd2portal.formats.activation.step_checks import check_as, fitting_steps
from rd2portal.formats.activation.steps import Case, find_steps
from tests.builders.activation import document_for, order
from tests.formats.checking import findings_of

VERSIONS = versions.known(versions.ACTIVATION)
NEWEST = VERSIONS[-1]


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_every_step_is_written_in_every_version_with_each_of_its_units(version):
    for step, fully in product(find_steps(version), (False, True)):
        for business_type, units in step.units.items():
            for unit in units:
                document = document_for(step, fully=fully, business_type=business_type, unit=unit)

                assert findings_of(document, version) == [], step.title.en
                assert step in fitting_steps(document, version)


def test_the_table_has_these_routes_and_no_others():
    among_operators = product(["A18 A39", "A39 A18", "A18 A18"], ["A96 A10", "A41 A06", "A42 A06"], ["SR", "CR", "SG"])
    informing = product(["A18 A39", "A39 A27", "A27 A21", "A39 Z01", "Z01 A08"], ["A96 A07"], ["SR"])
    with_the_eiv = [("A39 A27", "A96 A10", "SR"), ("A27 A39", "A41 A06", "SR")]

    routes = {
        (f"{step.sender_role} {step.receiver_role}", f"{step.document_type} {step.status}", step.kind)
        for step in find_steps(NEWEST)
    }

    assert routes == {*among_operators, *informing, *with_the_eiv}


def test_a_form_derives_status_and_units_from_the_resources_case():
    steps = find_steps(NEWEST, sender_role="A18", document_type="A96", kind="SR", case=Case.TOLERATION)

    (own,) = (step for step in steps if step.sender == "anwNB")
    assert (own.receiver, own.status, own.units) == ("DP", "A07", {"A85": ("P1",)})


def test_only_master_data_can_tell_some_steps_apart():
    assert {step.case for step in fitting_steps(order(status="A07"), NEWEST)} == {Case.REQUEST, Case.TOLERATION}


def test_a_document_can_be_held_against_the_step_that_master_data_chose():
    (step,) = find_steps(NEWEST, sender_role="A18", status="A07", case=Case.TOLERATION)

    assert [finding.rule for finding in check_as(order(status="A07", unit="MAW"), step)] == ["activation.unit"]
