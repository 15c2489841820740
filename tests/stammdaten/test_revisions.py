"""What holds on which day, and who may change it."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.message import open_message
from rd2portal.market.models import AuditEntry, FormatPin
from stammdaten.composing.export import export_xml
from stammdaten.keeping.corrections import correct_owner
from stammdaten.models import Resource, Revision, State
from tests.builders.parties import ANB, EIV, EIV2, LF, LF2, NB2, UENB, VNB, resource_id
from tests.builders.stammdaten import (
    PLANTS,
    STEPS,
    aggregates,
    balance_groups,
    cluster,
    ending,
    enriched,
    group,
    quotas,
    reduced,
    resource,
)
from tests.stammdaten.conftest import AUGUST, JULY, JUNE, MAY, NOW, SR1, SR2, held, later, objection

CR1, CR2 = resource_id("A", 1), resource_id("A", 2)
EVE = timedelta(days=-1)


def accepted(market, sender, document):
    assert market.exchange(sender, document)[0] == ["A01"]


def ended(day, *codes, **header):
    return replace(ending(*codes, **header), **later(day, "A16"))


@pytest.mark.parametrize("version", ["1.1a", "1.4b"])
@pytest.mark.parametrize("plant", PLANTS)
def test_stored_master_data_are_what_was_reported_and_export_again(market, plant, version):
    reported = resource(1, plant, suppliers=(LF, LF2), **STEPS)
    FormatPin.objects.create(partner=market["ANB"], format="Stammdaten", version=version)

    assert market.exchange("ANB", enriched(reported), version=version)[0] == ["A01"]

    exported = export_xml(Resource.objects.get(), day=JUNE, version=version, now=NOW)
    assert (held(market, JUNE), *open_message(exported).value.resources) == (reported, reported)


def test_an_export_says_what_the_older_version_cannot_express(market):
    accepted(market, "ANB", enriched(resource(quotas=quotas(60, 40))))

    with pytest.raises(NotExpressible, match=r"1\.1a"):
        export_xml(Resource.objects.get(), day=JUNE, version="1.1a", now=NOW)


def test_a_future_change_holds_from_its_day_on(plants):
    accepted(plants, "ANB", enriched(resource(processing_time=9), **later(JULY)))

    days = [MAY + EVE, JULY + EVE, JULY]
    assert [getattr(held(plants, day), "processing_time", None) for day in days] == [None, 3, 9]


def test_the_younger_report_wins_a_shared_field_and_the_others_stay(plants):
    accepted(plants, "EIV", reduced(resource(enriched=False, processing_time=7), **later(JUNE)))
    assert held(plants, JUNE) == resource(processing_time=7)

    accepted(plants, "ANB", enriched(resource(processing_time=8), **later(JUNE)))
    assert held(plants, JUNE).processing_time == 8


def test_of_two_reports_of_one_second_the_one_received_later_wins(plants):
    header = later(JUNE)

    accepted(plants, "ANB", enriched(resource(processing_time=8), **header))
    accepted(plants, "EIV", reduced(resource(enriched=False, processing_time=7), **header))

    assert held(plants, JUNE).processing_time == 7


def test_an_older_report_that_comes_late_does_not_displace_a_younger(plants):
    older, younger = later(JUNE), later(JUNE)

    accepted(plants, "ANB", enriched(resource(processing_time=8), **younger))
    accepted(plants, "ANB", enriched(resource(processing_time=7), **older))

    assert held(plants, JUNE).processing_time == 8


def test_a_first_report_awaits_enrichment_until_the_operator_has_reported(market):
    accepted(market, "EIV", reduced())
    assert [state.code for state in State.objects.awaiting_enrichment(MAY)] == [SR1]

    accepted(market, "ANB", enriched(**later(MAY, "A14")))
    assert not State.objects.awaiting_enrichment(MAY)


def test_a_former_agents_report_and_right_end_at_the_handover(plants):
    accepted(plants, "EIV", reduced(resource(enriched=False, min_generation=Decimal(1)), **later(JUNE)))
    accepted(plants, "ANB", enriched(resource(dispatch_agent=EIV2, min_generation=None), **later(JULY)))

    assert [(each.dispatch_agent, each.min_generation) for each in (held(plants, JUNE), held(plants, JULY))] == [
        (EIV, 1),
        (EIV2, None),
    ]
    successor = resource(enriched=False, dispatch_agent=EIV2)
    assert objection(plants, "EIV", reduced(**later(AUGUST))) == ("Z15", "stammdaten.agent-reports")
    assert objection(plants, "EIV2", reduced(successor, sender=EIV2, **later(JUNE)))[0] == "Z15"
    accepted(plants, "EIV2", reduced(successor, sender=EIV2, **later(JULY, "A14")))


def test_after_its_end_a_resource_is_unknown_until_it_is_reported_anew(plants):
    accepted(plants, "ANB", ended(JULY))

    assert [bool(held(plants, day)) for day in (JULY + EVE, JULY)] == [True, False]
    assert objection(plants, "ANB", enriched(**later(AUGUST))) == ("Z13", "stammdaten.resource-known")
    accepted(plants, "ANB", enriched(**later(AUGUST, "A14")))
    assert [bool(held(plants, day)) for day in (JULY, AUGUST)] == [False, True]


_THEIRS = resource(operators=(NB2, UENB))
OBJECTIONS = {
    "change to an unknown SR": ("ANB", lambda: enriched(resource(9), **later(JUNE)), "Z13", "resource-known"),
    "end of an unknown SR": ("ANB", lambda: ended(JUNE, resource_id("C", 9)), "Z13", "resource-known"),
    "balance groups of an unknown SR": ("ANB", lambda: balance_groups(9), "Z13", "resource-known"),
    "unknown member": ("ANB", lambda: aggregates(group(1, [SR1, resource_id("C", 9)])), "Z13", "member-known"),
    "takeover": ("NB2", lambda: enriched(_THEIRS, sender=NB2, **later(JUNE, "A14")), "Z15", "operator-reports"),
    "backdated takeover": (
        "NB2",
        lambda: enriched(_THEIRS, sender=NB2, **later(MAY + 30 * EVE, "A14")),
        "Z15",
        "operator-reports",
    ),
    "end by an upstream operator": ("VNB", lambda: ended(JUNE, sender=VNB), "Z15", "operator-reports"),
    "claim by another agent": (
        "EIV2",
        lambda: reduced(resource(enriched=False, dispatch_agent=EIV2), sender=EIV2, **later(JUNE, "A14")),
        "Z15",
        "agent-reports",
    ),
    "an agent changes the operator": (
        "EIV",
        lambda: reduced(resource(enriched=False, operators=(NB2,)), **later(JUNE)),
        "Z15",
        "operator-stays",
    ),
    "grouping of foreign SRs": (
        "NB2",
        lambda: aggregates(cluster(operators=(NB2, UENB)), sender=NB2),
        "Z15",
        "member-in-chain",
    ),
}


@pytest.mark.parametrize(("sender", "build", "code", "rule"), OBJECTIONS.values(), ids=OBJECTIONS)
def test_a_report_without_its_basis_or_right_changes_nothing(plants, sender, build, code, rule):
    assert objection(plants, sender, build()) == (code, f"stammdaten.{rule}")
    assert Revision.objects.count() == 3


def test_one_faulty_resource_keeps_the_whole_document_out(plants):
    bundle = enriched(resource(processing_time=9), resource(9), **later(JUNE))

    assert objection(plants, "ANB", bundle)[0] == "Z13"
    assert held(plants, JUNE) == resource()


def test_after_a_handover_the_former_operator_cannot_displace_its_successor(plants):
    accepted(plants, "ANB", enriched(_THEIRS, **later(JULY)))
    accepted(plants, "NB2", enriched(replace(_THEIRS, processing_time=9), sender=NB2, **later(JULY)))

    assert objection(plants, "ANB", enriched(**later(JUNE))) == ("Z15", "stammdaten.operator-reports")
    assert [held(plants, day).connecting_operator for day in (JUNE, JULY)] == [ANB, NB2]


def test_clusters_nest_but_not_in_a_circle_even_a_future_one(plants):
    accepted(plants, "ANB", aggregates(cluster(1), cluster(2, [SR2])))
    accepted(plants, "ANB", aggregates(cluster(2, [SR2, CR1]), **later(JULY)))

    circle = aggregates(cluster(1, [SR1, CR2]), **later(JUNE))
    assert objection(plants, "ANB", circle) == ("Z16", "stammdaten.stored-circle")


def test_a_providers_manager_corrects_a_wrong_owner_with_an_audit_entry(market):
    accepted(market, "NB2", enriched(_THEIRS, sender=NB2))
    given = {"resource_id": Resource.objects.get().pk, "partner": market["ANB"], "reason": "Irrtum", "now": NOW}
    with pytest.raises(PermissionDenied):
        correct_owner(actor=market.actor("DP"), **given)

    correct_owner(actor=market.actor("DP", "manager"), **given)

    assert AuditEntry.objects.get(action="stammdaten.owner-corrected").after["reason"] == "Irrtum"
    assert objection(market, "NB2", enriched(_THEIRS, sender=NB2, **later(JUNE)))[0] == "Z15"
    accepted(market, "ANB", enriched(**later(JUNE)))
