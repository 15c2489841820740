"""Read, write and check a Stammdaten document."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal

from lxml import etree

from rd2portal.formats.findings import FieldPath, Finding, NotExpressible
from rd2portal.formats.stammdaten.layout import codec_for, is_early
from rd2portal.formats.stammdaten.reference_check import IdentifierCheck, chain_faults, document_faults, member_faults
from rd2portal.formats.stammdaten.rules import report
from rd2portal.formats.stammdaten.table_check import OBJECTS, check_empty_containers, check_table
from rd2portal.formats.stammdaten.usage import walk
from rd2portal.formats.stammdaten.value_check import Fault, check_dates, value_faults
from rd2portal.formats.stammdaten.values import MasterDataDocument
from rd2portal.formats.text import Text
from rd2portal.formats.versions import Version


def read(root: etree._Element, version: Version) -> MasterDataDocument:
    document: MasterDataDocument = codec_for(version).read(root)
    return document


def write(value: MasterDataDocument, version: Version) -> bytes:
    """Raises NotExpressible, which then names the table's errors too, so that a draft is mended in one go."""
    try:
        return codec_for(version).write(value)
    except NotExpressible as error:
        named = {finding.field for finding in error.findings}
        more = [finding for finding in check_table(value, version) if finding.is_error and finding.field not in named]
        raise NotExpressible(error.findings + more) from None


def element_at(root: etree._Element, version: Version, field: FieldPath) -> etree._Element:
    return codec_for(version).element_at(root, field)


def field_of(element: etree._Element, version: Version, attribute: str | None = None) -> FieldPath:
    return codec_for(version).field_of(element, attribute)


def check(value: MasterDataDocument, root: etree._Element, version: Version, now: datetime) -> Iterator[Finding]:
    """The findings of a schema-valid document, as far as they need no stored data."""
    early = is_early(version)
    identifiers = IdentifierCheck(value, early)
    yield from check_table(value, version)
    yield from check_empty_containers(value, root)
    yield from check_dates(value, now)
    yield from _worded(value, (), document_faults(value))
    yield from identifiers.of_digits(value.sender, ("sender",)) + identifiers.of_digits(value.receiver, ("receiver",))
    yield from identifiers.of(value, ())
    for name in OBJECTS:
        for index, top in enumerate(getattr(value, name)):
            yield from _worded(value, (name, index), [*chain_faults(top, early), *member_faults(top)])
            for held, path in walk(top, (name, index)):
                yield from identifiers.of(held, path)
                yield from _worded(value, path, value_faults(held, value, early))
            for place, link in enumerate(top.affected_operators):
                yield from identifiers.of(link, (name, index, "affected_operators", place))
    for index, entry in enumerate(value.balance_groups):
        yield from identifiers.of(entry, ("balance_groups", index))
    if value.origin:
        yield from identifiers.of(value.origin, ("origin",))


def _worded(document: MasterDataDocument, path: FieldPath, faults: Iterable[Fault]) -> Iterator[Finding]:
    for broken, field, found, expected in faults:
        yield report(broken, document, path + field, found=_spelt(found), expected=_spelt(expected))


def _spelt(value: object) -> object:
    """German messages take the decimal comma."""
    return Text(f"{value:f}"[:40].replace(".", ","), f"{value:f}"[:40]) if isinstance(value, Decimal) else value
