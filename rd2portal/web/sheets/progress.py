"""How far an import has come. Its transaction shows nothing before the end, so this lives outside the database."""

from contextlib import suppress

from django.core.cache import caches

from rd2portal.web.sheets.models import Import

_CACHE = "throttle"  # Shared through Redis where that is the broker; otherwise pages and worker are one process.


def _key(job: Import) -> str:
    return f"import:{job.pk}:{job.state}"


class Progress:
    def __init__(self, job: Import) -> None:
        self._key, self._percent = _key(job), -1

    def __call__(self, percent: int) -> None:
        if percent > self._percent:
            self._percent = percent
            with suppress(Exception):  # An import does not depend on Redis.
                caches[_CACHE].set(self._key, percent, 600)


def percent_of(job: Import) -> int | None:
    """None while the job waits for a worker or the file is being read."""
    with suppress(Exception):
        return caches[_CACHE].get(_key(job))
    return None
