"""What an administrator may enter for channels, mailboxes and certificates."""

import re
from typing import Any
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import rsa
from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.configuring.secret_fields import SecretsForm, header_safe, secret_block, secret_line
from rd2portal.exchange.channels.models import Certificate, Kind, Mailbox, Purpose, Security, Upload
from rd2portal.exchange.channels.smime import pem

MIN_RSA_BITS = 2048
_REQUIRED = {
    Kind.EMAIL: ("address",),
    Kind.SFTP: ("host", "username", "new_ssh_key", "host_keys", "send_folder"),
    Kind.HTTPS: ("url",),
}
_PASSPHRASE_HELP = _("Nur, wenn der Schlüssel eine hat. Sie wird nicht gespeichert.")


def _host(value: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9._-]*|[0-9A-Fa-f.]*:[0-9A-Fa-f.]*:[0-9A-Fa-f:.]*", value):
        raise ValidationError(_("Erwartet wird nur der Name oder die IP-Adresse, ohne Protokoll und Port."))
    return value


def plain_url(text: str, *, with_query: bool = False) -> str:
    try:
        url = urlsplit(text)
        if "@" not in url.netloc and (with_query or not url.query) and not url.fragment and url.port != 0:
            return text
    except ValueError:
        raise ValidationError(_("Server oder Port sind ungültig.")) from None
    if with_query:
        raise ValidationError(_("Die Adresse darf weder Zugangsdaten noch „#“ enthalten."))
    raise ValidationError(_("Die Adresse darf weder Zugangsdaten noch „?“ oder „#“ enthalten."))


class _ServerForm(SecretsForm):
    def clean_trusted_certificates(self) -> str:
        return pem.tidy_certificates(self.cleaned_data["trusted_certificates"])

    def clean_address(self) -> str:
        header_safe(self.cleaned_data["address"])
        return self.cleaned_data["address"]


class ChannelForm(_ServerForm):
    stored_in = {"new_ssh_key": "ssh_key", "new_token": "token", "new_inbound_token": "inbound_token_hash"}

    new_ssh_key = secret_block(_("Unser privater SSH-Schlüssel"))
    passphrase = secret_line(_("Passphrase"), strip=False, help_text=_PASSPHRASE_HELP)
    new_token = secret_line(_("Unser Token beim Partner"), validators=[header_safe])
    drop_token = forms.BooleanField(label=_("Unser Token löschen"), required=False)
    new_inbound_token = secret_line(
        _("Token des Partners bei uns"),
        min_length=32,
        validators=[header_safe],
        help_text=_("Mindestens 32 zufällige Zeichen. Gespeichert wird nur ein Hashwert."),
    )
    drop_inbound_token = forms.BooleanField(label=_("Token des Partners löschen"), required=False)

    def clean_partner(self) -> Any:
        if self.cleaned_data["partner"].hosted:
            raise ValidationError(_("Ein hier geführter Marktpartner braucht keinen Übertragungsweg."))
        return self.cleaned_data["partner"]

    def clean_host(self) -> str:
        return _host(self.cleaned_data["host"])

    def clean_host_keys(self) -> str:
        text = self.cleaned_data["host_keys"]
        return text and "\n".join(pem.read_host_keys(text))

    def clean_api_version(self) -> str:
        header_safe(self.cleaned_data["api_version"])
        return self.cleaned_data["api_version"]

    def clean_url(self) -> str:
        return plain_url(self.cleaned_data["url"])

    def clean_upload(self) -> str:
        return self.cleaned_data["upload"] or Upload.RENAME

    def clean(self) -> None:
        entered = self.cleaned_data
        self._take_ssh_key()
        self._take_tokens()
        self.demand(*_REQUIRED.get(entered.get("kind", ""), ()))
        if entered.get("kind") == Kind.HTTPS and not (self.instance.token or entered.get("client_certificate")):
            self.add_error("new_token", _("Zum Anmelden braucht es ein Token oder unser TLS-Client-Zertifikat."))
        folders = [entered.get(name, "") for name in ("send_folder", "receive_folder")]
        if all(folders) and len({folder.rstrip("/") for folder in folders}) == 1:
            self.add_error("receive_folder", _("Aus dem Ordner zum Senden würden wir unsere eigenen Dateien abholen."))

    def _take_ssh_key(self) -> None:
        if text := self.cleaned_data.get("new_ssh_key"):
            try:
                private, public = pem.write_ssh_pair(
                    pem.read_private_key(text, self.cleaned_data.get("passphrase", ""))
                )
            except ValidationError as error:
                self.add_error("new_ssh_key", error)
            else:
                self.instance.ssh_key, self.instance.ssh_public_key = vault.encrypt(private), public

    def _take_tokens(self) -> None:
        if not self.cleaned_data.get("drop_token"):
            self.demand_again("new_token", after="url")
        for name, protect in (("token", vault.encrypt), ("inbound_token", vault.token_hash)):
            token = self.cleaned_data.get(f"new_{name}")
            if token or self.cleaned_data.get(f"drop_{name}"):
                setattr(self.instance, self.stored_in[f"new_{name}"], protect(token) if token else "")


