"""Pages that take a file: check it, take it in, or send it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.outbound import sending
from rd2portal.formats.files.unpacking import MAX_BYTES
from rd2portal.formats.findings import FindingsError, Unreadable
from rd2portal.formats.message import check, open_message
from rd2portal.market.access import Actor
from rd2portal.market.directory import Directory
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.web.documents.source import Excerpt, excerpt
from rd2portal.web.forms import offer_acting_partners
from rd2portal.web.views import FormPage


class FileForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("Datei"),
        allow_empty_file=True,
        help_text=gettext_lazy("XML, auch als .gz. Sie können die Datei hierher ziehen."),
    )

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        if "partner" in self.fields:
            offer_acting_partners(self.fields["partner"], actor)

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > MAX_BYTES:
            raise forms.ValidationError(_("Die Datei ist größer als %(limit)d MB.") % {"limit": MAX_BYTES // 1024**2})
        self.content: bytes = file.read()
        return file


class CheckForm(FileForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["file"].widget.attrs["data-submit-on-change"] = True
        self.fields["file"].help_text = _(
            "XML, auch als .gz. Die Prüfung beginnt, sobald Sie eine Datei hierher ziehen."
        )


class CheckPage(FormPage[CheckForm]):
    title = gettext_lazy("Datei prüfen")
    intro = gettext_lazy("Prüft Schema, Anwendungstabelle und Regeln. Nichts wird gespeichert oder gesendet.")
    submit_label = gettext_lazy("Prüfen")
    template_name = "web/documents/check.html"
    form_class = CheckForm
    right = None

    def form_valid(self, form: CheckForm) -> HttpResponse:
        report = check(form.content, now=timezone.now(), severities=Directory().severities)
        checked = {"report": report, "source": excerpt(form.content, report.findings)}
        return self.render_to_response(self.get_context_data(form=form, name=form.cleaned_data["file"].name, **checked))


class UploadForm(FileForm):
    partner = forms.ModelChoiceField(Partner.objects.none(), label=gettext_lazy("Empfänger"))
    sender = forms.ModelChoiceField(
        Partner.objects.filter(hosted=False),
        label=gettext_lazy("Absender"),
        required=False,
        empty_label=gettext_lazy("wie in der Datei genannt"),
        help_text=gettext_lazy("Er erhält das ACK."),
    )


class UploadPage(FormPage[UploadForm]):
    title = gettext_lazy("Datei einspielen")
    intro = gettext_lazy(
        "Für die Datei eines Partners, die auf anderem Weg kam. Sie wird wie jede andere geprüft und beantwortet."
    )
    submit_label = gettext_lazy("Einspielen")
    template_name = "web/documents/form.html"
    form_class = UploadForm

    def perform(self, form: UploadForm) -> str:
        document = collecting.upload(
            actor=self.request.actor,
            receiver=form.cleaned_data["partner"],
            sender=form.cleaned_data["sender"] or _named_sender(form.content),
            name=form.cleaned_data["file"].name,
            content=form.content,
            now=timezone.now(),
        )
        messages.success(self.request, _("Die Datei ist eingespielt."))
        return document.get_absolute_url()


def _named_sender(content: bytes) -> Partner:
    try:
        named = open_message(content).header.sender
    except Unreadable:
        named = None
    if named is None:
        raise Refused(_("Der Absender lässt sich nicht aus der Datei lesen. Bitte wählen Sie ihn aus."))
    mp_id = named.mp_id[:64]
    if (sender := Directory().partner(mp_id)) is None:
        raise Refused(_("Der Absender %(peer)s ist nicht als Marktpartner angelegt.") % {"peer": mp_id})
    return sender


class SendForm(FileForm):
    partner = forms.ModelChoiceField(Partner.objects.none(), label=gettext_lazy("Absender"))


class SendPage(FormPage[SendForm]):
    title = gettext_lazy("Fertige Datei senden")
    intro = gettext_lazy(
        "Für ein Dokument aus Ihrem eigenen System. Es geht an den darin genannten Empfänger, wenn es fehlerfrei ist."
    )
    submit_label = gettext_lazy("Prüfen und senden")
    template_name = "web/documents/form.html"
    form_class = SendForm
    source: Excerpt | None = None

    def perform(self, form: SendForm) -> str:
        try:
            document = sending.send_file(
                actor=self.request.actor, sender=form.cleaned_data["partner"], content=form.content, now=timezone.now()
            )
        except FindingsError as error:
            self.source = excerpt(form.content, error.findings)
            raise Refused(_("Die Datei hat Fehler und wurde nicht gesendet. Die Befunde stehen unten.")) from error
        return document.get_absolute_url()
