"""Back-off for partners and sources that fail, and the pause between two polls."""

from datetime import datetime, timedelta

from django.db.models import QuerySet

from rd2portal.exchange.models import Direction, Lane, Link

_LONGEST_BACK_OFF = 60  # Seconds. An ACK is due within three minutes, so a partner that is back must be noticed soon.
# An attempt further ahead than this was noted by a clock that is wrong, or has been set back since.
_CLOCKS_DIFFER = timedelta(seconds=5)


def failed(
    direction: Direction,
    key: str,
    label: str,
    cause: str,
    now: datetime,
    *,
    longest: int = _LONGEST_BACK_OFF,
    lane: str = Lane.URGENT,
    retry_after: int | None = None,
) -> None:
    link, _ = Link.objects.get_or_create(direction=direction, key=key, lane=lane, defaults={"next_attempt_at": now})
    link.label = label[:250]
    link.failures += 1
    link.failing_since = min(link.failing_since or now, now)
    link.last_error = cause.replace("\0", "")
    link.attempted_at = now
    link.quiet_until = now + timedelta(seconds=retry_after) if retry_after else None
    link.next_attempt_at = now + max(back_off(link.failures, longest), timedelta(seconds=retry_after or 0))
    link.save()


def back_off(failures: int, longest: int = _LONGEST_BACK_OFF) -> timedelta:
    return timedelta(seconds=min(2 ** min(failures - 1, 20), longest))


def worked(
    direction: Direction,
    key: str,
    label: str,
    now: datetime,
    *,
    pause: int = 0,
    lane: str = Lane.URGENT,
    remark: str = "",
) -> None:
    """A healthy link without a pause or a `remark` on a single file has no row, so the usual case writes nothing."""
    if pause > 1 or remark:
        healthy = {"label": label[:250], "failures": 0, "failing_since": None, "last_error": remark.replace("\0", "")}
        times = {"attempted_at": now, "quiet_until": None, "next_attempt_at": now + timedelta(seconds=pause)}
        Link.objects.update_or_create(direction=direction, key=key, lane=lane, defaults=healthy | times)
    elif link := Link.objects.filter(direction=direction, key=key, lane=lane).first():
        link.delete()


def by_key(direction: Direction) -> dict[str, Link]:
    """Of a partner's two lanes, the one that fails worse."""
    return {link.key: link for link in Link.objects.filter(direction=direction).order_by("failures")}


def failing_lanes() -> QuerySet[Link]:
    return Link.objects.filter(direction=Direction.OUT, failures__gt=0)


def failing(peer: str, lane: str) -> bool:
    return failing_lanes().filter(key=peer, lane=lane).exists()


def is_due(link: Link, now: datetime) -> bool:
    return link.next_attempt_at <= now or _is_from_the_future(link, now)


def is_quiet(link: Link, now: datetime) -> bool:
    """Whether the server has asked to be left alone for now."""
    return link.quiet_until is not None and now < link.quiet_until and not _is_from_the_future(link, now)


def _is_from_the_future(link: Link, now: datetime) -> bool:
    return link.attempted_at is not None and link.attempted_at > now + _CLOCKS_DIFFER
