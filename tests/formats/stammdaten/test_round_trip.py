from dataclasses import fields, replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from lxml import etree

from rd2portal.formats import versions
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import open_message, write
from rd2portal.formats.parties import Origin
from rd2portal.formats.schema.schemas import XS, codes_of
from rd2portal.formats.stammdaten import codes, values
from rd2portal.formats.stammdaten.layout import fields_lacking
from tests.builders.parties import ANB, BKV, LF, LF2, NB2, resource_id
from tests.builders.stammdaten import (
    LEVELS,
    PLANTS,
    STEPS,
    aggregates,
    balance_groups,
    cluster,
    document,
    ending,
    enriched,
    group,
    location,
    quotas,
    resource,
    unit,
)
from tests.formats.checking import NOW, elements
from tests.formats.strategies import amounts, decimals, ids, instants, maybe, numbers, one_of, parties, several, texts

VERSIONS = versions.known(versions.STAMMDATEN)
ONE = Decimal(1)

names = st.text("ABZ09_+-\\", max_size=35)
balance_group = st.text("1X- ", min_size=16, max_size=16)
percentages = decimals(0, 100_000, 3)
positive = decimals(1, 999_999_999, 3)
chains = several(st.builds(values.AffectedOperator, operator=parties, position=st.integers(1, 6)), 1, 3)


def code(prefix):
    return numbers.map(lambda n: resource_id(prefix, n))


def built(kind, version, *together, **given):
    """Fields that are not given vary by their type. Each of `together` draws several fields as a dictionary."""
    by_type = {Decimal | None: maybe(amounts), int | None: maybe(numbers), bool | None: maybe(st.booleans())}
    by_type |= {date | None: maybe(st.dates()), values.Party | None: maybe(parties)}
    chosen = {each.name: by_type[each.type] for each in fields(kind) if each.type in by_type} | given
    drawn = st.fixed_dictionaries({name: chosen[name] for name in chosen if name not in fields_lacking(kind, version)})
    return st.tuples(drawn, *together).map(lambda parts: kind(**{k: v for part in parts for k, v in part.items()}))


def all_or_none(**strategies):
    return st.just(dict.fromkeys(strategies)) | st.fixed_dictionaries(strategies)


def control(with_steps):
    common = {"control_fixing": one_of(codes.FIXINGS), "control_unit": st.just("P1")}
    steps = {"control_step": positive, "control_min": amounts, "control_max": amounts}
    levels = dict.fromkeys(steps, st.none()) | {"control_levels": several(percentages, 2, 10)}
    return st.one_of(st.fixed_dictionaries(common | way) for way in ([levels, steps] if with_steps else [levels]))


def ramp(name):
    return all_or_none(**{name: positive, f"{name}_unit": one_of(codes.RAMP_UNITS), f"{name}_base": maybe(amounts)})


def units(version):
    malo = st.integers(0, 10**11 - 1).map("{:011}".format)
    taker = {"code": malo, "balance_group": balance_group, "supplier": parties}
    tranches = built(
        values.Tranche, version, **taker, size_unit=one_of(codes.TRANCHE_UNITS), size=maybe(decimals(-5, 10_000, 2))
    )
    locations = built(
        values.MarketLocation,
        version,
        code=malo,
        direction=one_of(codes.DIRECTIONS),
        balance_group=maybe(balance_group),
        voltage_level=one_of(codes.VOLTAGE_LEVELS),
        transformation_level=maybe(one_of(codes.TRANSFORMATION_LEVELS)),
        metering_locations=several(numbers.map("DE{:031}".format), 1, 2),
        tranches=several(tranches, 0, 2),
    )
    return built(
        values.TechnicalResource,
        version,
        all_or_none(longitude=decimals(0, 10**8, 6), latitude=decimals(0, 10**8, 6)),
        code=code("D"),
        mastr_number=maybe(numbers.map("SEE{:012}".format)),
        name=maybe(names),
        unit_type=one_of(codes.UNIT_TYPES),
        plant_code=maybe(balance_group),
        assigned_storage=several(texts, 0, 2),
        locations=several(locations, 0, 2),
        eeg_keys=several(numbers.map("E1{:031}".format), 0, 2),
        settlement_model=one_of(codes.SETTLEMENT_MODELS),
        turbine_type=maybe(texts),
        hub_height=maybe(decimals(0, 30_000, 2)),
    )


