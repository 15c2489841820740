"""Moved to `activation.timeline.withdrawing`."""

from activation.timeline.withdrawing import continuation, draft_end, draft_following_days, in_effect  # noqa: F401
