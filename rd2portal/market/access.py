"""Who is acting, and what they may do for which partner."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self, TypeVar

from django.contrib.auth.models import AbstractBaseUser, AnonymousUser, User
from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils.translation import gettext as _

_Model = TypeVar("_Model", bound=models.Model)


class Right(IntEnum):
    """Each right includes the ones before it."""

    READ = 1
    EDIT = 2  # Keep drafts, send, upload, approve.
    MANAGE = 3


RIGHT_OF_ROLE = {"reader": Right.READ, "clerk": Right.EDIT, "manager": Right.MANAGE}


@dataclass(frozen=True, slots=True)
class Actor:
    """A user or a partner's own system, with its right for each partner (by primary key)."""

    name: str
    rights: Mapping[int, Right]
    user: User | None = None

    @classmethod
    def for_user(cls, user: AbstractBaseUser | AnonymousUser) -> Self:
        if not isinstance(user, User) or not user.is_active:
            return cls("", {})
        roles = user.memberships.filter(partner__hosted=True).values_list("partner_id", "role")
        return cls(user.get_username(), {partner: RIGHT_OF_ROLE[role] for partner, role in roles}, user)

    def partner_ids(self, right: Right = Right.READ) -> list[int]:
        return [partner for partner, held in self.rights.items() if held >= right]

    def may(self, right: Right, partner_id: int | None) -> bool:
        return partner_id is not None and self.rights.get(partner_id, 0) >= right

    def require(self, right: Right, partner_id: int | None) -> None:
        if not self.may(right, partner_id):
            raise PermissionDenied(_("Ihre Rolle bei diesem Marktpartner erlaubt das nicht."))


COMMAND_LINE = Actor("rd2portal", {})


class OwnedQuerySet(models.QuerySet[_Model]):
    """Rows that belong to a hosted partner. Pages, API and form choices all start from `permitted`."""

    owner_path = "owner"

    def permitted(self, actor: Actor, right: Right = Right.READ) -> Self:
        scope: dict[str, Any] = {f"{self.owner_path}__in": actor.partner_ids(right)}
        return self.filter(**scope)
