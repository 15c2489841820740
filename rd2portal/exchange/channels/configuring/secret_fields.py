"""Form fields that take a secret and never show it."""

from typing import Any, ClassVar

from django import forms
from django.core.validators import RegexValidator
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

header_safe = RegexValidator(r"\A[!-~]*\Z", _("Erlaubt sind nur ASCII-Zeichen ohne Leerzeichen."))
_one_line = RegexValidator(r"\A[^\r\n]*\Z", _("Zeilenumbrüche sind nicht erlaubt."))


class _BlankTextarea(forms.Textarea):
    def format_value(self, value: object) -> None:
        return None


def secret_line(label: StrOrPromise, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password", "class": "vTextField"})
    field = forms.CharField(label=label, required=False, widget=widget, **options)
    field.validators.append(_one_line)
    return field


def secret_block(label: StrOrPromise, **options: Any) -> forms.CharField:
    widget = _BlankTextarea({"rows": 4, "autocomplete": "off", "spellcheck": "false", "class": "vLargeTextField"})
    return forms.CharField(label=label, required=False, widget=widget, **options)


class SecretsForm(forms.ModelForm):
    """`new_<name>` sets a secret, and leaving it empty keeps the stored one."""

    stored_in: ClassVar[dict[str, str]] = {}  # Form field -> model field.

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, stored in self.stored_in.items():
            if name in self.fields and getattr(self.instance, stored):
                self.fields[name].widget.attrs["placeholder"] = _("Gespeichert. Leer lassen, um es zu behalten.")

    def full_clean(self) -> None:
        super().full_clean()
        if self._errors and any(self.data.get(name) for name in self.stored_in):  # type: ignore[attr-defined]
            self.add_error(None, _("Geheimnisse werden nie angezeigt. Bitte geben Sie sie noch einmal ein."))

    def demand(self, *names: str) -> None:
        for name in names:
            stored = name in self.stored_in and getattr(self.instance, self.stored_in[name])
            if name not in self.errors and not self.cleaned_data.get(name) and not stored:
                self.add_error(name, self.fields[name].error_messages["required"])

    def demand_again(self, name: str, *, after: str) -> None:
        """A stored secret does not follow a changed address, or it could be read at the new one."""
        stored = getattr(self.instance, self.stored_in[name])
        if stored and after in self.changed_data and not self.cleaned_data.get(name):
            self.add_error(name, _("Für einen anderen Server muss das Geheimnis neu eingegeben werden."))
