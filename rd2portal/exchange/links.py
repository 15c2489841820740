"""Back-off for partners and sources that fail, and the pause between two polls."""

from datetime import datetime, timedelta

from rd2portal.exchange.models import Direction, Link

_LONGEST_BACK_OFF = 60  # Seconds. An ACK is due within three minutes, so a partner that is back must be noticed soon.


def failed(
    direction: Direction, key: str, label: str, cause: str, now: datetime, *, longest: int = _LONGEST_BACK_OFF
) -> None:
    link, _ = Link.objects.get_or_create(direction=direction, key=key, defaults={"next_attempt_at": now})
    link.label = label[:250]
    link.failures += 1
    link.failing_since = link.failing_since or now
    link.last_error = cause.replace("\0", "")
    link.next_attempt_at = now + timedelta(seconds=min(2 ** min(link.failures - 1, 10), longest))
    link.save()


def worked(direction: Direction, key: str, label: str, now: datetime, *, pause: int = 0) -> None:
    """A healthy link that needs no pause has no row, so the usual case writes nothing."""
    if pause > 1:
        healthy = {"label": label[:250], "failures": 0, "failing_since": None, "last_error": ""}
        Link.objects.update_or_create(
            direction=direction, key=key, defaults=healthy | {"next_attempt_at": now + timedelta(seconds=pause)}
        )
    elif link := Link.objects.filter(direction=direction, key=key).first():
        link.delete()


def by_key(direction: Direction) -> dict[str, Link]:
    return {link.key: link for link in Link.objects.filter(direction=direction)}
