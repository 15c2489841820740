"""Reading, writing and checking an ActivationDocument."""

from collections.abc import Iterator
from datetime import datetime

from lxml import etree

from rd2portal.formats.activation.layout import codec_for
from rd2portal.formats.activation.schedule_checks import check_schedules
from rd2portal.formats.activation.series_checks import check_series
from rd2portal.formats.activation.step_checks import check_step
from rd2portal.formats.activation.values import ActivationDocument
from rd2portal.formats.findings import FieldPath, Finding
from rd2portal.formats.versions import Version


def read(root: etree._Element, version: Version) -> ActivationDocument:
    document: ActivationDocument = codec_for(version).read(root)
    return document


def write(value: ActivationDocument, version: Version) -> bytes:
    return codec_for(version).write(value)


def check(value: ActivationDocument, root: etree._Element, version: Version, now: datetime) -> Iterator[Finding]:
    yield from check_step(value, version)
    yield from check_series(value)
    yield from check_schedules(value)


def element_at(root: etree._Element, version: Version, field: FieldPath) -> etree._Element:
    return codec_for(version).element_at(root, field)


def field_of(element: etree._Element, version: Version, attribute: str | None = None) -> FieldPath:
    return codec_for(version).field_of(element, attribute)