def documents(version):
    common = {"name": maybe(names), "affected_operators": chains, "further_operators": several(parties, 0, 2)}
    quota = built(values.Quota, version, share=percentages, balance_group=balance_group, supplier=parties)
    resources = built(
        values.ControllableResource,
        version,
        control(with_steps=True),
        ramp("ramp_up"),
        ramp("ramp_down"),
        **common,
        code=code("C"),
        connecting_operator=parties,
        energy_source=maybe(one_of(codes_of(version, "EnergySource"))),
        remuneration=maybe(one_of(codes.REMUNERATIONS)),
        request_type=maybe(one_of(codes.REQUEST_TYPES)),
        balancing_model=one_of(codes.BALANCING_MODELS),
        quotas=several(quota, 0, 2),
        control_area=one_of(codes_of(version, "ControlArea")),
        units=several(units(version), 1, 2),
        **dict.fromkeys(("control_step", "control_min", "control_max"), st.none()),
    )
    common |= {"final_call_time": numbers, "member_resources": several(code("C"), 0, 2)}
    clusters = built(
        values.Cluster,
        version,
        **common,
        code=code("A"),
        clustering_operator=parties,
        binding_time=numbers,
        ramp_up=maybe(positive),
        ramp_down=maybe(positive),
        member_clusters=several(code("A"), 0, 2),
        member_groups=several(code("B"), 0, 2),
    )
    way = control("control_step" not in fields_lacking(values.ControlGroup, version))
    origins = st.builds(Origin, sender=parties, document_id=maybe(texts), created_at=maybe(instants))
    entries = several(st.builds(values.OperatorBalanceGroup, operator=parties, balance_group=balance_group), 1, 2)
    late = "ended" not in fields_lacking(values.MasterDataDocument, version)
    return built(
        values.MasterDataDocument,
        version,
        st.just({}) | st.fixed_dictionaries({"balance_resource": code("C"), "balance_groups": entries} if late else {}),
        document_id=ids,
        document_type=one_of(codes_of(version, "DocumentType")),
        created_at=instants,
        sender=parties,
        sender_role=one_of(codes_of(version, "SenderRole")),
        receiver=parties,
        receiver_role=one_of(codes_of(version, "ReceiverRole")),
        reference_id=maybe(texts),
        origin=maybe(origins),
        valid_from=instants,
        status=one_of(codes_of(version, "ReportStatus")),
        resources=several(resources, 0, 2),
        clusters=several(clusters, 0, 2),
        groups=several(
            built(values.ControlGroup, version, way, **common, code=code("B"), connecting_operator=parties), 0, 2
        ),
        ended=several(code("C"), 0, 2),
    )


DOCUMENTS = {version: documents(version) for version in VERSIONS}


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@settings(max_examples=40, suppress_health_check=[HealthCheck.too_slow])
@given(st.data())
def test_whatever_the_schema_allows_is_read_back_as_written_and_can_be_checked(version, data):
    written = data.draw(DOCUMENTS[version])

    message = open_message(write(written, version))

    assert (message.schema_findings(), message.value) == ([], written)
    assert all(finding.line for finding in message.rule_findings(NOW))


