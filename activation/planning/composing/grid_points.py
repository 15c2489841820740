"""An operator's own list of interconnection points and grid assets."""

import re
import uuid
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.planning.composing.flow import take_owners_turn
from activation.planning.models import GridPoint
from rd2portal.formats.identifiers import eic_fault
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.market.wording import say

SAVED = Action("planning.point_saved", gettext_lazy("Netzelement gespeichert"))
DELETED = Action("planning.point_deleted", gettext_lazy("Netzelement gelöscht"))
_EIC, _UUID = "A01", "Z01"


def _state(point: GridPoint) -> dict[str, Any]:
    return {"name": point.name, "code": point.code, "scheme": point.scheme}


@transaction.atomic
def save_point(
    *,
    actor: Actor,
    owner: Partner,
    name: str,
    now: datetime,
    code: str = "",
    scheme: str = _UUID,
    pk: int | None = None,
) -> GridPoint:
    """Add a point, or change the one with the key `pk`. A UUID that is left out is made up."""
    actor.require(Right.EDIT, owner.pk)
    if owner.role != Role.GRID_OPERATOR:
        raise Refused(_("Netzelemente führen nur Netzbetreiber."))
    take_owners_turn(owner.pk)
    points = GridPoint.objects.filter(owner=owner)
    point = points.get(pk=pk) if pk else GridPoint(owner=owner)
    before = _state(point) if pk else None
    point.name, point.scheme, point.code = name, scheme, _checked(code or point.code, scheme)
    if not name.isprintable():
        raise Refused(_("Der Name enthält Steuerzeichen."))
    if rival := points.filter(Q(code__iexact=point.code) | Q(name__iexact=name)).exclude(pk=point.pk).first():
        raise Refused(_("Diesen Namen oder diese Kennung hat schon „%(name)s“.") % {"name": rival.name})
    point.save()
    SAVED.record(point, actor=actor, owner_id=owner.pk, now=now, before=before, after=_state(point))
    return point


def _checked(code: str, scheme: str) -> str:
    if scheme == _UUID:
        try:
            return str(uuid.UUID(code) if code else uuid.uuid4())
        except ValueError:
            raise Refused(_("„%(code)s“ ist keine UUID.") % {"code": code}) from None
    if scheme == _EIC and (fault := eic_fault(code)):
        raise Refused(say(fault))
    if not re.fullmatch("[!-~]{1,36}", code):
        raise Refused(_("Eine Kennung hat 1 bis 36 Zeichen, ohne Leerzeichen und Umlaute."))
    return code


@transaction.atomic
def delete_point(*, actor: Actor, pk: int, now: datetime) -> None:
    """What was sent about it stays, and its next versions can still be sent."""
    point = GridPoint.objects.permitted(actor).get(pk=pk)
    actor.require(Right.EDIT, point.owner_id)
    DELETED.record(point, actor=actor, owner_id=point.owner_id, now=now, before=_state(point))
    point.delete()
