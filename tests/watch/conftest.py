"""A day at a hosted operator's, seen through the live view and the register. Its plants have 3.5 MW each."""

import pytest

from activation.desk.watch import days, places, recording
from activation.desk.watch.live import situation_of
from activation.desk.watch.models import Entry
from activation.pages.clock import span
from tests.activation.timeline.shift import Shift
from tests.clock import clock  # noqa: F401
from tests.web.conftest import client_of


@pytest.fixture(autouse=True)
def nothing_remembered():
    """Each test's database hands out the same keys again, which a real one never does."""
    days.forget()
    places.places_of.cache_clear()


class Watch(Shift):
    def __init__(self, market, clock):  # noqa: F811
        super().__init__(market, clock)
        self.user = self.office.users["ANB"]

    @property
    def client(self):
        return client_of(self.user)

    @property
    def situation(self):
        return situation_of([self.owner.pk], self.clock.now)

    def figures(self, side=0):
        """The running quarter hour's MW that are not zero."""
        return {name: float(value) for name, value in self.situation.power[side]._asdict().items() if value}

    def troubles(self):
        found = self.situation.troubles.items()
        return {condition.value: [row.course.resource for row in rows] for condition, rows in found}

    def entries(self):
        recording.update(self.clock.now)
        rows = Entry.objects.filter(owner=self.owner).order_by("resource", "starts_at")
        return [(span(each.starts_at, each.ends_at), each.value, each.energy, each.evidence) for each in rows]


@pytest.fixture
def watch(market, clock):  # noqa: F811
    return Watch(market, clock)
