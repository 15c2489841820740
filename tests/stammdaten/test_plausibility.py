"""Powers that look like kilowatts."""

from decimal import Decimal

import pytest

from rd2portal.formats.stammdaten.values import ControllableResource, TechnicalResource
from stammdaten.composing.plausibility import doubts


def plant(source=None, min_generation=None, **powers):
    unit = TechnicalResource(code="D1", **{name: Decimal(number) for name, number in powers.items()})
    return ControllableResource(code="C1", energy_source=source, min_generation=min_generation, units=(unit,))


@pytest.mark.parametrize(
    ("value", "stored", "rules"),
    [
        (plant("B16", gross_power="750", inverter_power="0.7"), None, ["far-from-others"]),
        (plant("B04", gross_power="50"), plant(gross_power="0.05"), ["far-from-stored"]),
        (plant("B04", gross_power="0.003"), plant(gross_power="3"), ["far-below-stored"]),
        (plant("B19", gross_power="3300", net_power_production="3300"), None, ["too-large"] * 2),
        (plant(gross_power="100"), None, ["too-large"]),
        (plant("Z01", gross_power="2", storage_capacity="4000"), None, ["far-from-others"]),
        (plant(gross_power="2", min_generation=Decimal(500)), None, ["far-from-others"]),
        (plant("B16", gross_power="0.75", inverter_power="0.7"), plant(gross_power="0.3"), []),
        (plant("B02", gross_power="900", net_power_consumption="4"), None, []),
        (plant("B04", gross_power="420"), plant(gross_power="400"), []),
        (plant("B19", gross_power="3.3"), plant("B19", gross_power="3300"), []),
    ],
)
def test_a_power_is_doubted_only_where_it_fits_neither_the_plant_nor_its_past(value, stored, rules):
    assert [finding.rule.removeprefix("stammdaten.power-") for finding in doubts(value, stored)] == rules
