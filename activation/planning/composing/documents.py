"""From a draft to the documents that bring each receiver up to date. A receiver who has it all gets none."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property

from django.conf import settings
from django.utils.translation import gettext as _

from activation.pages import clock
from activation.planning.columns import Columns, carried_on, columns_of, idle_value, kind_for, named_kinds, signed_parts
from activation.planning.composing.sent import Sent, Thread
from activation.planning.composing.topics import TOPICS, Topic
from activation.planning.models import Draft, GridPoint
from activation.planning.receiving import routing
from activation.process_steps import resources_in
from rd2portal.formats.days import QUARTER_HOUR, Period
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from rd2portal.formats.planning.blocks import Values, at_changes, filled
from rd2portal.formats.planning.values import GridElement, PlanningDocument, Series
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.web import display
from stammdaten.queries import facts_of
from stammdaten.values import SR, Facts


class Composer:
    """An owner's books as far as some drafts of one type and period need them, read once for all of those."""

    def __init__(self, drafts: Sequence[Draft], now: datetime) -> None:
        first = drafts[0]
        self.owner: Partner = first.owner
        self.topic: Topic = TOPICS[first.document_type]
        self.now, self.directory = now, Directory()
        self.sent = Sent(self.owner, first.document_type, {draft.code for draft in drafts}, first.day, first.last_day)
        self._codes = {code for draft in drafts for code in resources_of(draft)}
        self._facts: dict[date, dict[str, Facts]] = {}

    def known(self, day: date) -> dict[str, Facts]:
        if day not in self._facts:
            self._facts[day] = facts_of(self.owner.pk, self._codes, day)
        return self._facts[day]

    def facts(self, code: str, day: date) -> Facts:
        return require_open(self.topic, self.owner, code, self.known(day).get(code), day)

    @cached_property
    def schemes(self) -> dict[str, str]:
        return dict(GridPoint.objects.filter(owner=self.owner).values_list("code", "scheme"))

    def shares(self, plants: Collection[Facts], holders: Collection[str]) -> dict[str, set[str]]:
        """The resources that each receiver may see. Whoever has an earlier version is a receiver, if only of none."""
        direct: dict[str, set[str]] = {}
        for facts in plants:
            for mp_id in routing.receivers(self.topic.document_type, facts, self.owner.mp_id):
                if mp_id != self.owner.mp_id:
                    direct.setdefault(mp_id, set()).add(facts.code)
        everything = {facts.code for facts in plants}
        provider = self.directory.data_provider_of(self.owner)
        is_operator = self.owner.role == Role.GRID_OPERATOR
        if provider and not (is_operator and self.owner.without_data_provider):
            shares = {provider.mp_id: everything}
        elif not is_operator:
            raise Refused(_("Ein EIV meldet über den Data Provider. Bitte ihn als Marktpartner anlegen."))
        elif not (direct or holders):
            raise Refused(_("Die Stammdaten nennen keinen anderen Netzbetreiber, der das erhalten könnte."))
        else:
            shares = dict(direct)
        for mp_id in holders:
            shares.setdefault(
                mp_id, everything if self._role(mp_id) == Role.DATA_PROVIDER else direct.get(mp_id, set())
            )
        return shares

    def document(self, receiver: str, thread: Thread, period: Period, series: Sequence[Series]) -> PlanningDocument:
        """Without series, a withdrawal."""
        document_type = self.topic.document_type
        document_id, version = thread.next_name(document_type, self.now)
        return PlanningDocument(
            format=self.topic.format,
            document_id=document_id,
            version=version,
            document_type=document_type,
            process_type="A26" if document_type in (kinds.OUTAGE, kinds.LOAD_OUTAGE) else "A14",
            created_at=self.now.replace(microsecond=0),
            sender=self.owner.party,
            sender_role=self.owner.role,
            receiver=self.directory.party(receiver),
            receiver_role=self._role(receiver),
            period=period,
            withdrawn=not series,
            series=tuple(series),
        )

    def area(self, draft: Draft, facts: Facts) -> str:
        area = draft.control_area or facts.control_area
        if not area and facts.kind != SR:
            plants = resources_in(self.owner.pk, facts, draft.day)
            area = next((plant.control_area for plant in plants if plant and plant.control_area), "")
        if not area:
            raise Refused(
                _("Die Stammdaten nennen für %(code)s keine Regelzone. Bitte angeben.") % {"code": facts.code}
            )
        return area

    def _role(self, mp_id: str) -> str:
        partner = self.directory.partner(mp_id)
        return partner.role if partner else Role.GRID_OPERATOR.value


