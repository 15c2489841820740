"""A scheduler on the monotonic clock. Celery's goes by the time of day, and stops for as long as that is set back."""

import time
from typing import Any

from celery import beat


class SteadyScheduler(beat.Scheduler):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._due: dict[str, float] = {}
        super().__init__(*args, **kwargs)

    def install_default_entries(self, data: Any) -> None:
        """No results are kept, so there are none to clean up."""

    def tick(self, *args: Any, **kwargs: Any) -> float:
        """Start the tasks that are due, and give the seconds until the next one is."""
        entries: dict[str, Any] = self.schedule
        for name, entry in entries.items():
            now = time.monotonic()
            if now >= self._due.get(name, now):
                self._due[name] = now + entry.schedule.run_every.total_seconds()
                self.apply_entry(entry, producer=self.producer)
        return min(min(self._due.values()) - time.monotonic(), self.max_interval or 1)
