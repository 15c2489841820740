"""Which measure a resource's quarter hours belong to."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import F, QuerySet

from activation.desk.models import Measure, Part, Step
from activation.desk.values import runs
from rd2portal.formats.days import QUARTER_HOUR, midnight


@dataclass(frozen=True, slots=True)
class Belonging:
    starts_at: datetime
    ends_at: datetime
    measure: Measure


def parts_in_force() -> QuerySet[Part]:
    """The oldest first, so that of one measure, resource and day the last one holds. Each has a `measure_id`."""
    parts = Part.objects.filter(step__in=Step.objects.in_force())
    return parts.annotate(measure_id=F("step__measure")).defer("packed_order").order_by("step")


def belongings(
    owner_ids: Collection[int], first_day: date, last_day: date, resources: Iterable[str] | None = None
) -> dict[tuple[int, str, date], list[Belonging]]:
    """By owner, resource and day, in order of time. Where two measures overlap, the one changed last is named."""
    parts = parts_in_force().filter(owner__in=owner_ids, day__range=(first_day, last_day))
    if resources is not None:
        parts = parts.filter(resource__in=list(resources))
    holding: dict[tuple[int, str, date, int], dict[str, str]] = {}
    for row in parts.values_list("owner", "resource", "day", "step__measure", "packed_gives"):
        key, gives = row[:4], row[4]
        holding.pop(key, None)  # So that it comes after the measures that were changed earlier.
        holding[key] = gives
    measure_ids: dict[tuple[int, str, date], dict[datetime, int]] = defaultdict(dict)
    for (owner_id, resource, day, measure_id), positions in holding.items():
        start = midnight(day)
        for position in positions:
            measure_ids[owner_id, resource, day][start + (int(position) - 1) * QUARTER_HOUR] = measure_id
    measures = Measure.objects.defer("candidates").in_bulk({key[3] for key in holding})
    return {
        key: [Belonging(start, end, measures[measure_id]) for start, end, measure_id in runs(by_instant)]
        for key, by_instant in measure_ids.items()
    }
