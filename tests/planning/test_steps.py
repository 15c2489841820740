"""Every step that a partner can start is written, accepted at each hop, and understood at the end."""

from decimal import Decimal

import pytest

from activation.planning.models import Report
from rd2portal.exchange.models import Document
from rd2portal.formats.message import strict_findings
from rd2portal.market.errors import Refused
from tests.planning.conftest import CLUSTER, DAY, GROUP, PLANNED, WIND, at, numbers
from tests.processes import MP, Installation

FORECAST = {"PROD": "2", "+RDV": "0", "-RDV": "2"}
PLAN = FORECAST | {"Pmax": "3", "Pmin": "0.5", "+RDA": "0", "-RDA": "0", "+PRL": "0.1", "Pdar wind": "3"}
COSTS = {"+PROD": "71.5", "-PROD": "-3.25", "Start kalt": "900", "Start warm": "400", "Stunde": "12", "vNE": "4"}
MEASURE = {"+Sollwert %": numbers((40, None), (8, "30"), (48, None)), "-Delta": numbers((95, None), (1, "1.5"))}


def operators_drafts(planners):
    point = planners.point()
    for code in (WIND, GROUP, CLUSTER):
        yield planners.draft("ANB", "A14", code, FORECAST)
        yield planners.draft("ANB", "Z08", code, {point: numbers((48, "100"), (48, "-12.5"))})
        yield planners.draft("ANB", "Z09", code, MEASURE, status="Z06")
    for code in (WIND, CLUSTER):
        yield planners.draft("ANB", "Z05", code, COSTS)
    yield planners.draft("ANB", "B15", point, {"+Grenze": "3", "-Grenze": "1", WIND: "0.8", GROUP: "-0.5"})


def agents_drafts(planners):
    yield planners.draft("EIV", "A14", PLANNED, PLAN)
    yield planners.draft("EIV", "Z11", WIND, PLAN)
    yield planners.draft("EIV", "Z05", PLANNED, COSTS)
    yield planners.span(at(8), at(12, 30), "2")
    yield planners.span(at(8), at(12, 31), "2", document_type="A76", reason="B19")
    yield planners.span(at(13), at(14), "1", document_type="A67")


@pytest.mark.parametrize("route", ["agent", "operator", "operator without a data provider"])
def test_every_step_is_accepted_without_a_warning(planners, route):
    planners.set("ANB", without_data_provider="without" in route)
    planners.market.host("EIV", "DP", "ANB", "VNB")
    before = Document.objects.latest("pk").pk

    for draft in list(agents_drafts(planners) if route == "agent" else operators_drafts(planners)):
        document_type, code = draft.document_type, draft.code
        sent = planners.send(draft)

        direct = ["VNB"] if document_type == "Z08" else ["VNB", "UENB"]
        assert [each.peer for each in sent] == [
            planners.market[n].mp_id for n in (direct if "without" in route else ["DP"])
        ]
        assert sent[0].status == "accepted", sent[0].reason
        assert set(planners.warnings) <= {"planning.members-unplanned"}
        assert [strict_findings(each.content, now=planners.clock.now) for each in sent] == [[]] * len(sent)
        reader = planners.partners["ANB" if document_type == "Z11" else "VNB"]
        theirs = Report.objects.get(owner=reader, document_type=document_type, code=code)
        assert theirs.series == sent[0].planning_reports.get().series
    received = Document.objects.filter(pk__gt=before, direction="in")
    assert {(each.status, *(finding.rule for finding in each.findings)) for each in received} == {("accepted",)}


