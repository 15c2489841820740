"""The step that sets up the way to an outside partner, with the mailbox and certificates that it may need."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.channels.models import Certificate, Channel, Kind, Mailbox
from rd2portal.market.admin_base import log_saved, stored_state
from rd2portal.market.models import Partner
from rd2portal.web.firstrun import steps
from rd2portal.web.firstrun.forms import admin_form
from rd2portal.web.firstrun.pages import StepPage

_MOST_PARTNERS = 200


class _ChannelStep(StepPage):
    """For the outside partner in `?partner=`, or else for the data provider."""

    step_name = "channel"
    template_name = "firstrun/channel.html"
    submit_label = gettext_lazy("Speichern und Verbindung testen")

    @cached_property
    def partner(self) -> Partner | None:
        outside = Partner.objects.filter(hosted=False)
        wanted = self.request.GET.get("partner")
        if wanted is None:
            return steps.outside_provider(self.installation) or outside.first()
        if not (wanted.isascii() and wanted.isdecimal() and len(wanted) < 19):
            raise Http404
        return outside.get(pk=wanted)

    @property
    def mailbox(self) -> Mailbox | None:
        return Mailbox.objects.filter(partners=self.installation.company).first()

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        company, partner = self.installation.company, self.partner
        valid = Certificate.objects.valid(timezone.now())
        others = Partner.objects.filter(hosted=False).exclude(pk__in=[partner.pk] if partner else [])
        return super().get_context_data(
            partners=[partner, *others[:_MOST_PARTNERS]] if partner else [],
            own_certificates=valid.filter(partners=company),
            their_certificates=valid.filter(partners=partner) if partner else [],
            folder=settings.FOLDER_CHANNEL_DIR,
            **kwargs,
        )

    def save(self, form: Any) -> str:
        before = stored_state(form.instance)
        log_saved(self.request, form.save(), before)
        return reverse("firstrun:channel") + (f"?partner={self.partner.pk}" if self.partner else "")

    def test(self, *rows: Channel | Mailbox) -> bool:
        from rd2portal.exchange.channels.configuring.diagnosis import check  # Its libraries are slow to load.

        outcomes = [outcome for row in rows for outcome in check(row, now=timezone.now())]
        for outcome in outcomes:
            if outcome.fault:
                level, text = messages.ERROR, outcome.fault
            elif outcome.warning:
                level, text = messages.WARNING, outcome.warning
            else:
                level, text = messages.SUCCESS, _("in Ordnung.")
            messages.add_message(self.request, level, f"{outcome.step}: {text}")
        return not any(outcome.fault for outcome in outcomes)


class ChannelPage(_ChannelStep):
    def make_form(self, data: Any) -> Any:
        if self.partner is None:
            return None
        channel = Channel.objects.filter(partner=self.partner).first() or Channel(kind=Kind.FOLDER)
        return admin_form(self.request, channel, fixed={"partner": self.partner.pk}, data=data)

    def after_saving(self, form: Any) -> None:
        """The step is done only while the last test has passed."""
        channel = Channel.objects.get(pk=form.instance.pk)
        mailboxes = [self.mailbox] if channel.kind == Kind.EMAIL and self.mailbox else []
        self.installation.reached.remove(channel.partner)
        if self.test(channel, *mailboxes):
            self.installation.reached.add(channel.partner)


class MailboxPage(_ChannelStep):
    title = gettext_lazy("Unser Postfach")

    def make_form(self, data: Any) -> Any:
        mailbox = self.mailbox
        holders = list(mailbox.partners.all()) if mailbox else [self.installation.company]
        return admin_form(self.request, mailbox or Mailbox(), fixed={"partners": holders}, data=data)

    def after_saving(self, form: Any) -> None:
        self.test(form.instance)


class OwnCertificatePage(_ChannelStep):
    title = gettext_lazy("Unser Zertifikat")
    submit_label = gettext_lazy("Speichern")

    def make_form(self, data: Any) -> Any:
        return admin_form(self.request, Certificate(), fixed={"partners": [self.installation.company]}, data=data)


class PartnerCertificatePage(OwnCertificatePage):
    title = gettext_lazy("Zertifikat des Partners")

    def make_form(self, data: Any) -> Any:
        fixed = {"partners": [self.partner], "new_private_key": "", "passphrase": ""}
        return admin_form(self.request, Certificate(), fixed=fixed, data=data) if self.partner else None
