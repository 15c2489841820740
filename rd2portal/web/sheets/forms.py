"""The forms for uploading and exporting a table."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web import exports
from rd2portal.web.forms import DayField, offer_acting_partners
from rd2portal.web.sheets.importers import Importer


class _OwnerForm(forms.Form):
    owner = forms.ModelChoiceField(Partner.objects.none(), label=_("Mandant"))

    def __init__(self, *args: Any, actor: Actor, right: Right, **options: Any) -> None:
        super().__init__(*args, **options)
        offer_acting_partners(self.fields["owner"], actor, right)
        if len(actor.partner_ids(right)) == 1:
            self.fields["owner"].widget = forms.HiddenInput()


class UploadForm(_OwnerForm):
    file = forms.FileField(
        label=_("Datei"),
        help_text=_("XLSX oder CSV, bis 100.000 Zeilen. Sie sehen alle Änderungen, bevor sie übernommen werden."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xlsm,.csv,.tsv,.txt"}),
    )


class ExportForm(_OwnerForm):
    kind = forms.ChoiceField(choices=[(kind, kind) for kind in exports.KINDS])
    first_day = DayField(label=_("Liefertag von"), required=False)
    last_day = DayField(label=_("Liefertag bis"), required=False)

    def __init__(self, *args: Any, importer: Importer, actor: Actor, **options: Any) -> None:
        super().__init__(*args, actor=actor, right=Right.READ, auto_id="export_%s", **options)
        if not importer.dated:
            del self.fields["first_day"], self.fields["last_day"]
