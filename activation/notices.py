"""E-mail about orders that await their answer, or whose change has not been passed on."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from django.db.models import Q
from django.utils.translation import gettext as _

from activation.models import Activation
from rd2portal.formats.days import german_day
from rd2portal.formats.parties import Role
from rd2portal.market.directory import Directory
from rd2portal.market.notices import Line
from rd2portal.web import display
from rd2portal.web.mailing import alerts

PATIENCE = timedelta(minutes=15)


def unanswered_orders(now: datetime) -> Iterator[Line]:
    """Whoever owes an answer is told at once. Whoever is owed one by a grid operator is told after a while."""
    today, directory = german_day(now), Directory()
    orders = Activation.objects.filter(Q(ends_at=None) | Q(ends_at__gt=now), owner__in=alerts.listening())
    for order in orders.to_answer(today).order_by("pk"):
        title = _("Abruf für %(resource)s wartet auf Ihre Antwort") % {"resource": order.resource}
        yield _line(order, title, order.author, directory)
    sent = orders.awaiting_response(today).filter(outgoing=True, arrived_at__lte=now - PATIENCE)
    for order in sent.order_by("pk"):
        addressee = directory.partner(order.addressee)
        if addressee and addressee.role == Role.GRID_OPERATOR:  # An EIV need not answer what it can carry out.
            title = _("Abruf für %(resource)s ist noch unbeantwortet") % {"resource": order.resource}
            yield _line(order, title, order.addressee, directory)


def changes_not_passed_on(now: datetime) -> Iterator[Line]:
    """A withdrawal awaits no answer, so nothing else would tell the operator that its plants still follow."""
    directory = Directory()
    received = Activation.objects.filter(owner__in=alerts.listening(), outgoing=False)
    for order in received.not_passed_on(now).order_by("pk"):
        title = _("Abruf für %(resource)s endet früher, Ihre abgeleiteten Abrufe laufen weiter")
        line = _line(order, title % {"resource": order.resource}, order.author, directory)
        yield replace(line, key=f"pass on {order.pk}")


def _line(order: Activation, title: str, peer: str, directory: Directory) -> Line:
    span = display.day(order.day)
    if order.starts_at:
        span = f"{display.instant(order.starts_at)} – {display.instant(order.ends_at)}"
    contacts = (contact.brief for contact in directory.contacts_of(peer))
    return Line(
        owner_id=order.owner_id,
        key=f"answer {order.pk}",
        title=title,
        detail="\n".join(
            (f"{order.original_id} v{order.version}, {span}", str(directory.partner(peer) or peer), *contacts)
        ),
        path=order.get_absolute_url(),
    )
