"""The one-time link by which an installation without users gets its first."""

import hashlib
import secrets
from datetime import datetime, timedelta

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.locks import take_turn
from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.market.errors import Refused
from rd2portal.web.firstrun.models import SetupLink

CLAIMED = Action("user.first-created", gettext_lazy("Erster Benutzer über den Einrichtungslink angelegt"))
LIFETIME = timedelta(hours=24)
_TURN = "first user"


@transaction.atomic
def issue(base_url: str, now: datetime) -> str | None:
    """A new link, which ends any earlier one; None if there is a user. Only its hash is stored."""
    take_turn(_TURN)
    SetupLink.objects.all().delete()
    if User.objects.exists():
        return None
    token = secrets.token_urlsafe(32)
    SetupLink.objects.create(token_hash=_hash(token), expires_at=now + LIFETIME)
    return f"{base_url}{reverse('firstrun:start')}?token={token}"


def is_valid(token: str, now: datetime) -> bool:
    link = SetupLink.objects.filter(token_hash=_hash(token), expires_at__gt=now)
    return link.exists() and not User.objects.exists()


@transaction.atomic
def claim(*, token: str, user: User, now: datetime) -> None:
    """Save the new user as the administrator, and use up the link."""
    take_turn(_TURN)
    if not is_valid(token, now):
        raise Refused(_("Dieser Einrichtungslink gilt nicht mehr."))
    SetupLink.objects.all().delete()
    user.is_staff = user.is_superuser = True
    user.save()
    CLAIMED.record(user, actor=Actor(user.get_username(), {}, user), owner_id=None, now=now)


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
