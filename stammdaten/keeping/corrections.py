"""A data provider's manager puts right whose a resource is."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.forwarding import forwards
from rd2portal.exchange.handlers import Rerouting
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Party, Role
from rd2portal.formats.stammdaten.values import chain
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.history.merging import agent_of, mp_id, operator_of
from stammdaten.history.timeline import Stretch
from stammdaten.keeping import storage
from stammdaten.keeping.books import Books
from stammdaten.models import Resource, Revision

CORRECTED = Action("stammdaten.owner-corrected", gettext_lazy("Zuständigkeit berichtigt"))
_PARTIES = ("connecting_operator", "clustering_operator", "instructing_operator", "dispatch_agent")


def may_correct(actor: Actor, resource: Resource) -> bool:
    return resource.owner.role == Role.DATA_PROVIDER and actor.may(Right.MANAGE, resource.owner_id)


@transaction.atomic
def correct_owner(*, actor: Actor, resource_id: int, partner: Partner, reason: str, now: datetime) -> None:
    """Put an operator or a dispatch agent in the place of the latest one, in every revision.

    No report is sent, but the right partner gets the orders and planning data that still hold.
    """
    resource = Resource.objects.permitted(actor).get(pk=resource_id)
    actor.require(Right.MANAGE, resource.owner_id if may_correct(actor, resource) else None)
    books = Books(resource.owner)
    wrong = _last_in_role(books.timeline(resource.code), partner.role)
    if wrong in ("", partner.mp_id):
        raise Refused(_("Die Stammdaten nennen in dieser Marktrolle keinen anderen Marktpartner."))
    for report in storage.load(resource=resource, in_effect=True):
        value = _swapped(report.value, wrong, partner.party)
        reporter = partner.mp_id if report.reporter == wrong else report.reporter
        if (value, reporter) != (report.value, report.reporter):
            Revision.objects.filter(pk__in=[report.revision_id]).update(in_effect=False)
            corrected = replace(report, value=value, reporter=reporter)
            storage.store([corrected], {resource.code: resource.pk}, in_effect=True, is_correction=True)
    books.restate([resource.code])
    forwards.catch_up(Rerouting(owner=resource.owner, since={resource.code: german_day(now)}, reported_at=now), now)
    after = {"partner": partner.mp_id, "reason": reason}
    CORRECTED.record(resource, actor=actor, owner_id=resource.owner_id, now=now, before={"partner": wrong}, after=after)


def _last_in_role(timeline: list[Stretch], role: str) -> str:
    """The MP-ID of the resource's latest operator or agent; empty if it has none, or for another role."""
    held = [stretch.value for stretch in timeline if stretch.value]
    if held and role == Role.GRID_OPERATOR:
        return operator_of(held[-1])
    if held and role == Role.DISPATCH_AGENT:
        return agent_of(held[-1])
    return ""


def _swapped(value: Any, wrong: str, right: Party) -> Any:
    changes: dict[str, Any] = {name: right for name in _PARTIES if mp_id(getattr(value, name, None)) == wrong}
    links = sorted(getattr(value, "affected_operators", ()), key=lambda link: link.position)
    if any(link.operator.mp_id == wrong for link in links):
        operators = [right if link.operator.mp_id == wrong else link.operator for link in links]
        changes["affected_operators"] = chain(*dict.fromkeys(operators))
    return replace(value, **changes) if changes else value
