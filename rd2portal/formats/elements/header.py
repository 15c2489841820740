"""What can be learnt of any document without trusting it: enough to file it, name it and answer it."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from lxml import etree

from rd2portal.formats.days import german_day
from rd2portal.formats.elements.layouts import LAYOUTS, Layout, leading, local_name, parts, value_of
from rd2portal.formats.parties import Origin, Party


@dataclass(frozen=True, slots=True)
class Header:
    """What a faulty file does not give, or gives unreadably, is None or empty."""

    format: str
    document_id: str = ""
    version: int | None = None
    document_type: str = ""
    created_at: datetime | None = None
    sender: Party | None = None
    sender_role: str = ""
    receiver: Party | None = None
    receiver_role: str = ""
    day: date | None = None  # The German day of `start`.
    origin: Origin | None = None
    start: datetime | None = None  # Of the period covered; for master data, Gueltig_ab.


def read_header(root: etree._Element) -> Header:
    format = local_name(root)
    layout = LAYOUTS.get(format)
    if layout is None:
        return Header(format)
    children = leading(root)
    get = children.get
    start = _start(get(layout.period))
    series = get(layout.series)
    return Header(
        format=format,
        document_id=value_of(get(layout.document_id)),
        version=_number(get(layout.version)),
        document_type=value_of(get(layout.document_type)).strip(),
        created_at=instant(value_of(get(layout.created_at))),
        sender=_party(get(layout.sender)),
        sender_role=value_of(get(layout.sender_role)).strip(),
        receiver=_party(get(layout.receiver)),
        receiver_role=value_of(get(layout.receiver_role)).strip(),
        day=german_day(start) if start else None,
        origin=_origin(children if series is None else leading(series), layout),
        start=start,
    )


def resource_codes(root: etree._Element) -> list[str]:
    """The IDs of the resources that a document is about, each once: a TR's only where its SR is not named."""
    return list(dict.fromkeys(codes[0] for _, codes in parts(root) if codes))


def instant(text: str) -> datetime | None:
    """A time with a zone, in UTC; None for anything else, and at the calendar's ends, where arithmetic overflows."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        return None
    return moment.astimezone(UTC) if moment.tzinfo and date.min.year < moment.year < date.max.year else None


def _start(period: etree._Element | None) -> datetime | None:
    if period is not None and len(period):
        period = next(period.iterchildren("{*}start"), period)
    return instant(value_of(period).partition("/")[0])


def _number(element: etree._Element | None) -> int | None:
    digits = value_of(element).strip()
    return int(digits) if digits.isascii() and digits.isdigit() and len(digits) < 10 else None


def _party(element: etree._Element | None) -> Party | None:
    mp_id = value_of(element).strip()
    if element is None or not mp_id:
        return None
    return Party(mp_id, (element.get("codingScheme") or element.get("Codierung") or "").strip())


def _origin(children: dict[str, etree._Element], layout: Layout) -> Origin | None:
    elements = [children.get(name) for name in layout.origin[:4]]
    last_id = children.get("OriginalDokumentID")  # Stands in for a missing RefDokumentID in master data.
    if last_id is None and all(element is None for element in elements):
        return None
    sender, document_id, version, created_at = elements or [None] * 4
    return Origin(
        sender=_party(sender),
        document_id=value_of(document_id) or value_of(last_id) or None,
        version=_number(version),
        created_at=instant(value_of(created_at)),
    )
