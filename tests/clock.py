"""A clock that tests move. Intake, delivery and pages all ask `django.utils.timezone.now`."""

from datetime import timedelta

import pytest
from django.utils import timezone


class Clock:
    def __init__(self):
        self.now = timezone.now()

    def set(self, instant):
        self.now = instant
        return self.now

    def advance(self, **span):
        return self.set(self.now + timedelta(**span))


@pytest.fixture
def clock(monkeypatch):
    clock = Clock()
    monkeypatch.setattr(timezone, "now", lambda: clock.now)
    return clock
