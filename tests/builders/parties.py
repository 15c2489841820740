"""An invented market: partners, resource IDs and balance groups, all with valid check digits."""

from stdnum.eu import eic

from rd2portal.formats.identifiers import check_digit
from rd2portal.formats.parties import Party


def with_check_digit(stem):
    return stem + check_digit(stem)


def party(number):
    return Party(with_check_digit(f"99555{number:07}"))


def resource_id(prefix, n):
    """A for a cluster, B a control group, C a controllable and D a technical resource."""
    return with_check_digit(f"{prefix}BSP{n:06}")


DP, ANB, VNB, UENB, NB2, EIV, EIV2, LF, LF2, BKV, BTR = (party(number) for number in range(1, 12))
ROLE_OF = {
    DP: "A39",
    **dict.fromkeys((ANB, VNB, UENB, NB2), "A18"),
    **dict.fromkeys((EIV, EIV2), "A27"),
    **dict.fromkeys((LF, LF2), "Z01"),
    BKV: "A08",
    BTR: "A21",
}

AREA = "10YDE-VE-------2"
SUPPLIER_GROUP, OPERATOR_GROUP = (stem + eic.calc_check_digit(stem) for stem in ("11XBEISPIEL-LF-", "11XBEISPIEL-NB-"))
