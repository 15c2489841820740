"""The rules for balancing schedules."""

from collections.abc import Iterator, Sequence
from decimal import Context, Decimal, localcontext

from rd2portal.formats.activation import codes, rules
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries, Schedule
from rd2portal.formats.common_rules import IDENTIFIER
from rd2portal.formats.days import quarter_hour_text
from rd2portal.formats.findings import Finding
from rd2portal.formats.identifiers import eic_fault, resource_kind

Mismatch = tuple[int, Decimal, Decimal]  # The quarter hour's index, the schedules' sum and the delta.


def check_schedules(document: ActivationDocument) -> Iterator[Finding]:
    resource, names = document.resource, set()
    for index, schedule in enumerate(document.schedules):
        at = ("schedules", index)
        if schedule.in_area != schedule.out_area:
            yield rules.SCHEDULE_AREA.finding(
                (*at, "out_area"), resource=resource, found=schedule.out_area, expected=schedule.in_area
            )
        if schedule.series_id in names:
            yield rules.SCHEDULE_ID.finding((*at, "series_id"), resource=resource, found=schedule.series_id)
        names.add(schedule.series_id)
        if schedule.in_party == schedule.out_party:
            yield rules.SCHEDULE_PARTIES.finding((*at, "out_party"), resource=resource, found=schedule.in_party)
        for field, group in (("in_party", schedule.in_party), ("out_party", schedule.out_party)):
            if fault := eic_fault(group):
                yield IDENTIFIER.finding((*at, field), resource=resource, found=group, fault=fault)
    for index, total, delta in _sum_mismatches(document):
        yield rules.SCHEDULE_SUM.finding(
            ("schedules", 0, "quantities", index),
            resource=resource,
            found=total,
            expected=delta,
            time=quarter_hour_text(document.period, index + 1),
        )


def _sum_mismatches(document: ActivationDocument) -> list[Mismatch]:
    """Where the schedules for a delta on an SR differ from it, in one direction or the other.

    A file does not say which balance group is the operator's. If one group is in every schedule, the flows into it
    make one direction and those out of it the other, whichever way round fits better. Otherwise only totals can tell.
    """
    schedules = document.schedules
    deltas = [series for series in document.series if series.business_type == codes.DELTA]
    if not schedules or not deltas or resource_kind(document.resource) != "SR":
        return []
    if len(deltas) < len(document.series):
        return []  # The schedules also balance a set point, by an amount that the file does not give.
    common = set.intersection(*({schedule.in_party, schedule.out_party} for schedule in schedules))
    if not common:
        return _differences(schedules, deltas)
    hub = min(common)
    inward = [schedule for schedule in schedules if schedule.in_party == hub]
    outward = [schedule for schedule in schedules if schedule.in_party != hub]
    one_way = _differences(inward, deltas[:1]) + _differences(outward, deltas[1:])
    other_way = _differences(outward, deltas[:1]) + _differences(inward, deltas[1:])
    return min(one_way, other_way, key=len)


def _differences(schedules: Sequence[Schedule], deltas: Sequence[ActivationSeries]) -> list[Mismatch]:
    count = min((len(series.quantities) for series in (*schedules, *deltas)), default=0)  # type: ignore[attr-defined]
    with localcontext(Context(traps=[])):  # A schedule's Qty has no upper bound.
        sums = ((index, _total(schedules, index), _total(deltas, index)) for index in range(count))
        return [(index, total, delta) for index, total, delta in sums if total != delta]


def _total(all_series: Sequence[Schedule | ActivationSeries], index: int) -> Decimal:
    return sum((series.quantities[index] for series in all_series), Decimal(0))
