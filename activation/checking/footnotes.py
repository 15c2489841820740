"""The application table's footnotes that need master data, for what comes in and what goes out alike."""

from collections.abc import Iterator

from activation import rules
from activation.parties import PLANNED_VALUES, balanced_in, takes_delta
from rd2portal.formats.activation import codes
from rd2portal.formats.activation.steps import Step
from rd2portal.formats.activation.values import ActivationDocument, ActivationSeries
from rd2portal.formats.findings import FieldPath, Finding
from rd2portal.formats.parties import Role
from rd2portal.formats.text import Text
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of
from stammdaten.values import Facts


def day_of(value: ActivationDocument) -> Text:
    return Text(f"{value.day:%d.%m.%Y}", value.day.isoformat())


def check(value: ActivationDocument, step: Step, facts: Facts, owner: Partner) -> Iterator[Finding]:
    for index, series in enumerate(value.series):
        at = ("series", index)
        yield from _check_series(series, at, step, facts)
        if 4 in step.footnotes and series.planning_id is None and facts.planned_by_agent:
            yield rules.PLANNING_NAMED.finding((*at, "planning_id"), resource=value.resource, day=day_of(value))
    if 5 in step.footnotes and value.schedules and facts.balancing_model != PLANNED_VALUES:
        yield rules.SCHEDULE_MODEL.finding(("schedules", 0), resource=value.resource)
    if 6 in step.footnotes:
        yield from _check_group(value, facts, owner)


def _check_series(series: ActivationSeries, at: FieldPath, step: Step, facts: Facts) -> Iterator[Finding]:
    resource, agent = series.resource, facts.dispatch_agent
    if series.business_type == codes.DELTA:
        if 7 in step.footnotes and not takes_delta(facts):
            yield rules.DELTA_MODEL.finding((*at, "business_type"), resource=resource, found=codes.DELTA)
    elif 2 in step.footnotes and facts.tolerated and series.unit != codes.PERCENT:
        yield rules.TOLERATED_IN_PERCENT.finding((*at, "unit"), resource=resource, found=series.unit)
    if agent and step.provider_role == Role.DISPATCH_AGENT:
        if series.provider is None:
            yield rules.AGENT_NAMED.finding((*at, "provider"), resource=resource, expected=agent)
        elif (named := series.provider.mp_id) != agent:
            yield rules.OTHER_AGENT.finding((*at, "provider"), resource=resource, found=named, expected=agent)
    if facts.control_area and series.connecting_area != facts.control_area:
        yield rules.OTHER_AREA.finding(
            (*at, "connecting_area"), resource=resource, found=series.connecting_area, expected=facts.control_area
        )


def _check_group(value: ActivationDocument, facts: Facts, owner: Partner) -> Iterator[Finding]:
    """A member whose master data the owner lacks may need a schedule, so it excuses any."""
    resource = value.resource
    members = facts_of(owner.pk, facts.members, value.day).values()
    planned = [member for member in members if member.balancing_model == PLANNED_VALUES]
    groups = {group for member in planned for group in balanced_in(member)}
    named = [{schedule.in_party, schedule.out_party} for schedule in value.schedules]
    withdrawn = value.document_type == codes.ORDER and not any(series.interval_reasons for series in value.series)
    if not withdrawn:
        for group in sorted(groups.difference(*named)):
            yield rules.GROUP_SCHEDULES.finding(("schedules",), resource=resource, expected=group)
    if len(members) < len(set(facts.members)) or not all(member.balance_groups for member in planned):
        return
    if not planned:
        if named:
            yield rules.SCHEDULE_MODEL.finding(("schedules", 0), resource=resource)
        return
    for index, pair in enumerate(named):
        if all(group not in pair for member in planned for _supplier, group in member.balance_groups):
            yield rules.GROUP_SCHEDULE_FOREIGN.finding(
                ("schedules", index, "in_party"),
                resource=resource,
                found=value.schedules[index].series_id,
                expected=", ".join(sorted(groups)),
            )
