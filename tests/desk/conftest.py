import pytest

from tests.clock import clock  # noqa: F401
from tests.desk.world import Desk


@pytest.fixture
def desk(market, clock):  # noqa: F811
    return Desk(market, clock)
