from dataclasses import replace
from datetime import date

import pytest

from rd2portal.formats.days import midnight
from rd2portal.formats.files.filenames import MAX_LENGTH, ack_name, document_name, safe_name
from rd2portal.formats.message import open_message, write
from tests.builders.activation import order
from tests.builders.parties import ANB, DP

PARTIES = f"{ANB.mp_id}_{DP.mp_id}"


def header(**changes):
    return open_message(write(order(day=date(2027, 4, 1), **changes), "1.1f")).header


def test_an_order_is_named_by_its_delivery_day_with_unsafe_characters_replaced():
    assert document_name(header(document_id="../Süd 1", version=4)) == f"20270401_A96_{PARTIES}_.._S_d_1_4.xml"


def test_master_data_are_named_by_their_utc_date_and_without_a_version():
    master = replace(header(), format="Stammdaten", document_type="Z03", version=None, start=midnight(date(2027, 4, 1)))

    assert document_name(master) == f"20270331_Z03_{PARTIES}_ORDER-1.xml"


@pytest.mark.parametrize("name", ["x.xml", "x.xml.gz", "x.XML", "x.XML.GZ", "x.gz", "x"])
def test_an_ack_takes_the_name_of_the_file_it_answers(name):
    assert ack_name(name) == "x_ACK.xml"


@pytest.mark.parametrize(
    ("name", "safe"), [("../a.xml", "_._a.xml"), ("", "_"), ("-rf", "_rf"), ("a\\b\0\n:.xml", "a_b___.xml")]
)
def test_a_safe_name_is_no_path_and_not_hidden(name, safe):
    assert safe_name(name) == safe


def test_a_long_name_is_cut_before_its_ending():
    assert safe_name("ä" * 300 + ".xml.gz") == "_" * (MAX_LENGTH - 7) + ".xml.gz"
    assert ack_name("a" * 300 + ".xml") == "a" * (MAX_LENGTH - 8) + "_ACK.xml"
