"""The forms of the set-up. Those for channels, mailboxes and certificates are the admin's."""

from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import flatten
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import models
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from rd2portal.formats import identifiers
from rd2portal.formats.parties import Role
from rd2portal.market.models import Membership, Partner, role_choices
from rd2portal.market.wording import say


class UserForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username", "email"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["username"].help_text = self.fields["password2"].help_text = ""
        self.fields["password1"].help_text = _("Mindestens 12 Zeichen.")


class ColleagueForm(UserForm):
    role = forms.ChoiceField(
        label=_("Rolle"),
        choices=Membership.Kind.choices,
        initial=Membership.Kind.CLERK,
        help_text=_("Die Sachbearbeitung sendet und gibt frei; die Leitung pflegt auch die Marktpartner."),
    )
    field_order = ["username", "email", "role"]


class MpIdField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(label=_("MP-ID"), help_text=_("BDEW-Codenummer oder GLN, 13 Ziffern."), **options)

    def clean(self, value: Any) -> str:
        mp_id = "".join(super().clean(value).split())
        if mp_id and (fault := identifiers.mp_id_fault(mp_id, identifiers.scheme_of(mp_id))):
            raise ValidationError(say(fault))
        return mp_id


def _partner(mp_id: str, role: str) -> Partner:
    """The registered one, whose role cannot change since documents may depend on it, or else a new one."""
    partner = Partner.objects.filter(mp_id=mp_id).first()
    if partner and partner.role != role:
        message = _("Diese MP-ID ist schon als %(role)s angelegt. Jede Marktrolle hat ihre eigene MP-ID.")
        raise ValidationError({"mp_id": message % {"role": partner.get_role_display()}})
    return partner or Partner(mp_id=mp_id, role=role, scheme=identifiers.scheme_of(mp_id))


class CompanyForm(forms.Form):
    name = forms.CharField(label=_("Name des Unternehmens"), max_length=200)
    mp_id = MpIdField()
    role = forms.ChoiceField(label=_("Marktrolle"), choices=role_choices, initial=Role.GRID_OPERATOR.value)
    notify_email = forms.EmailField(
        label=_("Benachrichtigung an"),
        required=False,
        help_text=_("Erhält Ablehnungen und überfällige ACKs per E-Mail."),
    )
    balance_group = forms.CharField(
        label=_("Redispatch-Bilanzkreis"), required=False, help_text=_("EIC für die Ausgleichsfahrpläne.")
    )

    def __init__(self, *args: Any, company: Partner | None, **options: Any) -> None:
        super().__init__(*args, **options)
        if company:
            self.initial = {name: getattr(company, name) for name in self.fields}
            self.fields["mp_id"].disabled = self.fields["role"].disabled = True

    def clean_balance_group(self) -> str:
        eic = self.cleaned_data["balance_group"].upper()
        if eic and (fault := identifiers.eic_fault(eic)):
            raise ValidationError(say(fault))
        return eic

    def clean(self) -> None:
        if self.errors:
            return
        given = self.cleaned_data
        self.partner = _partner(given["mp_id"], given["role"])
        self.partner.hosted = True
        for name in ("name", "notify_email", "balance_group"):
            if given[name] or self.fields["mp_id"].disabled:  # A form that began empty removes nothing.
                setattr(self.partner, name, given[name])


class ProviderForm(forms.Form):
    OUTSIDE, HOSTED, NONE = "outside", "hosted", "none"

    kind = forms.ChoiceField(
        label=_("Wer ist Ihr Data Provider?"),
        widget=forms.RadioSelect,
        initial=OUTSIDE,
        choices=[
            (OUTSIDE, _("Ein anderes Unternehmen")),
            (HOSTED, _("Wir selbst, in diesem Portal")),
            (NONE, _("Keiner: Wir senden nur direkt an andere Netzbetreiber")),
        ],
        help_text=_("Ohne Data Provider lassen sich keine Stammdaten von Anlagen und keine Abrufe an Anlagen senden."),
    )
    name = forms.CharField(label=_("Name des Data Providers"), max_length=200, required=False)
    mp_id = MpIdField(required=False)

    def __init__(self, *args: Any, company: Partner, **options: Any) -> None:
        super().__init__(*args, **options)
        if provider := company.data_provider:
            kind = self.HOSTED if provider.hosted else self.OUTSIDE
            self.initial = {"kind": kind, "name": provider.name, "mp_id": provider.mp_id}
        elif company.without_data_provider:
            self.initial = {"kind": self.NONE}

    def clean(self) -> None:
        given = self.cleaned_data
        self.partner: Partner | None = None
        if given.get("kind") in (None, self.NONE):
            return
        for name in ("name", "mp_id"):
            if given.get(name) == "":
                self.add_error(name, self.fields[name].error_messages["required"])
        if self.errors:
            return
        self.partner = _partner(given["mp_id"], Role.DATA_PROVIDER.value)
        if self.partner.hosted and given["kind"] == self.OUTSIDE:
            raise ValidationError({"kind": _("Dieser Data Provider wird schon in diesem Portal geführt.")})
        self.partner.name, self.partner.hosted = given["name"], given["kind"] == self.HOSTED


def admin_form(request: HttpRequest, row: models.Model, *, fixed: dict[str, Any], data: Any) -> Any:
    """The admin's form for a row, with plain widgets and its `sections`. The `fixed` values cannot change."""
    model_admin = admin.site.get_model_admin(type(row))
    stored = row if row.pk else None
    read_only = model_admin.get_readonly_fields(request, stored)
    sections = [
        (
            title,
            " ".join(options.get("classes", ())),
            [name for name in flatten(options["fields"]) if name not in read_only],
        )
        for title, options in model_admin.get_fieldsets(request, stored)
    ]
    names = [name for _title, _classes, fields in sections for name in fields]
    form: Any = forms.modelform_factory(type(row), form=model_admin.form, fields=names)(
        data, instance=row, initial=fixed
    )
    for name in fixed:
        form.fields[name].disabled = True
    for field in form.fields.values():
        if isinstance(field.widget, forms.Textarea):
            field.widget.attrs["rows"] = 4
    form.sections = [
        (title, classes, [form[name] for name in fields if name not in fixed]) for title, classes, fields in sections
    ]
    return form
