"""A webhook that fails is shown on its partners' start pages, and told by e-mail."""

from collections.abc import Iterator
from datetime import datetime

from django.db.models import Min, Q
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.translation import gettext as _

from rd2portal.market import notices
from rd2portal.market.access import Actor
from rd2portal.web import display, registry
from rd2portal.web.mailing import alerts
from rd2portal.web.webhooks.models import Webhook


def _failing(now: datetime) -> Iterator[tuple[Webhook, str]]:
    """Each with the cause. One that an administrator has paused does not count."""
    since = Coalesce("failing_since", Min("redeliveries__failing_since"))
    watched = Webhook.objects.filter(Q(active=True) | Q(failures__gt=0)).annotate(since=since)
    for webhook in watched.filter(since__lte=now - alerts.FAILING_FOR):
        cause = webhook.last_error or _("Einzelne Meldungen werden nicht angenommen.")
        yield webhook, _("Seit %(since)s: %(cause)s") % {"since": display.instant(webhook.since), "cause": cause}


def _lines(now: datetime) -> Iterator[notices.Line]:
    for webhook, detail in _failing(now):
        title = _("Webhook gestört: %(name)s") % {"name": webhook}
        for owner_id in webhook.actor().partner_ids():
            yield notices.Line(
                owner_id=owner_id, key=f"webhook {webhook.pk}", title=title, detail=detail, path=reverse("home")
            )


def _tiles(actor: Actor, now: datetime) -> Iterator[registry.Tile]:
    administers = bool(actor.user and actor.user.is_superuser)
    items = [
        registry.Item(
            webhook.name, reverse("admin:webhooks_webhook_change", args=[webhook.pk]) if administers else "", detail
        )
        for webhook, detail in _failing(now)
        if actor.rights.keys() & webhook.actor().rights.keys()
    ]
    if items:
        title = _("Gestörte Webhooks")
        yield registry.Tile(title=title, items=items, count=len(items), icon="exclamation-triangle", tone="warning")


notices.watchers.append(_lines)
registry.tile_providers.append(registry.TileProvider(_tiles, order=60))
