"""From a clerk's draft to documents and revisions."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied

from rd2portal.exchange.models import Document
from rd2portal.market.errors import NotConformant, Outdated, Refused
from rd2portal.market.models import Partner
from stammdaten.composing import drafts, release
from stammdaten.models import Draft, Resource, Revision
from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, DP, EIV, OPERATOR_GROUP, UENB, VNB
from tests.builders.stammdaten import cluster, group, reduced, resource
from tests.stammdaten.conftest import JULY, JUNE, NOW, SR1, held


class Clerk:
    """Of a connecting operator whose data provider is outside."""

    def __init__(self, market):
        market.host("ANB")
        self.market, self.given = market, {"actor": market.actor("ANB"), "now": NOW}

    def draft(self, value, day=JUNE):
        return drafts.create_draft(owner=self.market["ANB"], value=value, valid_from=day, **self.given)

    def send(self, *made):
        release.send_drafts(draft_ids=[draft.pk for draft in made], **self.given)
        self.market.process()
        return self.market.collect()

    def report(self, *values, day=JUNE):
        return self.send(*(self.draft(value, day) for value in values))

    def resume(self, **options):
        return drafts.draft_from_resource(resource_id=Resource.objects.get(code=SR1).pk, **self.given, **options)


@pytest.fixture
def clerk(market):
    return Clerk(market)


def test_drafts_sent_together_share_documents_and_members_go_first(clerk):
    plants, grouped = (file.value for file in clerk.report(group(), resource(1), cluster(), resource(2)))

    assert (plants.document_type, plants.status, plants.resources) == ("Z03", "A14", (resource(1), resource(2)))
    assert (grouped.document_type, grouped.clusters, grouped.groups) == ("Z04", (cluster(),), (group(),))
    assert (held(clerk.market, JUNE, owner="ANB"), Draft.objects.count()) == (resource(1), 0)


def test_an_incomplete_draft_is_kept_and_holds_back_all_that_go_with_it(clerk):
    made = clerk.draft(resource(1)), clerk.draft(resource(2, control_area=None), JULY)

    with pytest.raises(NotConformant) as refusal:
        clerk.send(*made)

    assert [finding.field for finding in refusal.value.findings] == [("resources", 0, "control_area")]
    assert (Draft.objects.count(), Document.objects.count(), Revision.objects.count()) == (2, 0, 0)


def test_a_preview_leaves_no_trace(clerk):
    checked = release.preview_drafts(draft_ids=[clerk.draft(resource()).pk], **clerk.given)

    assert (checked.conformant, SR1.encode() in checked.contents[0]) == (True, True)
    assert (Document.objects.count(), Resource.objects.count()) == (0, 0)


def test_the_next_report_is_a_change_that_starts_from_what_holds(clerk):
    clerk.report(resource())

    draft = clerk.resume()

    assert (draft.value, clerk.resume()) == (resource(), draft)
    assert clerk.send(draft)[0].value.status == "A15"


def test_enriching_starts_from_the_agents_report_on_the_earliest_proper_day(clerk):
    report = resource(enriched=False, processing_time=7)
    clerk.market.exchange("DP", reduced(report, sender=DP, receiver=ANB, forwarded_from=EIV))

    draft = clerk.resume()

    # Five working days after 12 May; the 14th is Ascension Day.
    assert (draft.document_type, draft.valid_from) == ("Z03", date(2026, 5, 20))
    assert (draft.value.processing_time, draft.value.instructing_operator) == (7, ANB)


def test_two_clerks_do_not_overwrite_each_other(clerk):
    draft = clerk.draft(resource())
    seen = {"draft_id": draft.pk, "version": draft.version, "valid_from": JUNE, **clerk.given}
    drafts.save_draft(value=resource(name="ERSTE"), **seen)

    with pytest.raises(Outdated):
        drafts.save_draft(value=resource(name="ZWEITE"), **seen)
    with pytest.raises(Outdated):
        release.send_drafts(draft_ids=[draft.pk], versions={draft.pk: draft.version}, **clerk.given)
    with pytest.raises(Refused, match=SR1):
        clerk.draft(resource())
    assert Draft.objects.get().value.name == "ERSTE"


def test_a_rejected_report_stops_holding_and_can_be_drafted_again(clerk):
    clerk.report(resource())
    (change,) = clerk.report(resource(processing_time=9), day=JULY)

    clerk.market.drop("DP", ack(of=(change.value.document_id, None, "Z03"), codes=("A02", "Z16"), text="Nein"))
    clerk.market.process()

    assert held(clerk.market, JULY, owner="ANB").processing_time == 3
    again = drafts.draft_from_revision(revision_id=Revision.objects.get(in_effect=False).pk, **clerk.given)
    assert (again.value.processing_time, again.valid_from) == (9, JULY)


def test_our_own_change_of_model_must_fall_on_the_first_of_a_month(clerk):
    clerk.report(resource())

    with pytest.raises(NotConformant) as refusal:
        clerk.report(resource(balancing_model="Z01"), day=date(2026, 7, 15))

    assert [finding.rule for finding in refusal.value.findings] == ["stammdaten.model-changes-monthly"]


def test_the_end_of_existence_is_reported_as_such(clerk):
    clerk.report(resource())

    release.end_existence(resource_id=Resource.objects.get().pk, day=JULY, **clerk.given)

    clerk.market.process()
    (file,) = clerk.market.collect()
    assert (file.value.status, file.value.ended, held(clerk.market, JULY, owner="ANB")) == ("A16", (SR1,), None)


def test_balance_groups_are_proposed_from_the_register(clerk):
    Partner.objects.filter(role="A18").update(balance_group=OPERATOR_GROUP)
    clerk.report(resource())

    (file,) = clerk.send(clerk.resume(balance_groups=True))

    assert (file.value.document_type, file.value.balance_resource) == ("Z14", SR1)
    assert [each.operator for each in file.value.balance_groups] == [ANB, VNB, UENB]


def test_without_a_data_provider_a_group_goes_to_each_operator(clerk):
    clerk.report(resource(1), resource(2))
    Partner.objects.filter(hosted=True).update(without_data_provider=True)

    assert sorted(file.receiver for file in clerk.report(group())) == ["UENB", "VNB"]


def test_without_a_data_provider_an_operator_that_a_group_drops_gets_that_report_and_no_later_one(clerk):
    clerk.report(resource(1), resource(2))
    Partner.objects.filter(hosted=True).update(without_data_provider=True)
    clerk.report(group())

    dropping = clerk.report(group(operators=(ANB, UENB)), day=JULY)
    next_one = clerk.report(group(operators=(ANB, UENB), final_call_time=4), day=JULY)

    assert [sorted(file.receiver for file in files) for files in (dropping, next_one)] == [["UENB", "VNB"], ["UENB"]]


def test_only_a_clerk_of_the_owner_touches_a_draft(clerk, market):
    draft = clerk.draft(resource())

    for actor, error in ((market.actor("ANB", "reader"), PermissionDenied), (market.actor("VNB"), Draft.DoesNotExist)):
        with pytest.raises(error):
            release.send_drafts(actor=actor, draft_ids=[draft.pk], now=NOW)
        with pytest.raises(error):
            drafts.discard_draft(actor=actor, draft_id=draft.pk, now=NOW)
