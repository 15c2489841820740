"""The market's identifiers. Each `*_fault` says what is wrong with a value, or gives None."""

import re

from stdnum import ean
from stdnum.eu import eic

from rd2portal.formats.text import Text

RESOURCE_KINDS = {"A": "CR", "B": "SG", "C": "SR", "D": "TR"}
WRONG_CHECK_DIGIT = Text(
    "Die Prüfziffer von {value} stimmt nicht; zu den Stellen davor gehört {digit}. Bitte auf Tippfehler prüfen.",
    "The check digit of {value} is wrong; the places before it give {digit}. Look for a typing error.",
)


def check_digit(stem: str) -> str:
    """BDEW's check digit for MP-IDs, MaLo-IDs and resource IDs. Unlike Luhn's, it keeps doubled values whole."""
    values = [int(character) if "0" <= character <= "9" else ord(character) for character in stem]
    return str(-(sum(values[::2]) + 2 * sum(values[1::2])) % 10)


def scheme_of(mp_id: str) -> str:
    """NDE for a BDEW or DVGW code, A10 for a GLN."""
    return "NDE" if mp_id.startswith(("99", "98")) else "A10"


def resource_kind(resource_id: str) -> str | None:
    """CR, SG, SR or TR, by the first letter."""
    return RESOURCE_KINDS.get(resource_id[:1])


def mp_id_fault(value: str, scheme: str = "NDE") -> Text | None:
    if not re.fullmatch("[0-9]{13}", value):
        return Text("Eine MP-ID hat genau 13 Ziffern.", "An MP-ID has exactly 13 digits.")
    if scheme == "BNB":  # DB Energie's own; no check digit is known.
        return None
    if scheme == "A10":
        return _check_fault(value, ean.calc_check_digit(value[:-1]))
    if scheme_of(value) != "NDE":
        return Text(
            "Eine BDEW-Codenummer (NDE) beginnt mit 99; für eine GLN gilt die Codierung A10.",
            "A BDEW code (NDE) starts with 99; a GLN takes the scheme A10.",
        )
    return _check_fault(value, check_digit(value[:-1]))


def resource_id_fault(value: str, kinds: str = "ABCD") -> Text | None:
    if not re.fullmatch(f"[{kinds}][A-Z0-9]{{9}}[0-9]", value):
        return Text(
            "Die ID hat 11 Zeichen: zuerst {first}, dann neun Großbuchstaben oder Ziffern, dann die Prüfziffer.",
            "The ID has 11 characters: first {first}, then nine capitals or digits, then the check digit.",
        ).format(first=" / ".join(f"{kind} ({RESOURCE_KINDS[kind]})" for kind in kinds))
    return _check_fault(value, check_digit(value[:-1]))


def malo_fault(value: str) -> Text | None:
    """For market locations and tranches."""
    if not re.fullmatch("[1-9][0-9]{10}", value):
        return Text(
            "Eine Marktlokations- oder Tranchen-ID hat 11 Ziffern und beginnt nicht mit 0.",
            "A market location or tranche ID has 11 digits and does not start with 0.",
        )
    return _check_fault(value, check_digit(value[:-1]))


def melo_fault(value: str) -> Text | None:
    if re.fullmatch("DE[0-9]{11}[A-Z0-9]{20}", value):
        return None
    return Text(
        "Eine Messlokations-ID hat 33 Zeichen: DE, 11 Ziffern, dann 20 Großbuchstaben oder Ziffern.",
        "A metering location ID has 33 characters: DE, 11 digits, then 20 capitals or digits.",
    )


def eic_fault(value: str) -> Text | None:
    if not re.fullmatch("[A-Z0-9-]{15}[A-Z0-9]", value):
        return Text(
            "Ein EIC hat 16 Zeichen aus Großbuchstaben, Ziffern und Bindestrichen und endet nicht mit Bindestrich.",
            "An EIC has 16 capitals, digits or hyphens, and does not end with a hyphen.",
        )
    return _check_fault(value, eic.calc_check_digit(value[:-1]))


def mastr_fault(value: str) -> Text | None:
    if not re.fullmatch("S[EVS]E9[0-9]{11}", value):
        return Text(
            "Die MaStR-Nummer einer Einheit besteht aus SEE, SVE oder SSE und 12 Ziffern, deren erste 9 ist.",
            "A unit's MaStR number is SEE, SVE or SSE and 12 digits, the first of which is 9.",
        )
    return _check_fault(value, ean.calc_check_digit(value[3:-1]))


def eeg_key_fault(value: str) -> Text | None:
    if re.fullmatch("E[1-4][0-9Xx][0-9]{5}.{25}", value):
        return None
    return Text(
        "Ein EEG-Anlagenschlüssel hat 33 Zeichen: E, die Regelzone (1 bis 4), sechs Ziffern, dann 25 Zeichen.",
        "An EEG plant key has 33 characters: E, the control area (1 to 4), six digits, then 25 characters.",
    )


def _check_fault(value: str, digit: str) -> Text | None:
    return None if value[-1] == digit else WRONG_CHECK_DIGIT.format(value=value, digit=digit)
