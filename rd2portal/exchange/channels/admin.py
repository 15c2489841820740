"""Channels, mailboxes and certificates in the admin."""

from collections.abc import Iterable
from functools import partial
from typing import Any, TypeVar

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels.configuring.advice import warnings_about
from rd2portal.exchange.channels.configuring.forms import CertificateForm, ChannelForm, MailboxForm
from rd2portal.exchange.channels.models import Certificate, CertificateQuerySet, Channel, Kind, Mailbox
from rd2portal.market.admin_base import AuditedAdmin

_Server = TypeVar("_Server", bound=Channel | Mailbox)


class _TestableAdmin(AuditedAdmin[_Server]):
    change_form_template = "channels/change_form.html"
    actions = ["test_connection"]

    @admin.action(description=_("Verbindung testen"), permissions=["change"])
    def test_connection(self, request: HttpRequest, rows: Iterable[_Server]) -> None:
        from rd2portal.exchange.channels.configuring.diagnosis import (
            check,  # Its libraries are slow to load, and every command loads the admin.
        )

        for row in rows:
            for outcome in check(row, now=timezone.now()):
                if outcome.fault:
                    level, text = messages.ERROR, outcome.fault
                elif outcome.warning:
                    level, text = messages.WARNING, outcome.warning
                else:
                    level, text = messages.SUCCESS, str(_("in Ordnung."))
                self.message_user(request, f"{row} – {outcome.step}: {text}", level)

    def response_add(self, request: HttpRequest, obj: _Server, post_url_continue: str | None = None) -> HttpResponse:
        self._test_if_asked(request, obj)
        return super().response_add(request, obj, post_url_continue)

    def response_change(self, request: HttpRequest, obj: _Server) -> HttpResponse:
        self._test_if_asked(request, obj)
        return super().response_change(request, obj)

    def _test_if_asked(self, request: HttpRequest, row: _Server) -> None:
        """After the commit, so that no transaction waits for a silent server; the form then shows again."""
        if "_test" in request.POST:
            posted = request.POST.copy()
            posted["_continue"] = "1"
            request.POST = posted  # type: ignore[assignment]
            transaction.on_commit(partial(self.test_connection, request, [row]))
        else:
            for warning in warnings_about(row):
                self.message_user(request, f"{row}: {warning}", messages.WARNING)


def _section(title: Any, kinds: Iterable[Kind], *fields: Any) -> Any:
    return title, {"fields": fields, "classes": ["by-kind", *(f"for-{kind}" for kind in kinds)]}


@admin.register(Channel)
class ChannelAdmin(_TestableAdmin[Channel]):
    form = ChannelForm
    list_display = ["partner", "kind", "destination", "envelope", "warnings"]
    list_filter = ["kind", "envelope"]
    list_select_related = ["partner"]
    search_fields = ["partner__name", "partner__mp_id", "address", "host", "url"]
    readonly_fields = ["ssh_public_key", "received_cipher"]
    fieldsets = [
        (None, {"fields": ["partner", "kind"]}),
        _section(_("E-Mail"), [Kind.EMAIL], "address"),
        _section(
            "SFTP",
            [Kind.SFTP],
            *("host", "port", "username", "new_ssh_key", "passphrase", "ssh_public_key", "host_keys"),
            *("send_folder", "upload", "receive_folder"),
        ),
        _section(
            "HTTPS",
            [Kind.HTTPS],
            *("url", "api_version", "trusted_certificates", "client_certificate"),
            *("new_token", "drop_token", "new_inbound_token", "drop_inbound_token"),
        ),
        _section("S/MIME", [Kind.EMAIL, Kind.SFTP, Kind.HTTPS], "envelope", "cipher", "digest", "received_cipher"),
    ]

    class Media:
        js = ["channels/sections.js"]

    @admin.display(description=_("Hinweis"))
    def warnings(self, channel: Channel) -> str:
        return " ".join(warnings_about(channel))

    @admin.display(description=_("Ziel"))
    def destination(self, channel: Channel) -> str:
        places: dict[str, str] = {Kind.EMAIL: channel.address, Kind.SFTP: channel.host, Kind.HTTPS: channel.url}
        return places.get(channel.kind, f"outbox/{channel.partner.mp_id}")


@admin.register(Mailbox)
class MailboxAdmin(_TestableAdmin[Mailbox]):
    form = MailboxForm
    list_display = ["address", "smtp_host", "imap_host"]
    search_fields = ["address", "smtp_host", "imap_host"]
    filter_horizontal = ["partners"]
    fieldsets = [
        (None, {"fields": ["address", "partners", "trusted_certificates"]}),
        (_("Senden"), {"fields": ["smtp_host", "smtp_port", "smtp_security", "smtp_username", "new_smtp_password"]}),
        (
            _("Abholen"),
            {
                "fields": [
                    "imap_host",
                    "imap_port",
                    "imap_security",
                    "imap_username",
                    "new_imap_password",
                    "imap_folder",
                ]
            },
        ),
        (
            _("OAuth 2 statt der Passwörter"),
            {"fields": ["oauth_token_url", "oauth_client_id", "new_oauth_secret", "oauth_scope"]},
        ),
    ]


class ValidityFilter(admin.SimpleListFilter):
    title = _("Gültigkeit")
    parameter_name = "validity"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("valid", _("gültig")), ("expiring", _("läuft ohne Nachfolger ab"))]

    def queryset(self, request: HttpRequest, rows: Any) -> QuerySet[Certificate] | None:
        narrow = {"valid": CertificateQuerySet.valid, "expiring": CertificateQuerySet.expiring}.get(self.value() or "")
        return narrow(rows, timezone.now()) if narrow else None


@admin.register(Certificate)
class CertificateAdmin(AuditedAdmin[Certificate]):
    form = CertificateForm
    list_display = ["subject", "holders", "purpose", "valid_from", "valid_until", "revoked"]
    list_filter = [ValidityFilter, "purpose", "revoked"]
    search_fields = ["subject", "fingerprint", "partners__name", "partners__mp_id"]
    filter_horizontal = ["partners"]
    fields = ["partners", "purpose", "pem", "new_private_key", "passphrase", "use_from", "revoked"]
    _FACTS = ["subject", "addresses", "valid_from", "valid_until", "signs", "encrypts", "fingerprint"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Certificate]:
        return super().get_queryset(request).prefetch_related("partners")

    def get_fields(self, request: HttpRequest, obj: Certificate | None = None) -> list[Any]:
        return [*self._FACTS, *self.fields] if obj else self.fields

    def get_readonly_fields(self, request: HttpRequest, obj: Certificate | None = None) -> list[str]:
        return [*self._FACTS, "purpose", "pem"] if obj else []

    @admin.display(description=_("Marktpartner"))
    def holders(self, certificate: Certificate) -> str:
        return ", ".join(partner.name for partner in certificate.partners.all())
