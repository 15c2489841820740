"""How a received measure is met: by shares for the operators below, and by orders to our own plants."""

from datetime import datetime
from decimal import Decimal

from activation.cascade.models import Measure
from activation.cascade.stages import ASKING
from activation.desk import summary
from activation.desk.models import Measure as DeskMeasure
from rd2portal.formats.cascade import codes

_UNDER_WAY = (summary.State.APPROVAL, summary.State.PLANNED, summary.State.RUNNING)


def passed_on(measure: Measure) -> Decimal:
    """The MW in its shares. Once it is requested, a share that is merely announced covers nothing."""
    stages = ASKING if measure.holding and measure.holding.stage == codes.NOTICE else (codes.REQUEST,)
    holding = (share.holding for share in measure.whole_shares())
    return sum((step.quantity or Decimal(0) for step in holding if step and step.stage in stages), Decimal(0))


def at_the_desk(measure: Measure) -> list[DeskMeasure]:
    """The desk's measures that were started from any of its requests."""
    documents = [step.document_id for step in measure.history]
    return list(summary.listed(DeskMeasure.objects.filter(request__in=documents)).order_by("pk"))


def under_way(desk_measures: list[DeskMeasure], now: datetime) -> list[DeskMeasure]:
    return [each for each in desk_measures if summary.state_of(each, now) in _UNDER_WAY]


def uncovered(measure: Measure, now: datetime) -> Decimal:
    """The MW that are asked neither of an operator below nor of our own plants."""
    asked = measure.terms.quantity if measure.terms else None
    own = sum(getattr(each, "need", None) or 0 for each in under_way(at_the_desk(measure), now))
    return max((asked or 0) - passed_on(measure) - own, Decimal(0))