class MailboxForm(_ServerForm):
    stored_in = {
        "new_smtp_password": "smtp_password",
        "new_imap_password": "imap_password",
        "new_oauth_secret": "oauth_secret",
    }

    new_smtp_password = secret_line(_("SMTP-Passwort"), strip=False)
    new_imap_password = secret_line(_("IMAP-Passwort"), strip=False)
    new_oauth_secret = secret_line(_("Client-Geheimnis"))

    def clean_oauth_token_url(self) -> str:
        return plain_url(self.cleaned_data["oauth_token_url"], with_query=True)

    def clean_smtp_host(self) -> str:
        return _host(self.cleaned_data["smtp_host"])

    def clean_imap_host(self) -> str:
        return _host(self.cleaned_data["imap_host"])

    def clean_partners(self) -> Any:
        partners = self.cleaned_data["partners"]
        if partners.filter(hosted=False).exists():
            raise ValidationError(_("Ein Postfach gehört nur hier geführten Marktpartnern."))
        if taken := partners.filter(mailboxes__in=Mailbox.objects.exclude(pk=self.instance.pk)).first():
            raise ValidationError(_("%(partner)s hat schon ein Postfach.") % {"partner": taken})
        return partners

    def clean(self) -> None:
        entered = self.cleaned_data
        if entered.get("imap_host"):
            self.demand("imap_username")
        if entered.get("smtp_username") and entered.get("smtp_security") == Security.NONE:
            self.add_error("smtp_security", _("Ein Passwort wird nur über TLS gesendet."))
        self._take_oauth_secret()
        for protocol in ("smtp", "imap"):
            field, stored = f"new_{protocol}_password", f"{protocol}_password"
            if entered.get("oauth_token_url") or not entered.get(f"{protocol}_username"):
                setattr(self.instance, stored, "")
                continue
            self.demand(field)
            self.demand_again(field, after=f"{protocol}_host")
            if entered.get(field):
                setattr(self.instance, stored, vault.encrypt(entered[field]))

    def _take_oauth_secret(self) -> None:
        if not self.cleaned_data.get("oauth_token_url"):
            self.instance.oauth_secret = ""
            return
        self.demand("oauth_client_id", "new_oauth_secret", "smtp_username")
        for server in ("oauth_token_url", "smtp_host", "imap_host"):  # A mail server gets to see the tokens.
            if "new_oauth_secret" not in self.errors:
                self.demand_again("new_oauth_secret", after=server)
        if secret := self.cleaned_data.get("new_oauth_secret"):
            self.instance.oauth_secret = vault.encrypt(secret)


class CertificateForm(SecretsForm):
    """A stored certificate stays as it is; its successor is a new one."""

    stored_in = {"new_private_key": "private_key"}

    new_private_key = secret_block(_("Privater Schlüssel"), help_text=_("PEM. Nur bei unseren eigenen Zertifikaten."))
    passphrase = secret_line(_("Passphrase"), strip=False, help_text=_PASSPHRASE_HELP)

    def clean_pem(self) -> str:
        return pem.write_certificates(pem.read_certificates(self.cleaned_data["pem"]))

    def clean(self) -> None:
        if self.errors:
            return
        certificate = pem.read_certificates(self.cleaned_data.get("pem") or self.instance.pem)[0]
        for field, check in (("pem", self._take_certificate), ("new_private_key", self._take_key)):
            try:
                if self.cleaned_data.get(field):
                    check(certificate)
            except ValidationError as error:
                self.add_error(field, error)
        if not self.errors:
            self._check_holders()

    def _take_certificate(self, certificate: x509.Certificate) -> None:
        facts, key, purpose = pem.describe(certificate), certificate.public_key(), self.cleaned_data["purpose"]
        if purpose == Purpose.SMIME and not (isinstance(key, rsa.RSAPublicKey) and key.key_size >= MIN_RSA_BITS):
            raise ValidationError(_("S/MIME braucht einen RSA-Schlüssel mit mindestens 2048 Bit."))
        if not facts["signs"] and not (facts["encrypts"] and purpose == Purpose.SMIME):
            raise ValidationError(_("Die „Key Usage“ dieses Zertifikats lässt diesen Zweck nicht zu."))
        if facts["valid_from"] > facts["valid_until"]:
            raise ValidationError(_("Dieses Zertifikat endet, bevor es beginnt."))
        if Certificate.objects.filter(fingerprint=facts["fingerprint"], purpose=purpose).exists():
            raise ValidationError(_("Dieses Zertifikat ist schon hinterlegt. Ergänzen Sie dort den Marktpartner."))
        for name, value in facts.items():
            setattr(self.instance, name, value)

    def _take_key(self, certificate: x509.Certificate) -> None:
        key = pem.read_private_key(self.cleaned_data["new_private_key"], self.cleaned_data["passphrase"])
        if key.public_key() != certificate.public_key():
            raise ValidationError(_("Dieser Schlüssel gehört nicht zum ersten Zertifikat im Feld „Zertifikat“."))
        self.instance.private_key = vault.encrypt(pem.write_private_key(key))

    def _check_holders(self) -> None:
        hosted = {partner.hosted for partner in self.cleaned_data["partners"]}
        if len(hosted) > 1:
            self.add_error("partners", _("Ein Zertifikat gehört entweder hier geführten oder externen Marktpartnern."))
        elif True in hosted:
            self.demand("new_private_key")
        elif self.instance.private_key:
            self.add_error("partners", _("Ein Zertifikat mit privatem Schlüssel gehört hier geführten Marktpartnern."))