def fullest(version):
    """A file with every element of the version, whatever the table says."""
    early = version.table == "1.1a"
    shutdown = (
        {"provisional_shutdown_on": date(2030, 1, 1), "final_shutdown_on": date(2031, 1, 1)}
        if early
        else {"provisionally_shut_down": True, "finally_shut_down": False}
    )
    rare = unit(
        9,
        mastr_number="SEE900000000009",
        name="A_B",
        plant_code="11YRBAHNSTROM--P",
        assigned_storage=(resource_id("D", 4),),
        locations=(location(suppliers=(LF, LF2), transformation_level="Z02"),),
        net_capacity_production=ONE,
        **shutdown,
    )
    objects = (
        *(resource(n, plant) for n, plant in enumerate(PLANTS, 1)),
        resource(9, **STEPS, further_operators=(NB2,), units=(rare,), quotas=() if early else quotas("100")),
        cluster(members=[resource_id(prefix, 2) for prefix in "CAB"], **{} if early else {"ramp_up": ONE}),
        group(),
    )
    late = {"ended": (resource_id("C", 7),), "balance_resource": resource_id("C", 1)}
    late |= {"balance_groups": balance_groups().balance_groups}
    return write(document("Z03", *objects, forwarded_from=ANB, **{} if early else late), version)


def declared_elements(path):
    schema = etree.parse(path)
    included = schema.xpath("xs:include/@schemaLocation", namespaces=XS)
    own = set(schema.xpath("//xs:element/@name", namespaces=XS))
    return own.union(*(declared_elements(path.parent / name) for name in included))


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_every_element_of_the_schema_has_a_field(version):
    written = {tag.rpartition("}")[2] for _, tag, _, _ in elements(fullest(version))}

    assert written == declared_elements(version.schema)


@pytest.mark.parametrize("version", VERSIONS, ids=str)
def test_a_file_loses_no_element_when_read_and_written_whichever_one_it_lacks(version):
    root, tried = etree.fromstring(fullest(version)), set()
    for element in list(root.iterdescendants()):
        parent = element.getparent()
        if (parent.tag, element.tag) in tried or len(parent) == 1:  # An empty container says nothing and is not kept.
            continue
        place = parent.index(element)
        parent.remove(element)
        message = open_message(content := etree.tostring(root, encoding="UTF-8"))
        parent.insert(place, element)
        tried.add((parent.tag, element.tag))

        assert message.schema_findings() or elements(write(message.value, version)) == elements(content)


@pytest.mark.parametrize(
    ("version", "written", "field"),
    [
        ("1.1a", enriched(resource(quotas=quotas("100"))), "quotas"),
        ("1.1a", enriched(resource(control_area="11YRBAHNSTROM--P")), "control_area"),
        ("1.1a", enriched(resource(1, "thermal", energy_source="Z02")), "energy_source"),
        ("1.1a", enriched(resource(units=(unit(finally_shut_down=False),))), "finally_shut_down"),
        ("1.1a", aggregates(cluster(ramp_up=ONE)), "ramp_up"),
        ("1.1a", ending(), "ended"),
        ("1.1a", balance_groups(sender=LF, receiver=BKV), "balance_groups"),
        ("1.4b", enriched(resource(units=(unit(final_shutdown_on=date(2030, 1, 1)),))), "final_shutdown_on"),
        ("1.4b", enriched(resource(**LEVELS | {"control_unit": "MAW"})), "control_unit"),
        ("1.4b", aggregates(group(**STEPS)), "control_step"),
    ],
)
def test_a_value_that_a_version_cannot_express_is_named_and_not_dropped(version, written, field):
    with pytest.raises(NotExpressible) as refusal:
        write(written, version)

    assert field in [finding.field[-1] for finding in refusal.value.findings if finding.rule == "value.expressible"]
    assert open_message(write(written, "1.4b" if version == "1.1a" else "1.1a")).value == written


def test_an_incomplete_draft_is_told_everything_that_it_lacks_at_once():
    draft = replace(resource(), control_area=None, energy_source=None, units=(unit(unit_type=None),))

    with pytest.raises(NotExpressible) as refusal:
        write(enriched(draft), "1.4b")

    assert {finding.field[-1] for finding in refusal.value.findings} == {"control_area", "energy_source", "unit_type"}
