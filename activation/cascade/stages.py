"""Which message may follow which, and what a clerk enters for each."""

from activation.cascade.models import TERMS, Measure
from rd2portal.exchange.models import Direction
from rd2portal.formats.cascade.codes import LIFTING, NOTICE, OBSTACLE, REQUEST

ASKING = (NOTICE, REQUEST)
_ALL = tuple(name for name in TERMS if name != "stage")
EDITABLE = {NOTICE: _ALL, REQUEST: _ALL, OBSTACLE: ("quantity", "reason_text"), LIFTING: ("end", "reason_text")}

# By whether the measure is asked of us, and by the stage that holds. "" is for one of which nothing has got through.
_NEXT: dict[tuple[bool, str], tuple[str, ...]] = {
    (False, ""): (REQUEST, NOTICE),
    (False, NOTICE): (REQUEST, NOTICE, LIFTING),
    (False, REQUEST): (REQUEST, LIFTING),
    (True, REQUEST): (OBSTACLE,),
}


def next_stages(measure: Measure) -> tuple[str, ...]:
    if not measure.incoming and all(step.document.direction == Direction.IN for step in measure.history):
        return ()  # Known only from a partner's obstacle.
    return _NEXT.get((measure.incoming, measure.holding.stage if measure.holding else ""), ())
