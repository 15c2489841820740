"""The version numbers of a hosted partner's own documents."""

from rd2portal.exchange.models import Document

_HIGHEST = 999
_SPARE = 9  # Skipping leaves so many for corrections and a withdrawal.


def next_version(latest: Document) -> int:
    """The number for the version that follows `latest`, the highest one sent so far. After a restore it skips some."""
    following = (latest.version or 0) + 1
    return max(following, min(following + (latest.skipped_versions or 0), _HIGHEST - _SPARE))
