from tests.activation.timeline.shift import shift  # noqa: F401
from tests.api.conftest import client_for  # noqa: F401
from tests.clock import clock  # noqa: F401
