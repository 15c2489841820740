"""Whatever the four schemas allow is read as it was written."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from activation.planning import packing
from rd2portal.formats import planning, versions
from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import open_message
from rd2portal.formats.parties import Origin
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import at_changes, blocks, on_day
from rd2portal.formats.planning.values import MINUTE, GridElement, PlanningDocument, Series
from tests.builders import others
from tests.builders.parties import AREA, resource_id
from tests.formats.strategies import amounts, decimals, ids, instants, maybe, numbers, one_of, parties, several

periods = st.dates(date(2021, 1, 1), date(2090, 1, 1)).map(Period.of_day)
resources = st.builds(resource_id, one_of("ABC"), st.integers(1, 99))
directions = one_of(["A01", "A02"])
elements = st.builds(GridElement, ids, one_of(kinds.ELEMENT_SCHEMES))
origins = st.builds(Origin, sender=parties, document_id=maybe(ids), version=maybe(numbers), created_at=maybe(instants))


@st.composite
def series_of(draw, values=amounts, **fields):
    quantities = draw(several(values, 1, 5))
    positions = tuple(sorted(draw(st.sets(st.integers(1, 100), min_size=len(quantities), max_size=len(quantities)))))
    shared = {"series_id": ids, "origin": maybe(origins), "original_series_id": maybe(ids), "period": periods}
    return Series(
        quantities=quantities,
        positions=None if positions[-1] == len(positions) else positions,
        **{name: draw(strategy) for name, strategy in ({"connecting_area": st.just(AREA)} | shared | fields).items()},
    )


def documents(format, types, series, least=1, sender_role="A39", **fields):
    return st.builds(
        PlanningDocument,
        format=st.just(format),
        document_id=ids,
        version=numbers,
        document_type=one_of(types),
        created_at=instants,
        sender=parties,
        sender_role=st.just(sender_role),
        receiver=parties,
        receiver_role=one_of(["A18", "A39"]),
        period=periods,
        series=several(series, least, 3),
        **fields,
    )


DOCUMENTS = {
    versions.PLANNING: documents(
        versions.PLANNING,
        ["A14", "Z08", "Z09", "Z11", "Z12"],
        series_of(
            business_type=one_of(kind.business_type for kind in kinds.KINDS["A14"].values()),
            direction=maybe(directions),
            resource=resources,
            provider=maybe(parties),
            requester=maybe(parties),
            acquiring_area=maybe(st.just(kinds.GERMANY)),
            grid_element=maybe(elements),
            unit=one_of(["MAW", "P1"]),
            status=maybe(one_of(kinds.MEASURE_STATUSES)),
        ),
    ),
    versions.COSTS: documents(
        versions.COSTS,
        ["Z05"],
        series_of(
            decimals(-99_999_999, 99_999_999, 2),
            business_type=one_of(kind.business_type for kind in kinds.KINDS["Z05"].values()),
            direction=maybe(directions),
            connecting_area=maybe(st.just(AREA)),
            resource=resources,
            provider=maybe(parties),
            unit=one_of(["Z01", "Z02", "Z03"]),
            status=maybe(one_of(["Z01", "Z02", "Z03", "Z04", "Z05"])),
        ),
    ),
    versions.CONSTRAINT: documents(
        versions.CONSTRAINT,
        ["B15"],
        series_of(
            business_type=one_of(["A77", "B59"]),
            direction=directions,
            resource=resources | ids,
            resource_scheme=one_of(["A01", "A02", "NDE", "Z01"]),
            provider=maybe(parties),
            requester=maybe(parties),
            grid_element=maybe(elements),
            unit=one_of(["MAW", "C62"]),
        ),
        least=0,
        withdrawn=st.booleans(),
    ),
    versions.OUTAGE: documents(
        versions.OUTAGE,
        ["A67", "A76", "A80"],
        series_of(
            business_type=one_of(["A01", "A53", "A54"]),
            resource=maybe(resources),
            technical_resource=maybe(resources),
            drawing_resource=maybe(resources),
            unit=st.just("MAW"),
            reason=maybe(one_of(kinds.OUTAGE_REASONS)),
            resolution=one_of([QUARTER_HOUR, MINUTE]),
        ),
        least=0,
        process_type=one_of(["A14", "A26"]),
        withdrawn=st.booleans(),
        reason=maybe(one_of(kinds.OUTAGE_REASONS)),
    ),
}


def read(content):
    message = open_message(content)
    return planning.read(message.root, message.known_version)


def write(value):
    return planning.write(value, versions.known(value.format)[-1])


@pytest.mark.parametrize("format", DOCUMENTS)
@settings(max_examples=30)
@given(data=st.data())
def test_a_document_is_valid_and_read_as_it_was_written_and_stored(format, data):
    value = data.draw(DOCUMENTS[format])

    content = write(value)

    assert open_message(content).schema_findings() == []
    assert read(content) == value
    kept = tuple(replace(series, origin=None, original_series_id=None) for series in value.series)
    assert packing.unpack(packing.pack(value.series)) == kept


def test_a_field_that_the_format_has_no_place_for_is_refused():
    value = read(others.costs())
    series = replace(value.series[0], grid_element=GridElement("x"))

    with pytest.raises(NotExpressible) as refusal:
        write(replace(value, series=(series,), withdrawn=True))

    assert {finding.field for finding in refusal.value.findings} == {("series", 0, "grid_element"), ("withdrawn",)}


@pytest.mark.parametrize(("day", "index"), [(date(2027, 1, 12), 32), (date(2027, 3, 28), 28), (date(2027, 10, 31), 36)])
def test_an_outage_in_minutes_covers_each_quarter_hour_that_it_touches(day, index):
    whole = Period.of_day(day)
    minutes = [Decimal(0)] * ((whole.end - whole.start) // MINUTE)
    minutes[index * 15 + 14 : index * 15 + 31] = [Decimal(2)] * 17
    blank = replace(read(others.outage(day=day)).series[0], resolution=MINUTE)

    series = at_changes(blank, minutes)

    assert [at for at, value in enumerate(on_day(series, day)) if value] == [index, index + 1, index + 2]
    (out,) = [period for period, value in blocks(series) if value]
    assert out.end - out.start == timedelta(minutes=17)
    assert out.start == datetime(day.year, day.month, day.day, 7 - (day.month == 3), 14, tzinfo=UTC)


def test_every_kind_of_series_is_told_from_the_others():
    blank = read(others.planning()).series[0]
    for document_type, table in kinds.KINDS.items():
        for kind in table.values():
            codes = {name: getattr(kind, name) for name in ("business_type", "direction", "unit", "status")}
            assert kinds.kind_of(document_type, replace(blank, **codes)) == kind
