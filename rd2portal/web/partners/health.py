"""Failing channels and expiring certificates, as far as they concern the actor."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from rd2portal.exchange.channels.models import EXPIRY_WARNING, Certificate, Mailbox
from rd2portal.exchange.models import Direction, Document, Link, Status
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web import display
from rd2portal.web.registry import Item, Tile


def failing_links(actor: Actor) -> QuerySet[Link]:
    """The channels on which the actor's documents wait, and every source but other partners' mailboxes."""
    if not actor.rights:
        return Link.objects.none()
    waiting = Document.objects.permitted(actor).filter(status=Status.EXPORTED, peer=OuterRef("key"))
    foreign = Mailbox.objects.exclude(partners__in=actor.partner_ids()).values_list("pk", flat=True)
    sources = Q(direction=Direction.IN) & ~Q(key__in=[f"imap:{pk}" for pk in foreign])
    concerning = sources | Q(Exists(waiting), direction=Direction.OUT)
    return Link.objects.filter(concerning, failures__gt=0).order_by("failing_since")


def tiles(actor: Actor, now: datetime) -> Iterator[Tile]:
    yield Tile.of(failing_links(actor), _link_item, title=_("Gestörte Verbindungen"), icon="plug", tone="danger")
    concerned = Partner.objects.permitted(actor).filter(Q(hosted=False) | Q(pk__in=actor.partner_ids()))
    held = Certificate.partners.through.objects.filter(
        certificate__in=Certificate.objects.expiring(now), partner__in=concerned
    )
    yield Tile.of(
        held.select_related("certificate", "partner").order_by("certificate__valid_until"),
        lambda row: Item(
            row.partner.name,
            reverse("partners:detail", args=[row.partner_id]),
            row.certificate.subject,
            _validity(row.certificate, now),
        ),
        title=_("Zertifikate laufen ab"),
        icon="shield-check",
        tone="warning",
    )


def certificate_item(certificate: Certificate, now: datetime) -> Item:
    return Item(certificate.subject, "", certificate.get_purpose_display(), _validity(certificate, now))


def _validity(certificate: Certificate, now: datetime) -> str:
    if certificate.revoked:
        return display.badge(_("gesperrt"))
    day = {"day": display.day(certificate.valid_until)}
    if certificate.valid_until <= now:
        return display.badge(_("abgelaufen am %(day)s") % day, "danger")
    ends_soon = certificate.valid_until <= now + EXPIRY_WARNING
    return display.badge(_("gültig bis %(day)s") % day, "warning" if ends_soon else "success")


def _link_item(link: Link) -> Item:
    url = f"{reverse('documents:list')}?status={Status.EXPORTED}&peer={link.key}"
    since = _("seit %(time)s") % {"time": display.brief(link.failing_since)} if link.failing_since else ""
    return Item(link.label, url if link.direction == Direction.OUT else "", link.last_error, since)
