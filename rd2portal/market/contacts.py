"""Adding an outside partner to the register, and keeping a partner's contacts."""

from collections.abc import Sequence
from datetime import datetime

from django.core.exceptions import PermissionDenied, ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Contact, Partner

ADDED = Action("partner.added", gettext_lazy("Marktpartner angelegt"))
CONTACTS_CHANGED = Action("partner.contacts", gettext_lazy("Ansprechpersonen geändert"))


def keeper_of(actor: Actor, partner: Partner | None = None) -> int | None:
    """The hosted partner in whose name the actor may keep this entry, if any.

    All hosted partners share the register. Each one's managers keep its own entry, and those of the hosted data
    provider, or else of the default partner, keep the outside partners'.
    """
    candidate = partner if partner and partner.hosted else Directory().default_partner
    return candidate.pk if candidate and actor.may(Right.MANAGE, candidate.pk) else None


def require_keeper(actor: Actor, partner: Partner | None = None) -> int:
    keeper = keeper_of(actor, partner)
    if keeper is None:
        raise PermissionDenied(_("Ihre Rolle erlaubt das nicht."))
    return keeper


@transaction.atomic
def add_partner(*, actor: Actor, partner: Partner, contacts: Sequence[Contact], now: datetime) -> Partner:
    """It gets the folder channel, and with the next sweep whatever has been waiting for it."""
    keeper = require_keeper(actor)
    partner.hosted = False
    try:
        partner.full_clean()
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from error
    partner.save()
    _replace(partner, contacts)
    entry = {name: getattr(partner, name) for name in ("mp_id", "scheme", "role", "name")}
    ADDED.record(partner, actor=actor, owner_id=keeper, now=now, after=entry | _state(partner))
    return partner


@transaction.atomic
def set_contacts(
    *, actor: Actor, partner_id: int, contacts: Sequence[Contact], notify_email: str, now: datetime
) -> Partner:
    partner = Partner.objects.permitted(actor).select_for_update(no_key=True).get(pk=partner_id)
    keeper = require_keeper(actor, partner)
    before = _state(partner)
    partner.notify_email = notify_email
    partner.save(update_fields=["notify_email"])
    _replace(partner, contacts)
    if (after := _state(partner)) != before:
        CONTACTS_CHANGED.record(partner, actor=actor, owner_id=keeper, now=now, before=before, after=after)
    return partner


def _replace(partner: Partner, contacts: Sequence[Contact]) -> None:
    partner.contacts.all().delete()
    for contact in contacts:
        contact.pk, contact.partner = None, partner
    Contact.objects.bulk_create(contacts)


def _state(partner: Partner) -> dict[str, object]:
    listed = [f"{contact.brief} {contact.notes}".strip() for contact in partner.contacts.all()]
    return {"notify_email": partner.notify_email, "contacts": listed}
