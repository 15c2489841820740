"""An outage or a market adjustment: one span for the clerk, and a series in each day's document for the market."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.planning.composing.documents import Composer
from activation.planning.composing.sent import Thread
from activation.planning.models import Draft, Report
from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.identifiers import resource_kind
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import at_changes, blocks
from rd2portal.formats.planning.values import MINUTE, PlanningDocument, Series
from rd2portal.market.errors import Refused
from stammdaten.models import UnitState
from stammdaten.values import Facts


@dataclass(frozen=True, slots=True, kw_only=True)
class Span:
    document_type: str
    resource: str
    unit: str = ""  # The TR; empty for the whole SR.
    start: datetime
    end: datetime
    power: Decimal | None = None  # Not available or, in an adjustment, to be fed in. None: the rated power.
    rated: Decimal | None = None  # An agent's own master data do not have it, and an adjustment needs it.
    reason: str = ""
    planned: bool = False
    case: str = ""  # The series' ID on each of its days.


def compose_span(draft: Draft, composer: Composer) -> list[PlanningDocument]:
    """On a day that the span no longer touches, its series stays with zeros. Withdrawing takes the series out."""
    documents = []
    for offset in range((draft.last_day - draft.day).days + 1):
        day = draft.day + timedelta(days=offset)
        threads = composer.sent.threads(draft.code, day, day)
        holders = [mp_id for mp_id, thread in threads.items() if thread.latest]
        touched = not draft.withdraws and _touches(draft, day)
        receivers = composer.shares([composer.facts(draft.code, day)], holders) if touched else holders
        for mp_id in receivers:
            thread = threads.get(mp_id, Thread())
            series = {each.series_id: each for each in thread.series}
            if touched:
                series[draft.case] = _series(draft, day, series.get(draft.case), composer)
            elif draft.case in series and draft.withdraws:
                del series[draft.case]
            elif draft.case in series and draft.document_type != kinds.ADJUSTMENT:
                series[draft.case] = _laid_out(series[draft.case], [(Period.of_day(day), Decimal(0))])
            if tuple(series.values()) != thread.series or thread.uncertain:
                documents.append(composer.document(mp_id, thread, Period.of_day(day), list(series.values())))
    return documents


def _touches(draft: Draft, day: date) -> bool:
    whole = Period.of_day(day)
    return bool(draft.starts_at and draft.ends_at and draft.starts_at < whole.end and whole.start < draft.ends_at)


def _series(draft: Draft, day: date, earlier: Series | None, composer: Composer) -> Series:
    assert draft.starts_at and draft.ends_at and draft.power is not None
    facts, whole = composer.facts(draft.code, day), Period.of_day(day)
    subject, draws = draft.unit or draft.code, draft.document_type == kinds.LOAD_OUTAGE
    series = Series(
        series_id=draft.case,
        business_type=kinds.PLANNED_WORK if draft.planned else kinds.FAILURE,
        connecting_area=composer.area(draft, facts),
        resource=None if draws else draft.code,
        technical_resource=None if draws else subject,
        drawing_resource=subject if draws else None,
        unit=kinds.MEGAWATT,
        reason=draft.reason or None,
        period=whole,
        quantities=(),
    )
    stretch = (Period(draft.starts_at, draft.ends_at), draft.power)
    if draft.document_type != kinds.ADJUSTMENT:
        return _laid_out(series, [(whole, Decimal(0)), stretch])
    # A TR has one target at a time, so a further adjustment is laid over the earlier ones. 0 would mean a full stop.
    ground = list(blocks(earlier)) if earlier else [(whole, rated_power(draft, facts, day))]
    return _laid_out(replace(series, business_type="A01", reason="Z08"), [*ground, stretch])


def _laid_out(series: Series, stretches: Sequence[tuple[Period, Decimal]]) -> Series:
    """Later stretches cover earlier ones. The series counts in minutes only where quarter hours will not do."""
    whole = series.period
    minutes = [Decimal(0)] * ((whole.end - whole.start) // MINUTE)
    for period, power in stretches:
        first, last = ((moment - whole.start) // MINUTE for moment in (period.start, period.end))
        for minute in range(max(first, 0), min(last, len(minutes))):
            minutes[minute] = power
    if all(power == minutes[minute - minute % 15] for minute, power in enumerate(minutes)):
        return at_changes(replace(series, resolution=QUARTER_HOUR), minutes[::15])
    return at_changes(replace(series, resolution=MINUTE), minutes)


def rated_power(draft: Draft, facts: Facts, day: date) -> Decimal:
    if draft.rated:
        return draft.rated
    power = facts.rated_power
    if draft.unit:
        states = UnitState.objects.filter(owner=draft.owner_id, code=draft.unit).on(day)
        power = states.values_list("rated_power", flat=True).first()
    if not power:
        message = _("Ihre Stammdaten nennen für %(code)s keine Nennleistung. Bitte angeben.")
        raise Refused(message % {"code": draft.unit or facts.code})
    return power


def joined(reports: Iterable[Report]) -> Iterator[Span]:
    """The spans that one resource's daily documents were cut from. The reports come in the order of their days."""
    running: dict[tuple[str, str], Span] = {}
    for report in reports:
        for series in report.series:
            for span in _stretches(report, series):
                before = running.get(key := (span.document_type, span.case))
                if before and replace(before, start=span.start, end=span.end) == span and before.end == span.start:
                    span = replace(span, start=before.start)
                elif before:
                    yield before
                running[key] = span
    yield from running.values()


def _stretches(report: Report, series: Series) -> Iterator[Span]:
    named = (series.technical_resource or series.subject).strip()
    for period, power in blocks(series):
        if power or report.document_type == kinds.ADJUSTMENT:
            yield Span(
                document_type=report.document_type,
                resource=report.code,
                unit=named if resource_kind(named) == "TR" else "",
                start=period.start,
                end=period.end,
                power=power,
                reason=series.reason or "",
                planned=series.business_type == kinds.PLANNED_WORK,
                case=series.series_id,
            )
