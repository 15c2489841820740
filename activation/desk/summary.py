"""A step and a measure in a few figures and words, for pages and API alike."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db.models import Exists, OuterRef, Q, Subquery, TextChoices
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from activation.desk.models import MeasureQuerySet, Part, Step, StepQuerySet
from activation.desk.standing import FAILED
from activation.desk.values import Figures, runs, unpack_figures
from activation.power.offers import ZERO

_CENT = Decimal("0.01")


class State(TextChoices):
    PROPOSED = "proposed", _("Vorschlag")
    APPROVAL = "approval", _("wartet auf Freigabe")
    DISCARDED = "discarded", _("verworfen")
    PLANNED = "planned", _("geplant")
    RUNNING = "running", _("läuft")
    ENDED = "ended", _("beendet")


@dataclass(frozen=True, slots=True)
class Summary:
    spans: list[tuple[datetime, datetime, Figures]]
    need: Decimal  # The largest, in MW.
    shortfall: Decimal
    energy: Decimal  # Of relief, in MWh.
    cost: Decimal | None  # None where a price is missing.


def summary_of(step: Step) -> Summary:
    figures = unpack_figures(step.packed_figures)
    costs = [each.cost for each in figures.values() if each.cost is not None]
    return Summary(
        spans=runs(figures),
        need=max((each.need for each in figures.values()), default=ZERO),
        shortfall=max((each.shortfall for each in figures.values()), default=ZERO),
        energy=round(sum((each.relief for each in figures.values()), ZERO) / 4, 3),
        cost=sum(costs, ZERO).quantize(_CENT) if len(costs) == len(figures) else None,
    )


def listed(measures: MeasureQuerySet) -> MeasureQuerySet:
    """With all that `state_of` and a list need, in one query."""
    steps = Step.objects.filter(measure=OuterRef("pk"))
    asking = steps.exclude(need=None, level=None).order_by("-pk")
    holding = Step.objects.in_force().filter(measure=OuterRef("pk")).exclude(need=None, level=None).order_by("-pk")
    parts = Part.objects.filter(step__measure=OuterRef("pk"), order__latest=True)
    rows = measures.with_end().select_related("owner").defer("candidates")
    return rows.annotate(
        need=_first(holding, asking, "need"),
        level=_first(holding, asking, "level"),
        is_sent=Exists(steps.exclude(sent_at=None)),
        awaits_approval=Exists(Step.objects.awaiting_approval().filter(measure=OuterRef("pk"))),
        is_troubled=Exists(parts.filter(FAILED | Q(order__deviates=True))),
    )


def _first(holding: StepQuerySet, asking: StepQuerySet, name: str) -> Coalesce:
    return Coalesce(Subquery(holding.values(name)[:1]), Subquery(asking.values(name)[:1]))


def state_of(measure: Any, now: datetime) -> State:
    """Of a measure from `listed`."""
    if measure.ends_at is None:
        if measure.awaits_approval:
            return State.APPROVAL
        return State.DISCARDED if measure.is_sent else State.PROPOSED
    if measure.ends_at <= max(now, measure.starts_at):
        return State.ENDED
    return State.RUNNING if measure.starts_at <= now else State.PLANNED
