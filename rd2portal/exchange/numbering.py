"""The version numbers of a hosted partner's own documents."""

from rd2portal.exchange.models import Document


def next_version(latest: Document) -> int:
    """The number for the version that follows `latest`, the highest one sent so far."""
    return (latest.version or 0) + 1
