"""The form field for each field of the typed values, chosen by its type and its label."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from rd2portal.formats import identifiers
from rd2portal.formats.parties import Party, Role
from rd2portal.formats.stammdaten import values
from rd2portal.formats.stammdaten.labels import label_of
from rd2portal.formats.text import Text
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices, say
from rd2portal.web.forms import DayField, GermanDecimalField
from stammdaten.pages.sections import shape_of

BLANK = [("", "–")]
_LONGEST = 200
_MP_ID = re.compile(r".*\(([0-9]{13})\)|([0-9]{13})")
_SPELT_OUT = str.maketrans({"Ä": "AE", "Ö": "OE", "Ü": "UE", " ": "_"})

# What is wrong with an identifier, by its kind. The browser asks as soon as the field is left.
JUDGES: dict[str, Callable[[str], Text | None]] = {
    **{
        kind: partial(identifiers.resource_id_fault, kinds=letter)
        for letter, kind in identifiers.RESOURCE_KINDS.items()
    },
    "mp": lambda mp_id: identifiers.mp_id_fault(mp_id, identifiers.scheme_of(mp_id)),
    "malo": identifiers.malo_fault,
    "melo": identifiers.melo_fault,
    "eic": identifiers.eic_fault,
    "mastr": identifiers.mastr_fault,
    "eeg": identifiers.eeg_key_fault,
}
_CODES: dict[type, str] = {
    values.ControllableResource: "SR",
    values.TechnicalResource: "TR",
    values.Cluster: "CR",
    values.ControlGroup: "SG",
    values.MarketLocation: "malo",
    values.Tranche: "malo",
}
_IDENTIFIERS = {
    "member_resources": "SR",
    "member_clusters": "CR",
    "member_groups": "SG",
    "assigned_storage": "TR",
    "metering_locations": "melo",
    "balance_group": "eic",
    "plant_code": "eic",
    "mastr_number": "mastr",
    "eeg_keys": "eeg",
}
_ROLES = {"dispatch_agent": Role.DISPATCH_AGENT, "supplier": Role.SUPPLIER, "plant_operator": Role.PLANT_OPERATOR}
_CASES = {
    True: gettext_lazy("Ja, Duldungsfall"),
    False: gettext_lazy("Nein, Aufforderungsfall"),
}


def identifier_kind(kind: type, name: str) -> str | None:
    return _CODES[kind] if name == "code" else _IDENTIFIERS.get(name)


class Register:
    """The registered partners, read once for a whole form. Their names and MP-IDs are public in the market."""

    def __init__(self) -> None:
        self.partners = {partner.mp_id: partner for partner in Partner.objects.only("mp_id", "scheme", "role", "name")}

    def suggestions(self) -> dict[str, list[Partner]]:
        by_role = defaultdict(list)
        for partner in self.partners.values():
            by_role[partner.role].append(partner)
        return dict(by_role)

    def party(self, text: str) -> Party | None:
        """By MP-ID, registered or not, or by a name that only one partner has."""
        if match := _MP_ID.fullmatch(text):
            mp_id = match[1] or match[2]
            return self.partners[mp_id].party if mp_id in self.partners else Party(mp_id, identifiers.scheme_of(mp_id))
        named = [partner for partner in self.partners.values() if partner.name.casefold() == text.casefold()]
        return named[0].party if len(named) == 1 else None


class TextField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=_LONGEST, empty_value=None, **options)
        self.widget.attrs["autocomplete"] = "off"


def plain_name(text: str) -> str:
    """The format has only capitals and no spaces, so "Windpark Süd" becomes WINDPARK_SUED."""
    return text.upper().translate(_SPELT_OUT)


class NameField(TextField):
    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        return text and plain_name(text)


class IdentifierField(TextField):
    """Takes a faulty identifier too: a draft may hold one, and the check before sending names it."""

    def __init__(self, identifier: str, **options: Any) -> None:
        super().__init__(**options)
        self.identifier = identifier
        self.widget.attrs |= {"class": "code", "spellcheck": "false", "data-identifier": identifier}

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        return text if not text or self.identifier == "eeg" else "".join(text.split()).upper()


class PartyField(forms.CharField):
    def __init__(self, register: Register, role: Role, **options: Any) -> None:
        super().__init__(**options)
        self.register = register
        self.widget.attrs |= {"list": f"partners-{role}", "autocomplete": "off", "placeholder": _("Name oder MP-ID")}

    def to_python(self, value: Any) -> Any:
        if not (text := super().to_python(value)):
            return None
        if party := self.register.party(text):
            return party
        raise ValidationError(_("Bitte einen Marktpartner aus der Liste wählen oder seine 13-stellige MP-ID eingeben."))

    def prepare_value(self, value: Any) -> Any:
        return str(self.register.partners.get(value.mp_id, value.mp_id)) if isinstance(value, Party) else value


class NumberField(GermanDecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(max_digits=24, **options)


class WholeNumberField(NumberField):
    def clean(self, value: Any) -> int | None:
        number = super().clean(value)
        if number is not None and number % 1:
            raise ValidationError(_("Bitte eine ganze Zahl eingeben."))
        return None if number is None else int(number)


class YesNoField(forms.TypedChoiceField):
    def __init__(self, words: dict[bool, Any] | None = None, **options: Any) -> None:
        words = words or {True: _("ja"), False: _("nein")}
        offered = BLANK + [(str(answer), word) for answer, word in words.items()]
        super().__init__(choices=offered, coerce=lambda text: text == "True", empty_value=None, **options)


class Rows(forms.TextInput):
    """One input for each value and a spare one; the script adds another as soon as that is filled."""

    template_name = "stammdaten/form/rows.html"

    def format_value(self, value: Any) -> Any:
        return [*(value or ()), ""]

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return [text for text in data.getlist(name) if text.strip()]


class ListField(forms.Field):
    """Several values of one field, in rows or, with a `separator`, in one text."""

    def __init__(self, item: forms.Field, *, separator: str = "", joiner: str = "", **options: Any) -> None:
        self.item, self.separator, self.joiner = item, separator, joiner
        options.setdefault("widget", Rows(item.widget.attrs | {"title": options["label"]}))
        super().__init__(**options)

    def to_python(self, value: Any) -> tuple[Any, ...]:
        texts = re.split(self.separator, value or "") if self.separator else value
        return tuple(self.item.clean(text) for text in texts if text.strip())

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, tuple):
            return value
        texts = [self.item.prepare_value(each) for each in value]
        return self.joiner.join(texts) if self.separator else texts


class ChainField(ListField):
    """The affected operators, whose positions are the order of their rows."""

    def to_python(self, value: Any) -> tuple[Any, ...]:
        return values.chain(*super().to_python(value))

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, tuple):
            value = tuple(link.operator for link in sorted(value, key=lambda link: link.position or 0) if link.operator)
        return super().prepare_value(value)


def field_for(kind: type, name: str, register: Register) -> forms.Field:
    """Never required, since a draft may be incomplete."""
    label, (held, many) = label_of(kind, name), shape_of(kind, name)
    options: dict[str, Any] = {"label": say(label.name), "help_text": say(label.help), "required": False}
    if not many:
        return _single(kind, name, register, options)
    item = _single(kind, name, register, {})
    if held is values.AffectedOperator:
        return ChainField(item, **options)
    if held is Decimal:  # A comma before a space separates; any other is the decimal comma.
        widget: forms.Widget = forms.TextInput({"placeholder": "0; 30; 60; 100", "autocomplete": "off"})
        return ListField(item, separator=r",?[;\s]+", joiner="; ", widget=widget, **options)
    if name.startswith("member_"):
        widget = forms.Textarea({"rows": 5, "class": "code", "spellcheck": "false", "data-members": _IDENTIFIERS[name]})
        return ListField(item, separator=r"[,;\s]+", joiner="\n", widget=widget, **options)
    return ListField(item, **options)


def _single(kind: type, name: str, register: Register, options: dict[str, Any]) -> forms.Field:
    label, held = label_of(kind, name), shape_of(kind, name)[0]
    if label.codes:
        return forms.TypedChoiceField(choices=BLANK + choices(label.codes), empty_value=None, **options)
    if identifier := identifier_kind(kind, name):
        return IdentifierField(identifier, **options)
    party = partial(PartyField, register, _ROLES.get(name, Role.GRID_OPERATOR))
    makers: dict[type, Callable[..., forms.Field]] = {
        Party: party,
        values.AffectedOperator: party,
        bool: partial(YesNoField, _CASES if name == "tolerated" else None),
        int: partial(WholeNumberField, unit=label.unit),
        Decimal: partial(NumberField, unit=label.unit),
        date: DayField,
        str: NameField if name == "name" else TextField,
    }
    return makers[held](**options)
