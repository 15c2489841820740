"""What a clerk should know about a draft although the receiver would take it."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from operator import gt, ne

from activation.pages import clock
from activation.planning import rules
from activation.planning.columns import Columns, columns_of, overlaid
from activation.planning.composing.documents import Composer, frozen
from activation.planning.composing.topics import TOPICS
from activation.planning.models import Draft
from activation.planning.reading.outlook import Outlook
from activation.planning.reading.sums import Sum
from activation.planning.rules import number
from rd2portal.formats.days import QUARTER_HOUR
from rd2portal.formats.findings import Finding, Rule
from rd2portal.formats.planning.blocks import Values
from rd2portal.formats.planning.values import PlanningDocument
from rd2portal.formats.text import Text

_USABLE = Text("der Nennleistung abzüglich Nichtbeanspruchbarkeit", "the rated power less outages")
# A series, and one that it should not exceed.
_CEILINGS = (("PROD", "Pmax"), ("Pmin", "Pmax"), ("PROD", "Pdar"), ("-RDV", "PROD+Vmax"), ("VERB", "Vmax"))
_FLOORS = (("PROD", "Pmin"), ("VERB", "Vmin"))
_BREAKS = {
    rules.ABOVE_BOUND.id: gt,
    rules.BELOW_LEAST.id: lambda value, least: 0 < value < least,
    rules.NOT_THE_SUM.id: ne,
}


def of_draft(draft: Draft, documents: Sequence[PlanningDocument], composer: Composer) -> Iterator[Finding]:
    """The doubts that need nothing but the master data."""
    if not documents:
        yield rules.NOTHING_NEW.finding(resource=draft.code)
    if composer.topic.freezes:
        yield from _past_kept(draft, composer)
    facts = composer.known(draft.day).get(draft.code)
    if facts and draft.is_span and draft.power and facts.rated_power and draft.power > facts.rated_power:
        assert draft.starts_at
        yield rules.ABOVE_BOUND.finding(
            resource=draft.code,
            name=Text("Die Leistung", "the power"),
            bound=Text("der Nennleistung", "the rated power"),
            time=clock.label(draft.starts_at),
            found=number(draft.power),
            expected=number(facts.rated_power),
        )


def of_plan(draft: Draft, document: PlanningDocument, outlook: Outlook, total: Sum | None) -> Iterator[Finding]:
    """Each doubt is named at the first quarter hour that raises it."""
    columns = columns_of(draft.document_type, document.series, draft.period)
    usual = TOPICS[draft.document_type].usual[draft.owner.role]
    if lacking := [name for name in usual if name not in columns]:
        yield rules.USUAL_SERIES.finding(resource=draft.code, expected=", ".join(lacking))
    bounds = columns | _derived(columns)
    checks: list[tuple[Rule, str, Text | str, Values]] = [
        *((rules.ABOVE_BOUND, name, bound, bounds.get(bound, ())) for name, bound in _CEILINGS),
        *((rules.ABOVE_BOUND, name, _USABLE, outlook.usable) for name in ("PROD", "Pmax")),
        *((rules.BELOW_LEAST, name, bound, bounds.get(bound, ())) for name, bound in _FLOORS),
    ]
    if total and total.missing:
        yield rules.MEMBERS_UNPLANNED.finding(resource=draft.code, count=len(total.missing), found=total.missing[0])
    elif total:
        checks.append((rules.NOT_THE_SUM, "PROD", "", total.columns.get("PROD", ())))
    for rule, name, bound, limits in checks:
        for index, (value, limit) in enumerate(zip(columns.get(name, ()), limits, strict=False)):
            if value is not None and limit is not None and _BREAKS[rule.id](value, limit):
                time = clock.label(draft.period.start + index * QUARTER_HOUR)
                found, expected = number(value), number(limit)
                yield rule.finding(
                    resource=draft.code, name=name, bound=bound, time=time, found=found, expected=expected
                )
                break


def _derived(columns: Mapping[str, Values]) -> Columns:
    def total(*names: str) -> Values:
        rows = zip(*(columns[name] for name in names if name in columns), strict=True)
        return tuple(None if None in row else sum(filter(None, row), Decimal(0)) for row in rows)

    return {"Pdar": total("Pdar wind", "Pdar solar"), "PROD+Vmax": total("PROD", "Vmax") if "PROD" in columns else ()}


def _past_kept(draft: Draft, composer: Composer) -> Iterator[Finding]:
    period = draft.period
    count = frozen(period, composer.now)
    threads = composer.sent.threads(draft.code, draft.day, draft.last_day)
    past = overlaid(thread.columns(period, in_effect=True) for thread in threads.values()) if count else {}
    if not past:
        return
    differing = []
    for name, values in draft.columns.items():
        pairs = zip(values[:count], past.get(name, (None,) * count), strict=False)
        if any(wished not in (None, sent) for wished, sent in pairs):
            differing.append(name)
    if differing:
        until = clock.span(period.start, period.start + count * QUARTER_HOUR).partition("–")[2]
        yield rules.PAST_KEPT.finding(resource=draft.code, found=", ".join(differing), expected=until)
