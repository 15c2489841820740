"""Valid master data as typed values. Keyword arguments replace fields."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import count

from rd2portal.formats.days import midnight
from rd2portal.formats.parties import Origin
from rd2portal.formats.stammdaten.usage import reduce
from rd2portal.formats.stammdaten.values import (
    Cluster,
    ControlGroup,
    ControllableResource,
    MarketLocation,
    MasterDataDocument,
    OperatorBalanceGroup,
    Quota,
    TechnicalResource,
    Tranche,
    chain,
)
from tests.builders.parties import (
    ANB,
    AREA,
    BTR,
    DP,
    EIV,
    LF,
    LF2,
    OPERATOR_GROUP,
    ROLE_OF,
    SUPPLIER_GROUP,
    UENB,
    VNB,
    resource_id,
    with_check_digit,
)

CREATED_AT = datetime(2026, 4, 13, 8, 30, tzinfo=UTC)
VALID_FROM = midnight(date(2026, 5, 1))
OPERATORS = (ANB, VNB, UENB)
LEVELS = {"control_fixing": "Z02", "control_unit": "P1", "control_levels": tuple(map(Decimal, (0, 30, 60, 100)))}
STEPS = {
    "control_fixing": "Z01",
    "control_unit": "MAW",
    "control_levels": (),
    "control_step": Decimal("0.5"),
    "control_min": Decimal(1),
    "control_max": Decimal("3.5"),
}

_UNIT_TRAITS = {
    "wind": {"turbine_type": "Beispiel B-126", "hub_height": Decimal("116.5")},
    "solar": {"inverter_power": Decimal("3.2"), "reduced_to_70": False},
    "thermal": {},
    "storage": {
        "net_power_consumption": Decimal("3.5"),
        "net_capacity_consumption": Decimal("3.4"),
        "storage_efficiency": Decimal("91.5"),
        "storage_capacity": Decimal(7),
        "max_charging_power": Decimal("3.4"),
        "max_discharging_power": Decimal("3.5"),
    },
}
_RESOURCE_TRAITS = {
    "wind": {"energy_source": "B19", "remuneration": "Z01"},
    "solar": {"energy_source": "B16", "remuneration": "Z01"},
    "storage": {"energy_source": "Z01", "remuneration": "Z03"},
    "thermal": {
        "energy_source": "B04",
        "remuneration": "Z02",
        "min_run_time": 120,
        "min_down_time": 60,
        "start_time_cold": 45,
        "start_time_warm": 20,
        "run_up_time_cold": 25,
        "run_up_time_warm": 10,
        "run_down_time": 15,
        "ramp_up": Decimal(8),
        "ramp_up_unit": "Z01",
        "ramp_up_base": Decimal("3.5"),
        "ramp_down": Decimal("0.4"),
        "ramp_down_unit": "Z02",
    },
}
PLANTS = tuple(_UNIT_TRAITS)
_serial = count(1)


def location(n=1, *, suppliers=(LF,), **changes):
    """With several suppliers, each takes an equal tranche."""
    tranches = tuple(
        Tranche(
            code=with_check_digit(f"7{place}{n:08}"),
            balance_group=SUPPLIER_GROUP,
            supplier=supplier,
            size_unit="P1",
            size=Decimal(100) / len(suppliers),
        )
        for place, supplier in enumerate(suppliers)
    )
    takers = (
        {"tranches": tranches} if len(suppliers) > 1 else {"balance_group": SUPPLIER_GROUP, "supplier": suppliers[0]}
    )
    built = MarketLocation(
        code=with_check_digit(f"4{n:09}"),
        direction="A01",
        voltage_level="Z03",
        metering_locations=(f"DE00055599999{n:020}",),
        **takers,
    )
    return replace(built, **changes)


def unit(n=1, plant="wind", *, suppliers=(LF,), **changes):
    """An enriched TR."""
    built = TechnicalResource(
        code=resource_id("D", n),
        unit_type="SSE" if plant == "storage" else "SEE",
        locations=(location(n, suppliers=suppliers),),
        eeg_keys=(f"E4055501{n:025}",) if plant in ("wind", "solar") else (),
        settlement_model="Z02",
        plant_operator=BTR,
        net_power_production=Decimal("3.5"),
        gross_power=Decimal("3.6"),
        longitude=Decimal("12.345678"),
        latitude=Decimal("52.876543"),
        **_UNIT_TRAITS[plant],
    )
    return replace(built, **changes)


def resource(n=1, plant="wind", *, enriched=True, tolerated=False, operators=OPERATORS, suppliers=(LF,), **changes):
    """An SR with one TR; `plant` is one of PLANTS."""
    built = ControllableResource(
        code=resource_id("C", n),
        name=f"BEISPIELDORF_{plant.upper()}_{n}",
        connecting_operator=operators[0],
        instructing_operator=operators[0],
        affected_operators=chain(*operators),
        dispatch_agent=EIV,
        tolerated=tolerated,
        request_type="Z02",
        balancing_model="Z02",
        processing_time=3,
        control_area=AREA,
        min_generation=Decimal(0),
        units=(unit(n, plant, suppliers=suppliers),),
        **LEVELS,
        **_RESOURCE_TRAITS[plant],
    )
    return replace(reduce(built, "Z03" if enriched else "Z02"), **changes)


def quotas(*shares):
    return tuple(
        Quota(share=Decimal(share), balance_group=SUPPLIER_GROUP, supplier=(LF, LF2)[place % 2])
        for place, share in enumerate(shares)
    )


def cluster(n=1, members=None, *, operators=OPERATORS, **changes):
    members = [resource_id("C", 1)] if members is None else members
    built = Cluster(
        code=resource_id("A", n),
        name=f"BEISPIELDORF_CLUSTER_{n}",
        clustering_operator=operators[0],
        affected_operators=chain(*operators),
        binding_time=15,
        final_call_time=5,
        member_resources=tuple(code for code in members if code[0] == "C"),
        member_clusters=tuple(code for code in members if code[0] == "A"),
        member_groups=tuple(code for code in members if code[0] == "B"),
    )
    return replace(built, **changes)


def group(n=1, members=None, *, operators=OPERATORS, **changes):
    built = ControlGroup(
        code=resource_id("B", n),
        name=f"BEISPIELDORF_GRUPPE_{n}",
        connecting_operator=operators[0],
        affected_operators=chain(*operators),
        final_call_time=5,
        member_resources=(resource_id("C", 1), resource_id("C", 2)) if members is None else tuple(members),
        **LEVELS,
    )
    return replace(built, **changes)


def document(document_type, *objects, sender=None, receiver=DP, forwarded_from=None, **changes):
    """A first report (A14) of SRs, CRs and SGs, by default from the EIV (Z02) or the ANB to the DP."""
    sender = sender or (EIV if document_type == "Z02" else ANB)
    created_at = changes.pop("created_at", CREATED_AT)
    fields = {
        "document_id": f"STAMM-{next(_serial)}",
        "sender_role": ROLE_OF.get(sender, "A18"),
        "receiver_role": ROLE_OF.get(receiver, "A18"),
        "reference_id": forwarded_from and "ERSTE-MELDUNG",
        "origin": forwarded_from and Origin(sender=forwarded_from, document_id="ERSTE-MELDUNG", created_at=created_at),
        "valid_from": VALID_FROM,
        "status": "A14",
        "resources": tuple(each for each in objects if isinstance(each, ControllableResource)),
        "clusters": tuple(each for each in objects if isinstance(each, Cluster)),
        "groups": tuple(each for each in objects if isinstance(each, ControlGroup)),
    }
    return MasterDataDocument(
        document_type=document_type, created_at=created_at, sender=sender, receiver=receiver, **fields | changes
    )


def reduced(*resources, **changes):
    return document("Z02", *resources or [resource(enriched=False)], **changes)


def enriched(*resources, **changes):
    return document("Z03", *resources or [resource()], **changes)


def aggregates(*objects, **changes):
    return document("Z04", *objects or [cluster(), group()], **changes)


def ending(*codes, document_type=None, **changes):
    """An end of existence (A16): Z03 for SRs, Z04 for CRs and SGs."""
    codes = codes or (resource_id("C", 1),)
    return document(document_type or ("Z03" if codes[0][0] == "C" else "Z04"), status="A16", ended=codes, **changes)


def balance_groups(n=1, operators=OPERATORS, **changes):
    """Z14 for the SR of that number."""
    entries = tuple(OperatorBalanceGroup(operator=each, balance_group=OPERATOR_GROUP) for each in operators)
    return document("Z14", **{"balance_resource": resource_id("C", n), "balance_groups": entries} | changes)


def document_for(step):
    """A document for a process step; one about SRs has every kind of plant, in both cases."""
    senders = {role: party for party, role in reversed(ROLE_OF.items())}
    header = {
        "sender": senders[step.sender_role],
        "receiver": (senders | {"A18": VNB})[step.receiver_role],
        "forwarded_from": ANB if step.is_forward else None,
    }
    if step.status == "A16":
        code = resource_id("A" if step.document_type == "Z04" else "C", 1)
        return ending(code, document_type=step.document_type, **header)
    if step.document_type in ("Z04", "Z14"):
        return (aggregates if step.document_type == "Z04" else balance_groups)(status=step.status, **header)
    plants = (
        resource(n, plant, enriched=step.document_type == "Z03", tolerated=n > 4, suppliers=(LF, LF2)[: 1 + n % 2])
        for n, plant in enumerate(PLANTS * 2, 1)
    )
    return document(step.document_type, *plants, status=step.status, **header)
