"""Webhooks in the admin. A secret is made here and shown once."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Count, QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import ChannelError
from rd2portal.exchange.channels.configuring.forms import plain_url
from rd2portal.exchange.channels.smime import pem
from rd2portal.market.admin_base import AuditedAdmin, log_saved, register_read_only, stored_state
from rd2portal.market.models import Partner
from rd2portal.web.webhooks import delivery, events
from rd2portal.web.webhooks.models import Redelivery, Webhook

_SETTINGS = ["name", "url", "trusted_certificates", "partner", "user", "direction", "format", "active"]
_HEALTH = ["failing_since", "last_error", "next_attempt_at", "renewed_at"]


class WebhookForm(forms.ModelForm):
    def clean_url(self) -> str:
        return plain_url(self.cleaned_data["url"], with_query=True)

    def clean_trusted_certificates(self) -> str:
        return pem.tidy_certificates(self.cleaned_data["trusted_certificates"])

    def clean_partner(self) -> Partner | None:
        partner: Partner | None = self.cleaned_data["partner"]
        if partner and not partner.hosted:
            raise ValidationError(_("Ein Webhook gehört nur hier geführten Marktpartnern."))
        return partner


@admin.register(Webhook)
class WebhookAdmin(AuditedAdmin[Webhook]):
    form = WebhookForm
    list_display = ["name", "url", "partner", "user", "active", "failing_since", "last_error", "owed"]
    autocomplete_fields = list_select_related = ["partner", "user"]
    search_fields = ["name", "url"]
    actions = ["send_test", "try_now", "renew_secret"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Webhook]:
        return super().get_queryset(request).annotate(owed=Count("redeliveries")).order_by("name", "pk")

    def get_fields(self, request: HttpRequest, obj: Webhook | None = None) -> list[Any]:
        return [*_SETTINGS, *self.get_readonly_fields(request, obj)]

    def get_readonly_fields(self, request: HttpRequest, obj: Webhook | None = None) -> list[str]:
        return _HEALTH if obj else []

    @admin.display(description=_("ausstehende Meldungen"))
    def owed(self, webhook: Any) -> int:
        return int(webhook.owed)

    def save_model(self, request: HttpRequest, obj: Webhook, form: Any, change: bool) -> None:
        if change:  # A worker may be moving the cursor. Whoever saves has usually just mended the cause.
            for name, value in delivery.HEALTHY.items():
                setattr(obj, name, value)
            obj.save(update_fields=[*_SETTINGS, *delivery.HEALTHY])
        else:
            obj.secret, obj.cursor = vault.encrypt(events.new_secret()), delivery.end_of_feed()
            obj.save()

    def response_add(self, request: HttpRequest, obj: Webhook, post_url_continue: str | None = None) -> HttpResponse:
        return self._show_secrets(request, [obj])

    @admin.action(description=_("Testmeldung senden"), permissions=["change"])
    def send_test(self, request: HttpRequest, rows: Iterable[Webhook]) -> None:
        for webhook in rows:
            try:
                events.post_test(webhook)
            except ChannelError as error:
                self.message_user(request, f"{webhook}: {error}", messages.ERROR)
            else:
                self.message_user(request, f"{webhook}: {_('in Ordnung.')}", messages.SUCCESS)

    @admin.action(description=_("Ausstehendes sofort erneut senden"), permissions=["change"])
    def try_now(self, request: HttpRequest, rows: Iterable[Webhook]) -> None:
        pks = [webhook.pk for webhook in rows]
        Webhook.objects.filter(pk__in=pks).update(next_attempt_at=None)
        Redelivery.objects.filter(webhook__in=pks).update(next_attempt_at=None)
        self.message_user(request, _("Der nächste Versuch folgt in wenigen Sekunden."))

    @admin.action(description=_("Geheimnis erneuern"), permissions=["change"])
    @transaction.atomic
    def renew_secret(self, request: HttpRequest, rows: Iterable[Webhook]) -> HttpResponse:
        webhooks = list(rows)
        for webhook in webhooks:
            before = stored_state(webhook)
            webhook.former_secret, webhook.renewed_at = _if_readable(webhook.secret), timezone.now()
            webhook.secret = vault.encrypt(events.new_secret())
            webhook.save(update_fields=["secret", "former_secret", "renewed_at"])
            log_saved(request, webhook, before)
        return self._show_secrets(request, webhooks)

    def _show_secrets(self, request: HttpRequest, webhooks: list[Webhook]) -> HttpResponse:
        """A page rather than a message, which would carry the secret through a cookie."""
        shown = [(webhook, vault.decrypt(webhook.secret)) for webhook in webhooks]
        context = self.admin_site.each_context(request) | {"title": _("Webhooks"), "secrets": shown}
        return TemplateResponse(request, "webhooks/secrets.html", context)


def _if_readable(stored: str) -> str:
    """Renewing is also the way out once the encryption key is lost."""
    try:
        vault.decrypt(stored)
    except ChannelError:
        return ""
    return stored


register_read_only(Redelivery, owner_path=None, columns="webhook document failures last_error next_attempt_at")