def require_open(topic: Topic, owner: Partner, code: str, facts: Facts | None, day: date) -> Facts:
    if facts is None:
        message = _("Für %(resource)s gelten am %(day)s keine Stammdaten.")
        raise Refused(message % {"resource": code, "day": display.day(day)})
    if not topic.open_to(owner, facts):
        message = _("%(owner)s ist bei %(resource)s am %(day)s nicht zuständig für: %(topic)s.")
        raise Refused(message % {"owner": owner.name, "resource": code, "day": display.day(day), "topic": topic.title})
    return facts


def resources_of(draft: Draft) -> list[str]:
    if draft.document_type != kinds.CONSTRAINT:
        return [draft.code]
    return [name for name, _values in draft.packed_columns if name not in named_kinds(kinds.CONSTRAINT)]


def begun(period: Period, moment: datetime) -> int:
    """How many of a period's quarter hours have begun."""
    return max(0, min((moment - period.start) // QUARTER_HOUR + 1, (period.end - period.start) // QUARTER_HOUR))


def frozen(period: Period, now: datetime) -> int:
    """How many will have begun by the time that a document arrives."""
    return begun(period, now + timedelta(seconds=settings.PLANNING_MARGIN_SECONDS))


def compose_series(draft: Draft, composer: Composer) -> list[PlanningDocument]:
    """Planning data of all types, costs and constraints. Raises Refused where there can be no document."""
    period, threads = draft.period, composer.sent.threads(draft.code, draft.day, draft.last_day)
    if draft.withdraws:
        return [composer.document(mp_id, thread, period, ()) for mp_id, thread in threads.items() if thread.latest]
    plants = {code: composer.facts(code, draft.day) for code in resources_of(draft)}
    wished = {name: values for name, values in draft.columns.items() if any(value is not None for value in values)}
    if draft.document_type == kinds.CONSTRAINT and (not wished.keys() & plants or wished.keys() <= plants.keys()):
        raise Refused(_("Eine Netzrestriktion braucht eine Grenze und die Sensitivität mindestens einer Ressource."))
    if not wished and not threads:
        raise Refused(_("Der Entwurf hat noch keine Werte."))
    holders = [mp_id for mp_id, thread in threads.items() if thread.latest]
    documents = []
    for mp_id, share in composer.shares(plants.values(), holders).items():
        thread = threads.get(mp_id, Thread())
        if composer.topic.freezes:
            columns = _next_columns(draft, wished if share else None, thread, composer.now)
        else:
            columns = {
                name: values for name, values in wished.items() if share and (name in share or name not in plants)
            }
        series = [each for name in columns for each in _series(draft, name, columns[name], plants, thread, composer)]
        if (series or thread.latest) and not _has_it(thread, series):
            documents.append(composer.document(mp_id, thread, period, series))
    return documents


def _next_columns(draft: Draft, wished: Columns | None, thread: Thread, now: datetime) -> Columns:
    """Every series stays, and so does its past. Without `wished`, the receiver is no longer party: it gets zeros."""
    period, is_measure = draft.period, draft.document_type == kinds.EXPECTED
    count = (period.end - period.start) // QUARTER_HOUR
    nothing: Values = (None,) * count
    latest, past = thread.columns(period), thread.columns(period, in_effect=True)
    staying = list(columns_of(draft.document_type, thread.series, period))
    if wished is None:
        wished = {} if is_measure else dict.fromkeys(staying, (Decimal(0),) * count)
    columns = {}
    for name in dict.fromkeys([*staying, *wished]):
        values = wished.get(name, nothing)
        if draft.document_type == kinds.COSTS:
            values = carried_on(values)
        if not is_measure:
            values = filled(values, latest.get(name, nothing))
        if past:
            # A new series begins with the next quarter hour, since the format lets it begin no later.
            kept = frozen(period, now) if name in past or is_measure else begun(period, now)
            values = past.get(name, nothing)[:kept] + values[kept:]
        if name in staying or values != nothing:
            columns[name] = values
    return columns


def _has_it(thread: Thread, series: Sequence[Series]) -> bool:
    if thread.latest is None or thread.uncertain or thread.latest is not thread.reports[-1]:
        return False
    return set(series) == set(thread.series)


def _series(
    draft: Draft, name: str, values: Values, plants: Mapping[str, Facts], thread: Thread, composer: Composer
) -> Iterator[Series]:
    kind = kind_for(draft.document_type, name)
    assert kind
    if draft.document_type == kinds.EXPECTED:
        values = tuple(idle_value(kind) if value is None else value for value in values)
    if kind.business_type != kinds.SENSITIVITY:
        yield _filled_in(_heading(draft, name, kind, plants, thread, composer), name, values, composer)
        return
    sent = {series.series_id for series in thread.series if composer.topic.freezes}
    for signed, part in signed_parts(draft.document_type, values):
        heading = _heading(draft, name, signed, plants, thread, composer)
        if any(part) or heading.series_id in sent or (signed == kind and not any(values)):
            yield _filled_in(heading, name, part, composer)


def _heading(
    draft: Draft, name: str, kind: kinds.SeriesKind, plants: Mapping[str, Facts], thread: Thread, composer: Composer
) -> Series:
    """A series without its values. Its ID follows from what it is about, and so is the same in every version."""
    is_constraint = draft.document_type == kinds.CONSTRAINT
    facts = plants.get(name) or next(iter(plants.values()))
    responsible = facts.dispatch_agent if facts.kind == SR else facts.connecting
    series = Series(
        series_id="-".join(filter(None, (kind.business_type, kind.direction, kind.unit, kind.status, facts.code))),
        business_type=kind.business_type,
        direction=kind.direction,
        connecting_area=composer.area(draft, facts),
        resource=facts.code,
        resource_scheme="NDE" if is_constraint else None,
        provider=composer.directory.party(responsible) if responsible else None,
        acquiring_area=kinds.GERMANY if kind.reserve else None,
        unit=kind.unit,
        status=kind.status,
        period=draft.period,
        quantities=(),
    )
    if draft.document_type == kinds.EXPECTED:
        requester = composer.directory.party(draft.requester or draft.owner.mp_id)
        return replace(series, status=draft.status, requester=requester)
    if draft.document_type == kinds.SENSITIVITIES:
        digest = hashlib.sha256(name.encode()).hexdigest()[:10]
        return replace(series, series_id=f"{series.series_id}-{digest}", grid_element=_element(name, thread, composer))
    if not is_constraint:
        return series
    asset = _element(draft.code, thread, composer)
    if kind.business_type == kinds.SENSITIVITY:
        return replace(series, grid_element=asset)
    limit_id = f"{kind.business_type}-{kind.direction}"
    return replace(series, series_id=limit_id, resource=asset.code, resource_scheme=asset.scheme, provider=None)


def _element(code: str, thread: Thread, composer: Composer) -> GridElement:
    """One that was taken off the list is still known from the version before."""
    earlier = {each.grid_element.code: each.grid_element.scheme for each in thread.series if each.grid_element}
    if scheme := composer.schemes.get(code) or earlier.get(code):
        return GridElement(code, scheme)
    raise Refused(_("„%(code)s“ steht nicht in der Liste der Netzelemente.") % {"code": code})


def _filled_in(heading: Series, name: str, values: Values, composer: Composer) -> Series:
    """A series may leave out only the quarter hours that have begun; costs may begin at any time."""
    whole, is_cost = heading.period, composer.topic.document_type == kinds.COSTS
    values = carried_on(values) if is_cost else values
    skipped = next((index for index, value in enumerate(values) if value is not None), len(values) - 1)
    if not is_cost:
        skipped = min(skipped, begun(whole, composer.now))
    quantities = tuple(value for value in values[skipped:] if value is not None)
    if skipped + len(quantities) < len(values):
        gap = whole.start + values.index(None, skipped) * QUARTER_HOUR
        raise Refused(_("%(name)s: Für %(time)s Uhr fehlt ein Wert.") % {"name": name, "time": clock.label(gap)})
    series = replace(heading, period=Period(whole.start + skipped * QUARTER_HOUR, whole.end), quantities=quantities)
    return at_changes(series, quantities) if is_cost else series
