from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rd2portal.formats import cascade
from rd2portal.formats.cascade import codes
from rd2portal.formats.cascade.values import CascadeDocument, Change, Point, ReachabilityDocument, Reference
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import open_message, write
from rd2portal.formats.parties import Party
from tests.builders import others
from tests.cascade.conftest import NOW, message


def texts(longest):
    return st.text(st.sampled_from("aZ09 -_<>&\"'äß€\n"), min_size=1, max_size=longest)


def one_of(values):
    return st.sampled_from(list(values))


instants = st.datetimes(datetime(2000, 1, 1), datetime(2099, 12, 31), timezones=st.just(UTC))  # noqa: DTZ001
seconds = instants.map(lambda instant: instant.replace(microsecond=0))
minutes = seconds.map(lambda instant: instant.replace(second=0))
parties = st.builds(Party, st.integers(0, 10**13 - 1).map("{:013}".format), one_of(["NDE", "A10"]))
HEADER = {"document_id": texts(35), "created_at": seconds, "sender": parties, "receiver": parties}
references = st.builds(
    Reference, document_id=texts(35), version=st.none() | st.integers(1, 999), created_at=st.none() | seconds
)
measures = st.builds(
    CascadeDocument,
    **HEADER,
    version=st.integers(1, 999),
    document_type=one_of([codes.EMERGENCY, codes.TEST]),
    stage=one_of(codes.STAGES),
    series_id=texts(35),
    reference=st.none() | references,
    business_type=one_of(codes.FLOWS),
    points=st.lists(st.builds(Point, texts(36), one_of(codes.POINT_SCHEMES)), max_size=3).map(tuple),
    control_area=one_of(codes.AREAS),
    start=st.none() | minutes,
    end=minutes,
    resolution=one_of([None, "PT1M"]),
    quantity=st.none() | st.decimals("0.001", 99999, places=3),
    reason=one_of(codes.REASONS),
    reason_text=st.none() | texts(512),
)
reports = st.builds(
    ReachabilityDocument,
    **HEADER,
    sender_role=st.just("A39"),
    receiver_role=one_of(["A18", "A27", "Z01"]),
    changes=st.lists(st.builds(Change, parties, one_of(codes.REACHABILITY)), max_size=4).map(tuple),
)


def read(content):
    opened = open_message(content)
    assert opened.schema_findings() == []
    return cascade.read(opened.root, opened.known_version)


@settings(max_examples=50)
@given(measures | reports)
def test_what_is_written_passes_the_schema_and_is_read_as_it_was(value):
    assert read(write(value, "1.0" if isinstance(value, CascadeDocument) else "1.1")) == value


def test_a_file_that_we_did_not_write_is_read():
    value = read(others.cascade())

    assert (value.stage, value.quantity, value.reason, value.reference) == ("A10", 40, "Z20", None)
    assert value.end - value.start == timedelta(minutes=150)


def test_nothing_is_rounded_silently():
    with pytest.raises(NotExpressible):
        write(message(end=NOW + timedelta(seconds=30)), "1.0")
    assert open_message(write(message(quantity=Decimal("1.0005")), "1.0")).schema_findings()
