"""Stored bytes come back exactly, whichever release has packed them."""

import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rd2portal.exchange import packing
from tests.bench.orders import plan


@settings(derandomize=True)
@given(st.lists(st.binary(max_size=5)).map(b'"'.join))
def test_any_bytes_come_back(content):
    assert packing.unpack(packing.pack(content)) == content
    assert packing.unpack(memoryview(packing.pack(content))) == content


def test_so_does_a_large_file():
    content = b'<Qty v="1"/>' * 100_000

    assert packing.unpack(packing.pack(content)) == content


def test_what_is_stored_already_stays_readable():
    content = b'<DocumentIdentification v="A"/><Pos v="1"/>'

    assert packing.unpack(zlib.compress(content, 3)) == content
    assert packing.unpack(bytes.fromhex("01787db8f71e74c35f3ac0035ac951c9100057720e0e")) == content


def test_bytes_that_are_cut_short_give_no_content():
    with pytest.raises(zlib.error):
        packing.unpack(packing.pack(plan(1, 1))[:-5])


def test_planning_data_take_less_than_half_of_what_zlib_leaves():
    content = plan(1, 1)

    assert len(packing.pack(content)) < len(zlib.compress(content, 9)) / 2
