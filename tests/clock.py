"""A clock that stands still until a test moves it."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone


class Clock:
    def __init__(self, traveller):
        self.traveller = traveller

    @property
    def now(self):
        return timezone.now()

    def set(self, instant):
        self.traveller.move_to(instant.timestamp())
        return self.now

    def advance(self, **span):
        return self.set(self.now + timedelta(**span))


@pytest.fixture
def clock():
    with time_machine.travel(timezone.now().timestamp(), tick=False) as traveller:
        yield Clock(traveller)
