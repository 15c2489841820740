from functools import partial

import pytest

from rd2portal.formats import identifiers as ids

gln_fault = partial(ids.mp_id_fault, scheme="A10")

WITH_CHECK_DIGIT = [
    (ids.mp_id_fault, "9901068000001"),
    (ids.mp_id_fault, "9911844000000"),
    (gln_fault, "4045399000008"),
    (ids.malo_fault, "41373559241"),
    (ids.resource_id_fault, "A1137355925"),
    (ids.resource_id_fault, "C816417ST77"),
    (ids.eic_fault, "10YDE-RWENET---I"),
    (ids.eic_fault, "11YRBAHNSTROM--P"),
    (ids.mastr_fault, "SEE984033548619"),
]
ALL = [*WITH_CHECK_DIGIT, (ids.melo_fault, "DE00012345678" + "A1" * 10), (ids.eeg_key_fault, "E4000101" + "7" * 25)]


@pytest.mark.parametrize(("fault", "value"), ALL)
def test_a_proper_identifier_passes_and_a_misshapen_one_does_not(fault, value):
    assert fault(value) is None
    for wrong in ("", value[:-1], value + "0", value + "\n", " " + value[1:], value[:3] + "٣" + value[4:]):
        assert fault(wrong), wrong


@pytest.mark.parametrize(("fault", "value"), WITH_CHECK_DIGIT)
def test_a_wrong_check_digit_is_answered_with_the_right_one(fault, value):
    assert f"give {value[-1]}." in fault(value[:-1] + "3").en


def test_the_scheme_decides_how_an_mp_id_is_checked():
    assert (ids.scheme_of("9901068000001"), ids.scheme_of("4045399000008")) == ("NDE", "A10")
    assert "A10" in ids.mp_id_fault("4045399000008", "NDE").en
    assert gln_fault("9901068000001")


def test_a_resource_id_of_another_kind_is_refused():
    assert "C (SR)" in ids.resource_id_fault("A1137355925", "C").de
