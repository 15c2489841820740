"""What holds for a plant as its day goes by."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from activation.composing import drafts, followups, release
from activation.measures import Measure, apply
from activation.models import Activation, OrderedSpan
from activation.timeline.reading import of_day
from rd2portal.exchange import actions
from rd2portal.market.errors import NotConformant, Refused
from rd2portal.market.models import Partner
from tests.activation.conftest import PLANNED, TOLERATED, WIND
from tests.activation.timeline.shift import at
from tests.builders import activation as files
from tests.builders.activation import DAY
from tests.builders.parties import EIV2, UENB
from tests.builders.stammdaten import CREATED_AT, OPERATORS, enriched, resource

SEVEN = 29  # The position of 07:00.


def run(first, last, value):
    return dict.fromkeys(range(first, last + 1), value)


def test_a_withdrawal_keeps_what_has_run_in_the_books_and_in_the_file(shift):
    order = shift.order()
    shift.it_is("07:31")

    gone = shift.end(order)

    assert shift.sent_values() == run(SEVEN, SEVEN + 2, 30)
    assert shift.timeline() == [("07:00–07:30", 30, "holds"), ("07:30–07:45", 30, "holds")]
    assert shift.timeline(who="DP") == shift.timeline()
    assert (gone.is_withdrawal, gone.awaits_response) == (True, False)


def test_an_order_ends_at_a_time_and_then_at_once_but_not_in_the_past(shift):
    order = shift.order()
    shift.it_is("07:31")

    shorter = shift.end(order, at=at("09:00"))
    assert (shift.sent_values(), shorter.is_withdrawal) == (run(SEVEN, SEVEN + 7, 30), False)
    with pytest.raises(Refused, match="schon vorbei"):
        shift.end(shorter, at=at("07:15"))
    with pytest.raises(Refused, match="ohnehin"):
        shift.end(shorter, at=at("09:00"))
    shift.end(shorter, at=shift.clock.now)
    assert shift.timeline() == [("07:00–07:30", 30, "holds")]


@pytest.mark.parametrize("waits_for", ["clerk", "approval"])
def test_a_withdrawal_that_leaves_late_repeats_what_has_run_meanwhile(shift, waits_for):
    order = shift.order()
    shift.it_is("07:31")
    draft = followups.draft_withdrawal(activation_id=order.pk, **shift.given)
    if waits_for == "approval":
        Partner.objects.filter(pk=shift.owner.pk).update(requires_approval=True)
        document = shift.send(draft).document
        shift.it_is("08:20")
        actions.perform("approve", document_id=document.pk, actor=shift.market.actor("ANB"), now=shift.clock.now)
        shift.deliver()
    else:
        shift.it_is("08:20")
        shift.send(draft)

    assert shift.sent_values() == run(SEVEN, SEVEN + 5, 30)
    assert shift.timeline() == [("07:00–08:15", 30, "holds"), ("08:15–08:30", 30, "holds")]


def test_a_change_counts_from_its_delivery_and_shows_both_values_until_then(shift):
    shift.order()
    shift.it_is("08:00")
    shift.order("08:00", "12:00", "60", add=True, verdict="unsent")
    assert shift.timeline()[1:] == [("08:00–12:00", 30, "lingering"), ("08:00–12:00", 60, "pending")]

    shift.it_is("08:40")
    shift.deliver()
    assert shift.timeline() == [("07:00–08:30", 30, "holds"), ("08:30–12:00", 60, "holds")]

    shift.it_is("09:00")
    shift.order("13:00", "13:15", "0", add=True)
    assert shift.sent_values() == run(SEVEN, 34, 30) | run(35, 48, 60) | {53: 0}


def test_a_withdrawal_that_the_agent_rejects_leaves_the_order_in_force_and_can_be_repeated(shift):
    order = shift.order()
    shift.it_is("07:31")

    rejected = shift.end(order, verdict="reject")

    assert shift.timeline() == [("07:00–12:00", 30, "holds")]
    assert (rejected.current, Activation.objects.get(pk=order.pk).current) == (False, True)
    shift.it_is("08:05")
    assert shift.end(order).version == 3
    assert shift.sent_values() == run(SEVEN, SEVEN + 4, 30)


def test_an_order_that_the_agent_rejects_holds_nowhere_and_awaits_no_answer(shift):
    order = shift.order(verdict="reject")

    assert shift.timeline() == shift.timeline(who="DP") == [("07:00–12:00", 30, "rejected")]
    assert (order.current, order.awaits_response) == (False, False)
    assert shift.draft(add=True).replaces is None


def test_a_partners_version_cannot_change_the_past_but_its_information_can(plants, clock):
    def held(document_id):
        spans = OrderedSpan.objects.filter(order__identification=document_id).order_by("starts_at")
        return [(each.starts_at, each.ends_at, each.value) for each in spans]

    for version, time, level in ((1, "09:30", "30.000"), (2, "11:05", "60.000")):
        clock.set(at(time))
        for document_id, status in (("REQUEST", "A10"), ("INFORMATION", "A07")):
            document = files.order(document_id=document_id, status=status, version=version, level=level)
            assert plants.exchange("ANB", document)[0] == ["A01"]

    assert held("REQUEST") == [(at("10:00"), at("11:00"), 30), (at("11:00"), at("12:30"), 60)]
    assert held("INFORMATION") == [(at("10:00"), at("12:30"), 60)]


def test_our_information_keeps_its_past_unless_a_clerk_edits_it(shift):
    order = shift.order(code=TOLERATED)
    shift.it_is("07:31")
    gone = shift.end(order)
    assert shift.timeline(TOLERATED) == [("07:00–07:45", 30, "holds")]

    draft = followups.draft_change(activation_id=gone.pk, **shift.given)
    curve = apply(draft.curves[0], DAY, Measure(at("07:00"), at("07:15"), Decimal(60), "Z09"))
    draft = drafts.save_draft(draft_id=draft.pk, revision=draft.revision, curves=[curve], **shift.given)

    assert [each.rule for each in release.preview(draft, shift.clock.now).findings] == ["activation.corrects-past"]
    shift.send(draft)
    assert shift.timeline(TOLERATED) == [("07:00–07:15", 60, "holds"), ("07:15–07:45", 30, "holds")]


def test_an_edit_of_a_requests_past_does_not_leave(shift):
    order = shift.order()
    shift.it_is("08:00")
    draft = followups.draft_change(activation_id=order.pk, **shift.given)
    curve = apply(draft.curves[0], DAY, Measure(at("06:00"), at("12:00"), Decimal(60), "Z09"))
    given = {"draft_id": draft.pk, "revision": draft.revision, **shift.given}

    with pytest.raises(Refused, match="nur eine Einheit"):
        drafts.save_draft(curves=[replace(curve, unit="MAW")], **given)
    shift.send(drafts.save_draft(curves=[curve], **given))

    assert shift.sent_values() == run(SEVEN, 32, 30) | run(33, 48, 60)


def test_schedules_keep_their_past_and_come_back_with_a_new_measure(shift):
    order = shift.order("07:00", "08:00", "0", PLANNED, status="A07")
    shift.it_is("07:20")
    shift.end(order)

    again = shift.order("09:00", "09:15", "0", PLANNED, status="A07", add=True)

    totals = [sum(values) for values in zip(*(each.quantities for each in again.transfers), strict=True)]
    assert {place: total for place, total in enumerate(totals, 1) if total} == dict.fromkeys((29, 30, 37), 3.5)


def test_a_measure_across_midnight_is_ended_on_both_days(shift):
    tomorrow = DAY + timedelta(days=1)
    order = shift.order("22:00", "02:00")
    later = Measure(at("10:00", tomorrow), at("11:00", tomorrow), Decimal(60))
    shift.send(drafts.draft_order(owner=shift.owner, resource=WIND, measures=[later], add=True, **shift.given)[0])
    shift.it_is("22:50")

    shift.end(order, following_days=True)

    assert [row[:2] for row in shift.timeline()] == [("22:00–22:45", 30), ("22:45–23:00", 30), ("10:00–11:00", 60)]


def test_a_further_measure_joins_the_days_order_in_its_unit(shift):
    first, drafted_meanwhile = shift.draft(add=True), shift.draft("11:00", "13:00", "60", add=True)
    order = shift.send(first)
    with pytest.raises(NotConformant, match="now holds"):
        shift.send(drafted_meanwhile)

    second = shift.send(drafts.save_draft(draft_id=drafted_meanwhile.pk, revision=1, **shift.given))

    assert (second.identification, second.version) == (order.identification, 2)
    assert shift.timeline() == [("07:00–11:00", 30, "holds"), ("11:00–13:00", 60, "holds")]
    with pytest.raises(Refused, match="nur eine Einheit"):
        shift.draft("14:00", "15:00", "1", unit="MAW", add=True)


def test_of_several_orders_the_strictest_holds_and_a_contradiction_is_named(shift):
    shift.order("07:00", "10:00", "60")
    shift.order("08:00", "10:00", "1.5", unit="MAW")  # 43 % of 3.5 MW.
    at_least = Measure(at("09:00"), at("10:00"), Decimal(60), "Z10")
    shift.send(drafts.draft_order(owner=shift.owner, resource=WIND, measures=[at_least], **shift.given)[0])

    limits = of_day(shift.owner.pk, [WIND], DAY)[WIND].limits(Decimal("3.5"))

    assert [(each.starts_at, each.ceiling.value, len(each.spans), each.contradictory) for each in limits] == [
        (at("07:00"), 60, 1, False),
        (at("08:00"), 1.5, 2, False),
        (at("09:00"), 1.5, 3, True),
    ]


@pytest.mark.parametrize(
    ("level", "changes", "deviates"),
    [
        ("60.000", {}, True),
        ("60.000", {"reason": "A44"}, True),
        ("1.050", {"unit": "MAW"}, False),
        ("2.100", {"unit": "MAW"}, True),
    ],
)
def test_an_answer_deviates_by_its_values_and_proves_the_arrival(shift, level, changes, deviates):
    order = shift.order(verdict=None)

    shift.answer(shift.files[0], level, **changes)

    order.refresh_from_db()
    (span,) = order.spans.all()
    assert (order.deviates, span.deviates, span.confirmed, span.state) == (deviates, deviates, Decimal(level), "holds")


def test_a_quarter_hour_stays_with_whoever_asked_for_it(shift):
    _sent, request = shift.office.request()
    shift.send(followups.draft_members(activation_id=request.pk, **shift.given).drafts[0])

    shift.order("14:00", "15:00", add=True)

    ours = OrderedSpan.objects.filter(owner=shift.owner, outgoing=True).order_by("starts_at")
    assert [each.requester for each in ours] == [shift.market["VNB"].mp_id, shift.owner.mp_id]


@pytest.mark.parametrize("change", [{"tolerated": True}, {"dispatch_agent": EIV2}])
def test_a_running_order_can_be_withdrawn_after_its_plant_has_changed(shift, change):
    order = shift.order()
    shift.it_is("07:31")
    shift.report(resource(1, **change))

    gone = shift.end(order)

    assert gone.document.status == "accepted"
    assert max(shift.sent_values(), default=0) <= SEVEN + 2
    assert shift.timeline()[-1][0] == "07:30–07:45"


def test_a_partner_may_end_its_order_but_not_extend_it_once_it_has_lost_the_right(plants, clock):
    def request(version, measure):
        document = files.order(UENB, version=version, measure=measure, created_at=clock.now, **files.PLANNING)
        return plants.exchange("UENB", document)

    clock.set(at("09:30"))
    assert request(1, range(41, 51))[0] == ["A01"]
    without = enriched(resource(1, operators=OPERATORS[:2]), status="A15", created_at=CREATED_AT + timedelta(days=1))
    assert plants.exchange("ANB", without)[0] == ["A01"]
    clock.set(at("10:20"))

    assert request(2, range(41, 60))[0] == ["A02", "Z15"]
    codes, forwards = request(2, range(41, 43))
    assert (codes, list(forwards)) == (["A01"], ["ANB"])
