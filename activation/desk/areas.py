"""Keeping grid areas, and finding the resources that a measure may choose from."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.desk.models import Area, Placement
from rd2portal.exchange.locks import take_turn
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from stammdaten.keeping.storage import chunks
from stammdaten.models import State
from stammdaten.models.states import StateQuerySet
from stammdaten.values import SR

SAVED = Action("desk.area-saved", gettext_lazy("Netzbereich gespeichert"))
DELETED = Action("desk.area-deleted", gettext_lazy("Netzbereich gelöscht"))
PLACED = Action("desk.area-placed", gettext_lazy("Ressourcen eines Netzbereichs geändert"))

ONE = Decimal(1)
_PLACES = Decimal("0.0001")


@transaction.atomic
def save_area(
    *,
    actor: Actor,
    owner: Partner,
    name: str,
    now: datetime,
    kind: str = Area.Kind.SUBSTATION,
    parent_id: int | None = None,
    area_id: int | None = None,
) -> Area:
    actor.require(Right.EDIT, owner.pk)
    take_turn(f"areas {owner.pk}")
    areas = {area.pk: area for area in Area.objects.filter(owner=owner)}
    if area_id and area_id not in areas:
        raise Area.DoesNotExist
    area = areas[area_id] if area_id else Area(owner=owner)
    before = _state(area, areas) if area_id else None
    if any(each.name.casefold() == name.casefold() and each is not area for each in areas.values()):
        raise Refused(_("Einen Netzbereich „%(name)s“ gibt es schon.") % {"name": name})
    if parent_id and parent_id not in areas:
        raise Refused(_("Den übergeordneten Netzbereich gibt es bei diesem Marktpartner nicht."))
    if area_id and parent_id in below(area, areas.values()):
        raise Refused(_("Ein Netzbereich kann nicht in sich selbst oder in einem seiner Teile liegen."))
    area.name, area.kind, area.parent_id = name, kind, parent_id
    area.save()
    SAVED.record(area, actor=actor, owner_id=owner.pk, now=now, before=before, after=_state(area, areas))
    return area


@transaction.atomic
def delete_area(*, actor: Actor, area_id: int, now: datetime) -> None:
    """Measures keep the area's name and the resources that it held."""
    area = _open(actor, area_id)
    if area.children.exists():
        raise Refused(_("In diesem Netzbereich liegen weitere. Bitte sie zuerst löschen oder verschieben."))
    held = {code: str(value) for code, value in area.placements.values_list("resource", "sensitivity")}
    DELETED.record(area, actor=actor, owner_id=area.owner_id, now=now, before={"name": area.name, "resources": held})
    area.delete()


@transaction.atomic
def place(*, actor: Actor, area_id: int, sensitivities: Mapping[str, Decimal | None], now: datetime) -> None:
    """Put resources into an area or change their sensitivity there; None takes one out. The others stay."""
    area = _open(actor, area_id)
    held = dict(area.placements.values_list("resource", "sensitivity"))
    wanted = {code: value for code, value in sensitivities.items() if value is not None and value != held.get(code)}
    leaving = [code for code, value in sensitivities.items() if value is None and code in held]
    require_known(area.owner_id, wanted.keys() - held.keys())
    for value in wanted.values():
        require_sensitivity(value)
    for some in chunks(leaving):
        area.placements.filter(resource__in=some).delete()
    Placement.objects.bulk_create(
        (
            Placement(owner_id=area.owner_id, area=area, resource=code, sensitivity=value)
            for code, value in wanted.items()
        ),
        update_conflicts=True,
        unique_fields=["area", "resource"],
        update_fields=["sensitivity"],
        batch_size=500,
    )
    if wanted or leaving:
        before = {code: str(held[code]) for code in (*wanted, *leaving) if code in held}
        after = {code: str(value) for code, value in wanted.items()}
        PLACED.record(area, actor=actor, owner_id=area.owner_id, now=now, before=before, after=after)


def require_sensitivity(value: Decimal) -> None:
    if not (value.is_finite() and -1 <= value <= 1 and value == value.quantize(_PLACES)):
        raise Refused(_("Eine Sensitivität liegt zwischen −1 und 1 und hat höchstens vier Nachkommastellen."))


def require_known(owner_id: int, codes: Collection[str]) -> None:
    states = State.objects.filter(owner=owner_id)
    known = {code for some in chunks(codes) for code in states.filter(code__in=some).values_list("code", flat=True)}
    if unknown := sorted(set(codes) - known):
        raise Refused(_("Zu %(resources)s gibt es keine Stammdaten.") % {"resources": ", ".join(unknown[:5])})


def below(area: Area, areas: Iterable[Area]) -> list[int]:
    """The keys of the area and of all within it, level by level."""
    parents = {each.pk: each.parent_id for each in areas}
    found = [area.pk]
    for key in found:
        found += [child for child, parent in parents.items() if parent == key]
    return found


def sensitivities_in(area: Area) -> dict[str, Decimal]:
    """Of the resources in an area and its parts. An entry nearer to the area goes before one further down."""
    keys = below(area, Area.objects.filter(owner=area.owner_id))
    depth = {key: index for index, key in enumerate(keys)}
    rows = Placement.objects.filter(area__in=keys).values_list("area", "resource", "sensitivity")
    return {code: value for _area, code, value in sorted(rows, key=lambda row: -depth[row[0]])}


def matching(owner_id: int, day: date, area: Area | None, energy_source: str = "", search: str = "") -> StateQuerySet:
    """Without an area, only SRs: a cluster would bring its members a second time."""
    states = State.objects.filter(owner=owner_id).on(day).search(search)
    if area:
        keys = below(area, Area.objects.filter(owner=owner_id))
        states = states.filter(code__in=Placement.objects.filter(area__in=keys).values("resource"))
    else:
        states = states.filter(kind=SR)
    return states.filter(energy_source=energy_source) if energy_source else states


def _open(actor: Actor, area_id: int) -> Area:
    area = Area.objects.permitted(actor).get(pk=area_id)
    actor.require(Right.EDIT, area.owner_id)
    take_turn(f"areas {area.owner_id}")
    return area


def _state(area: Area, areas: Mapping[int, Area]) -> dict[str, Any]:
    return {"name": area.name, "kind": area.kind, "parent": areas[area.parent_id].name if area.parent_id else None}
