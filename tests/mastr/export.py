"""An export of the Marktstammdatenregister with invented units, laid out as the register writes it."""

from stdnum import ean

from rd2portal.formats.identifiers import check_digit
from tests.builders.parties import resource_id


def number(n):
    stem = f"9{n:010}"
    return f"SEE{stem}{ean.calc_check_digit(stem)}"


def wind(n, **changes):
    return {
        "MaStR-Nr. der Einheit": number(n),
        "Anzeige-Name der Einheit": f"WEA {n} (Süd)",
        "Betriebs-Status": "In Betrieb",
        "Energieträger": "Wind",
        "Bruttoleistung der Einheit": "3300",
        "Nettonennleistung der Einheit": "3300",
        "Inbetriebnahmedatum der Einheit": "14.3.2016",
        "Ort": "Musterdorf",
        "Koordinate: Breitengrad (WGS84)": "52,252081",
        "Koordinate: Längengrad (WGS84)": "12,239221",
        "Name des Windparks": f"Windpark Fiktivau {(n + 3) // 4}",
        "Nabenhöhe der Windenergieanlage": "119",
        "Typenbezeichnung": "M-112",
        "Nutzbare Speicherkapazität in kWh": "",
        "Lage der Einheit": "Windkraft an Land",
        "\tMaStR-Nr. des Anlagenbetreibers": "ABR900000000003",
        "Name des Anschluss-Netzbetreibers": "Beispielnetz",
        "Spannungsebene": "Mittelspannung; Mittelspannung",
        "EEG-Anlagenschlüssel": f"E4999999TEST{n:021}",
    } | changes


def solar(n, kilowatts="296,703", **changes):
    empty = ("Name des Windparks", "Nabenhöhe der Windenergieanlage", "Typenbezeichnung")
    own = {
        "Anzeige-Name der Einheit": f"PV Müller & Söhne {n}",
        "Energieträger": "Solare Strahlungsenergie",
        "Bruttoleistung der Einheit": kilowatts,
        "Nettonennleistung der Einheit": kilowatts,
        "Lage der Einheit": "Freifläche",
        "Spannungsebene": "Umspannebene Mittelspannung/Niederspannung",
    }
    return wind(n, **dict.fromkeys(empty, "") | own | changes)


def ids(n, resource):
    stem = f"8{n:09}"
    return {
        "SR-ID": resource_id("C", resource),
        "TR-ID": resource_id("D", n),
        "MaLo-ID": stem + check_digit(stem),
        "MeLo-ID": f"DE99999900000TEST{n:016}",
    }


def download(*units):
    """Every cell is quoted, and the last headings have no separator between them although their cells do."""

    def line(cells):
        return ";".join(f'"{cell}"' for cell in cells)

    header = line(units[0]) + ';"MaStR-Nr. der KWK-Anlage""Thermische Nutzleistung in kW"'
    return "\r\n".join([header, *(line([*unit.values(), "", "5"]) for unit in units), ""]).encode("utf-8-sig")
