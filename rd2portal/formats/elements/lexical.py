"""How the formats spell instants and periods. Readers raise ValueError for what no calendar has."""

from datetime import UTC, datetime

from rd2portal.formats.days import Period


def read_instant(text: str) -> datetime:
    instant = datetime.fromisoformat(text.strip())
    return instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)


def write_instant(instant: datetime) -> str:
    return instant.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")


def read_period(text: str) -> Period:
    start, _, end = text.partition("/")
    return Period(read_instant(start), read_instant(end))


def write_period(period: Period) -> str:
    return f"{period.start.astimezone(UTC):%Y-%m-%dT%H:%MZ}/{period.end.astimezone(UTC):%Y-%m-%dT%H:%MZ}"