def test_the_receiver_reads_what_was_meant(planners):
    for draft in [*operators_drafts(planners), *agents_drafts(planners)]:
        if draft.code not in (CLUSTER, GROUP):
            planners.send(draft)

    outlook = planners.outlook("VNB", WIND)

    assert outlook.planned("PROD") == numbers((96, "2")) and not outlook.plan.by_agent
    assert outlook.planned("Pmax") == numbers((96, None))  # Trial data are not real ones.
    assert outlook.unavailable == numbers((32, "0"), (18, "2"), (46, "0"))
    assert outlook.unavailable_draw == numbers((32, "0"), (19, "2"), (45, "0"))
    assert outlook.adjusted == numbers((52, None), (4, "1"), (40, None))
    assert outlook.feed_in == numbers((32, "2"), (18, "1.5"), (2, "2"), (4, "1"), (40, "2"))
    assert [each.values for each in outlook.sensitivities] == [numbers((48, "1"), (48, "-0.125"))]
    assert {name: set(values) for name, values in outlook.costs.items()} == {n: {Decimal(v)} for n, v in COSTS.items()}
    (constraint,) = outlook.constraints
    assert constraint.sensitivities == {WIND: numbers((96, "0.8")), GROUP: numbers((96, "-0.5"))}
    assert (constraint.up[0], constraint.down[0]) == (3, 1)
    set_point, delta = planners.own("VNB", "Z09").series
    assert set_point.quantities == numbers((40, "999"), (8, "30"), (48, "999"))
    assert (delta.quantities[0], delta.status, delta.requester.mp_id) == (0, "Z06", planners.partners["ANB"].mp_id)


READ_THE_PLAN = f"""
from datetime import date
from activation.planning.reading.in_force import plans
from rd2portal.market.models import Partner
plan = plans(Partner.objects.get(hosted=True).pk, ["{CLUSTER}"], date.fromisoformat("{DAY}"))["{CLUSTER}"]
print(sum(plan.get("-RDV")))
"""


def test_two_installations_exchange_them_through_their_folders(planners):
    """The second hosts the upstream operator. It hears from the data provider, and straight from the operator."""
    market = planners.market
    master_data = Document.objects.with_content().filter(owner=market["DP"], peer=MP["VNB"], format="Stammdaten")
    files = [("DP", each.file_name, each.content) for each in master_data.filter(direction="out").order_by("pk")]
    planners.set("ANB", without_data_provider=True)
    market.host("EIV", "DP", "ANB")
    for draft in [*operators_drafts(planners), *agents_drafts(planners)]:
        sender = "ANB" if draft.owner_id == market["ANB"].pk else "DP"
        planners.send(draft)
        files += [(sender, file.name, file.content) for file in planners.files if file.receiver == "VNB"]
    sent = Document.objects.filter(peer=MP["VNB"], direction="out", status="delivered")
    keys = list(sent.values_list("pk", flat=True))

    with Installation() as neighbour:
        neighbour.set_up("VNB")
        for sender, name, content in files:
            neighbour.drop(sender, name, content)
        neighbour.run("process")
        for sender in ("ANB", "DP"):
            for path in neighbour.outbox(sender):
                market.drop("VNB", path.read_bytes(), name=path.name)
        assert Decimal(neighbour.python(READ_THE_PLAN)) == 96 * 2
    market.process()

    answered = Document.objects.filter(pk__in=keys)
    assert {each.status for each in answered} == {"accepted"}
    assert {each.document_type for each in answered} == {"A14", "Z08", "Z09", "Z05", "B15", "A80", "A76", "A67"}


REFUSED = [
    ("EIV", "Z09", WIND, {"-Delta": "1"}, "Marktrolle"),
    ("VNB", "A14", WIND, FORECAST, "nicht zuständig"),
    ("ANB", "Z05", GROUP, COSTS, "nicht zuständig"),
    ("ANB", "A14", "CBSP0000990", FORECAST, "keine Stammdaten"),
    ("ANB", "A14", WIND, {"Prod": "1"}, "gibt es hier nicht"),
    ("ANB", "A14", WIND, {"PROD": "-1"}, "kein Wert von 0"),
    ("ANB", "Z05", WIND, {"+PROD": "1.005"}, "höchstens 2 Nachkommastellen"),
    ("ANB", "A14", WIND, {"PROD": numbers((92, "1"))}, "96 Viertelstunden"),
    ("ANB", "A14", WIND, {"PROD": numbers((40, "1"), (1, None), (55, "1"))}, "Für 10:00 Uhr fehlt"),
    ("ANB", "A14", WIND, {"PROD": numbers((1, None), (95, "1"))}, "Für 00:00 Uhr fehlt"),
    ("ANB", "Z08", WIND, {"UW Süd": "100"}, "Liste der Netzelemente"),
    ("ANB", "Z09", WIND, {"+Sollwert": "999"}, "keine Maßnahme"),
]


def test_what_cannot_be_sent_is_refused_with_its_cause(planners):
    for *report, reason in REFUSED:
        with pytest.raises(Refused, match=reason):
            planners.report(*report)

    assert not Report.objects.exists()
