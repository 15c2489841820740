"""Matching the register's units to TRs."""

from decimal import Decimal

from rd2portal.formats.stammdaten.values import ControllableResource, TechnicalResource
from stammdaten.mastr.comparing import Held, compare
from stammdaten.mastr.entries import Entry


def entry(number, kilowatts, **fields):
    return Entry(number=number, gross_power=Decimal(kilowatts), **fields)


def held(code, megawatts, source=None, **fields):
    unit = TechnicalResource(code=code, gross_power=Decimal(megawatts), **fields)
    return Held(ControllableResource(code=f"C{code}", energy_source=source, units=(unit,)), unit)


def summary(comparison):
    return {
        match.held.unit.code: ([each.number for each in match.entries], [each.name for each in match.differences])
        for match in comparison.matches
    }


def test_the_number_goes_before_the_key_and_a_shared_key_covers_no_second_turbine():
    units = [entry("S2", "3300", eeg_key="E1"), entry("S1", "3300", eeg_key="E1"), entry("S3", "500", eeg_key="e3")]
    ours = [
        held("D1", "3.3", mastr_number="S1", eeg_keys=("E1",)),
        held("D3", "0.5", eeg_keys=("E3",)),
        held("D4", "1"),
    ]

    comparison = compare(units, ours)

    assert summary(comparison) == {"D1": (["S1"], []), "D3": (["S3"], ["mastr_number"])}
    assert ([each.number for each in comparison.uncovered], comparison.unregistered) == (["S2"], [ours[2]])


def test_a_tr_of_several_units_is_compared_with_their_sum():
    units = [entry("S1", "296.703", eeg_key="E1"), entry("S2", "453.3", eeg_key="E1")]

    assert summary(compare(units, [held("D1", "0.75", mastr_number="S1", eeg_keys=("E1",))])) == {
        "D1": (["S1", "S2"], [])
    }


def test_differences_name_both_values():
    unit = entry("S1", "750", source="Solare Strahlungsenergie", status="Endgültig stillgelegt")

    (match,) = compare([unit], [held("D1", "750", "B19", mastr_number="S1")]).differing

    assert [each[1:] for each in match.differences] == [
        ("finally_shut_down", False, True),
        ("energy_source", "B19", "B16"),
        ("gross_power", 750, Decimal("0.75")),
    ]


def test_a_tr_is_due_from_100_kilowatts_until_the_unit_is_shut_down():
    units = [
        entry("S1", "99.999"),
        entry("S2", "100"),
        entry("S3", "900", status="In Planung"),
        entry("S4", "900", status="Endgültig stillgelegt"),
    ]

    assert [each.number for each in compare(units, []).uncovered] == ["S2", "S3"]
