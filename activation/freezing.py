"""Moved to `activation.timeline.freezing`."""

from activation.timeline.freezing import (  # noqa: F401
    freeze,
    frozen_curves,
    frozen_transfers,
    mixed_units,
    past_for,
    past_of,
    refresh,
    renew,
)
