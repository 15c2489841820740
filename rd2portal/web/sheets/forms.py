"""The forms for uploading and exporting a table, and for mapping its headings."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.web import exports
from rd2portal.web.forms import DayField, offer_acting_partners
from rd2portal.web.sheets.importers import Importer
from rd2portal.web.sheets.table import Choice, Question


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
        help_text=_("XLSX, ODS oder CSV, bis 100.000 Zeilen. Sie sehen alle Änderungen, bevor sie übernommen werden."),
        widget=forms.FileInput(attrs={"accept": ".xlsx,.xlsm,.ods,.csv,.tsv,.txt"}),
    )


class ExportForm(_OwnerForm):
    kind = forms.ChoiceField(choices=[(kind, kind) for kind in exports.KINDS])
    first_day = DayField(label=_("Liefertag von"), required=False)
    last_day = DayField(label=_("Liefertag bis"), required=False)

    def __init__(self, *args: Any, importer: Importer, actor: Actor, **options: Any) -> None:
        super().__init__(*args, actor=actor, right=Right.READ, auto_id="export_%s", **options)
        if not importer.dated:
            del self.fields["first_day"], self.fields["last_day"]


class HeadingsForm(forms.Form):
    """A column and a unit for each heading that the reader has asked about."""

    def __init__(self, *args: Any, importer: Importer, questions: list[Question], actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        self.questions = questions
        self.columns = {column.key: column for column in importer.columns}
        self.units = {key: column.accepted_units(self.columns) for key, column in self.columns.items()}
        keys = [("", _("nicht importieren")), *((column.key, column.label) for column in importer.listed_columns)]
        known_units = dict.fromkeys(unit for accepted in self.units.values() for unit in accepted)
        units = [("", "–"), *((unit, unit) for unit in known_units)]
        for question in questions:
            for name, offered, initial, label in (
                ("column", keys, question.key, _("Spalte für „%(heading)s“")),
                ("unit", units, question.unit, _("Einheit für „%(heading)s“")),
            ):
                self.fields[f"{name}-{question.letter}"] = forms.ChoiceField(
                    label=label % {"heading": question.heading}, choices=offered, initial=initial, required=False
                )

    def lines(self) -> list[tuple[Question, forms.BoundField, forms.BoundField]]:
        return [(each, self[f"column-{each.letter}"], self[f"unit-{each.letter}"]) for each in self.questions]

    def clean(self) -> None:
        self.choices: dict[str, Choice] = {}
        for question, column, unit_field in self.lines():
            key, unit = self.cleaned_data.get(column.name, ""), self.cleaned_data.get(unit_field.name, "")
            accepted = self.units.get(key, [])
            known = {"known": ", ".join(accepted)}
            if key and key in [choice.key for choice in self.choices.values()]:
                self.add_error(column.name, _("Diese Spalte ist schon einer anderen Überschrift zugeordnet."))
            elif accepted and unit and unit not in accepted:
                self.add_error(unit_field.name, _("Möglich sind: %(known)s.") % known)
            elif question.open and not unit and "kW" in accepted and not self.columns[key].unit_from:
                self.add_error(unit_field.name, _("Bitte die Einheit wählen: %(known)s.") % known)
            self.choices[question.heading] = Choice(key, unit if accepted else "")
