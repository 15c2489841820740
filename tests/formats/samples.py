"""One proper file for every format and version."""

from datetime import UTC, datetime

from rd2portal.formats import versions
from rd2portal.formats.message import write
from tests.builders import activation, others, stammdaten
from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, DP, LF, LF2, VNB

_ORDER = activation.order(
    DP, LF, first_sender=ANB, status="A07", business_type="A46", schedules=(activation.schedule(),)
)
_PLANTS = stammdaten.resource(1, "wind", suppliers=(LF, LF2)), stammdaten.resource(2, "thermal", **stammdaten.STEPS)
_TYPED = {
    versions.ACTIVATION: _ORDER,
    versions.STAMMDATEN: stammdaten.enriched(*_PLANTS, sender=DP, receiver=VNB, forwarded_from=ANB),
    versions.ACKNOWLEDGEMENT: ack(codes=("A02",), text="Größe fehlt"),
}
_BUILDERS = {
    versions.PLANNING: others.planning,
    versions.OUTAGE: others.outage,
    versions.COSTS: others.costs,
    versions.CONSTRAINT: others.constraint,
    versions.STATUS_REQUEST: others.status_request,
    versions.CASCADE: others.cascade,
}

NOW = datetime(2026, 6, 20, tzinfo=UTC)
SAMPLES = {
    f"{format} {version}": write(_TYPED[format], version) if format in _TYPED else _BUILDERS[format]()
    for format in versions.FORMATS
    for version in versions.known(format)
}
