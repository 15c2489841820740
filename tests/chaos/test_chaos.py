"""Short runs, and proof that the audit can fail."""

import pytest

from rd2portal.formats.message import write
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.parties import DP, EIV
from tests.chaos import audit
from tests.chaos.partners import Letter
from tests.chaos.run import MODES, run


@pytest.mark.parametrize("mode", MODES)
def test_nothing_is_lost_whatever_breaks(mode):
    assert run(mode, documents=180, seed=7, rounds=1) == []


def test_without_the_sweep_documents_get_stuck():
    violations = run("embedded", documents=60, seed=7, rounds=1, sweep=False, patience=6)

    assert {"never", "stuck"} <= {violation.split()[0] for violation in violations}


def forward(version, **changes):
    return "EIV", write(order(DP, EIV, first_sender=DP, version=version, **changes), "1.1f")


MAIL = [Letter("FIRST-1", version, b"", ("EIV",), False, 1) for version in (1, 2)]
ACKS = [("ANB", write(ack(of=("FIRST-1", version, "A96")), "1.0g")) for version in (1, 2)]


@pytest.mark.parametrize(
    ("arrivals", "violation"),
    [
        ([forward(1)], "never arrived"),
        ([forward(2), forward(1)], "out of order"),
        ([forward(1), forward(2), forward(2, level="60")], "different bytes"),
        ([forward(1), forward(2), forward(3)], "should not"),
        ([forward(1), forward(2), ("EIV", forward(2)[1][:500])], "half-written"),
    ],
)
def test_the_audit_notices(arrivals, violation):
    (found,) = audit.at_the_partners(MAIL, ACKS + arrivals)

    assert violation in found
