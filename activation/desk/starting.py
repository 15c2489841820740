"""The use cases that begin a measure. Each gives a proposal, and sends nothing."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from activation.clusters import members
from activation.clusters.coverage import sent_for
from activation.desk import areas
from activation.desk.models import Area, Measure, MeasureQuerySet, Step
from activation.desk.steps import open_step, request_window, require_amount, require_window
from activation.desk.values import next_quarter
from activation.models import Activation
from activation.parties import in_charge
from activation.process_steps import require_facts
from rd2portal.exchange.locks import take_turn
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats import versions
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of
from stammdaten.values import CR, SR


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    """The area, the filters and the ticked resources narrow each other. With none of them, it is the whole grid."""

    area_id: int | None = None
    energy_source: str = ""
    search: str = ""
    resources: Collection[str] = ()


@transaction.atomic
def start_measure(
    *,
    actor: Actor,
    owner: Partner,
    selection: Selection,
    cause: str,
    ends_at: datetime,
    now: datetime,
    starts_at: datetime | None = None,
    need: Decimal | None = None,
    level: Decimal | None = None,
    lowers: bool = True,
    place: str = "",
    note: str = "",
    emergency_id: int | None = None,
) -> Step:
    """Either `need`, in MW of relief, or `level`, in per cent. `emergency_id` is a received emergency request's."""
    actor.require(Right.EDIT, owner.pk)
    if owner.role != Role.GRID_OPERATOR:
        raise Refused(_("Maßnahmen kann nur ein Netzbetreiber ergreifen."))
    starts_at = starts_at or next_quarter(now)
    require_window(starts_at, ends_at, now)
    require_amount(need, level)
    if level is not None and not lowers:
        raise Refused(_("Eine Stufe begrenzt die Einspeisung. Für mehr Einspeisung bitte MW angeben."))
    area = Area.objects.filter(owner=owner).get(pk=selection.area_id) if selection.area_id else None
    request = emergency_request(actor, emergency_id, owner) if emergency_id else None
    measure = Measure.objects.create(
        owner=owner,
        cause=Measure.Cause.EMERGENCY if request else cause,
        note=note,
        place=place or (area.name if area else ""),
        area=area,
        requester=request.peer if request else owner.mp_id,
        request=request,
        lowers=lowers,
        candidates=_candidates(owner, _selected(owner, selection, area, german_day(starts_at)), german_day(starts_at)),
        starts_at=starts_at,
    )
    step = Step(kind=Step.Kind.START, starts_at=starts_at, ends_at=ends_at, until=ends_at, need=need, level=level)
    return open_step(measure, step, actor, now)


@transaction.atomic
def start_from_order(*, actor: Actor, activation_id: int, now: datetime) -> Step:
    """The measure that carries out a received order for one of the owner's clusters."""
    request = Activation.objects.permitted(actor).select_related("owner").get(pk=activation_id)
    owner = request.owner
    actor.require(Right.EDIT, owner.pk)
    take_turn(f"activate {owner.pk} {request.resource}")
    request.refresh_from_db()
    is_ours = request.is_order and not request.outgoing and request.addressee == owner.mp_id
    if not (is_ours and request.current and request.kind == CR):
        raise Refused(_("Eine Maßnahme beginnt nur aus der gültigen Version eines erhaltenen Cluster-Abrufs."))
    earlier = measures_for(request)
    derived = sent_for(request).exclude(document__status=Status.DISCARDED)
    if derived.exists() or earlier.with_end().exclude(Q(ends_at=None)).exists():
        raise Refused(_("Zu diesem Abruf wurden schon Abrufe gesendet. Bitte sie dort ändern."))
    earlier.exclude(steps__sent_at__isnull=False).delete()
    starts_at, ends_at, lowers = request_window(request, now)
    if starts_at == ends_at:
        raise Refused(_("Der Abruf verlangt ab jetzt nichts mehr."))
    facts = require_facts(owner, request.resource, request.day, Directory())
    measure = Measure.objects.create(
        owner=owner,
        cause=Measure.Cause.REQUEST,
        place=facts.name or facts.code,
        requester=request.requester or request.author,
        request_id=request.document_id,
        lowers=lowers,
        candidates=_candidates(owner, {facts.code: areas.ONE}, request.day),
        starts_at=starts_at,
    )
    step = Step(kind=Step.Kind.START, starts_at=starts_at, ends_at=ends_at, until=ends_at, source=request)
    return open_step(measure, step, actor, now)


def measures_for(request: Activation) -> MeasureQuerySet:
    """Those that started from any version of this order."""
    return Measure.objects.filter(request__in=Activation.objects.versions_of(request).values("document"))


def emergency_request(actor: Actor, document_id: int, owner: Partner | None = None) -> Document:
    received = Document.objects.permitted(actor).filter(direction=Direction.IN, status=Status.ACCEPTED)
    received = received.filter(owner=owner) if owner else received
    return received.get(pk=document_id, format=versions.CASCADE)


def _selected(owner: Partner, selection: Selection, area: Area | None, day: date) -> dict[str, Decimal]:
    sensitivities = areas.sensitivities_in(area) if area else {}
    states = areas.matching(owner.pk, day, area, selection.energy_source, selection.search)
    codes = set(states.values_list("code", flat=True))
    if selection.resources:
        areas.require_known(owner.pk, selection.resources)
        is_narrowed = area or selection.energy_source or selection.search
        if outside := sorted(set(selection.resources) - codes) if is_narrowed else []:
            text = _("%(resources)s passt nicht zum gewählten Netzbereich oder Filter.")
            raise Refused(text % {"resources": ", ".join(outside[:5])})
        codes = set(selection.resources)
    return {code: sensitivities.get(code, areas.ONE) for code in codes}


def _candidates(owner: Partner, selected: Mapping[str, Decimal], day: date) -> dict[str, str]:
    """An own cluster or group stands for its members. A member's own entry goes first."""
    found = dict(selected)
    for code, facts in sorted(facts_of(owner.pk, selected, day).items()):
        if facts.kind != SR and in_charge(facts) == owner.mp_id:
            del found[code]
            found = dict.fromkeys(members.callable_members(owner, facts, day), selected[code]) | found
    if not found:
        raise Refused(_("Zu dieser Auswahl gehört an diesem Tag keine Ressource."))
    return {code: str(found[code]) for code in sorted(found)}
