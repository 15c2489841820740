"""Moved to `activation.timeline.folding`."""

from activation.timeline.folding import (  # noqa: F401
    Answer,
    Cell,
    Entry,
    Place,
    Run,
    State,
    Version,
    cells_of,
    confirmation,
    deviates,
    fold,
    position_of,
    reign,
)
