"""What a clerk enters for a measure's messages, and for reachability information."""

import re
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.cascade import drafts, models, reachability, wording
from activation.cascade.stages import ASKING, EDITABLE
from rd2portal.formats.cascade import codes
from rd2portal.formats.days import BERLIN
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices
from rd2portal.web.forms import GermanDecimalField

_MINUTE = re.compile(r"(\d{1,2})\.(\d{1,2})\.(20\d\d),? +(\d{1,2})[:.](\d\d) *(MESZ|MEZ)?", re.ASCII)
_SHAPES = {"Z01": re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"), "A01": re.compile(r"\d\dT.{13}")}
_BLANK = [("", "---------")]


class MinuteField(forms.CharField):
    """A day and a time by the German clock. An emergency may come in the hour that autumn repeats."""

    def prepare_value(self, value: Any) -> Any:
        return wording.minute(value) if isinstance(value, datetime) else value

    def clean(self, value: Any) -> datetime | None:
        text = super().clean(value).upper()
        if not text:
            return None
        try:
            *numbers, zone = _MINUTE.fullmatch(text).groups()  # type: ignore[union-attr]
            day, month, year, hour, minute = map(int, numbers)
            local = datetime(year, month, day, hour, minute, tzinfo=BERLIN, fold=int(zone == "MEZ"))
        except (AttributeError, ValueError):
            raise ValidationError(_("Bitte Tag und Uhrzeit wie 24.12.2026 14:30 eingeben.")) from None
        instant = local.astimezone(UTC)
        if instant.astimezone(BERLIN).hour != hour or (zone and zone != ("MESZ" if local.dst() else "MEZ")):
            raise ValidationError(_("Diese Uhrzeit gibt es an diesem Tag nicht."))
        if not zone and wording.minute(instant).endswith("Z"):
            raise ValidationError(_("Diese Uhrzeit gibt es zweimal. Bitte MESZ oder MEZ dahinter schreiben."))
        return instant


def _likely_scheme(code: str) -> str:
    return next((scheme for scheme, shape in _SHAPES.items() if shape.fullmatch(code)), "NDE")


class PointsField(forms.CharField):
    """IDs parted by semicolons or line breaks. A scheme in brackets overrides the one that an ID's shape suggests."""

    def __init__(self, **options: Any) -> None:
        super().__init__(label=_("Netzverknüpfungspunkte"), required=False, max_length=20_000, **options)

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return "; ".join(f"{point['code']} ({point['scheme']})" for point in value)

    def clean(self, value: Any) -> list[dict[str, str]]:
        entries = filter(None, map(str.strip, re.split(r"[;\n]", super().clean(value))))
        return [self._point(entry) for entry in dict.fromkeys(entries)]

    def _point(self, entry: str) -> dict[str, str]:
        stated = re.fullmatch(r"(.+?) *\((\w{3})\)", entry)
        code, scheme = stated.groups() if stated else (entry, _likely_scheme(entry))
        if len(code) > 36 or not code.isprintable() or scheme not in codes.POINT_SCHEMES:
            message = _("„%(text)s“ ist keine Kennung: höchstens 36 Zeichen, dahinter (NDE), (A01), (A02) oder (Z01).")
            raise ValidationError(message % {"text": entry[:60]})
        return {"code": code, "scheme": scheme}


class PowerField(GermanDecimalField):
    def __init__(self, **options: Any) -> None:
        super().__init__(label=_("Leistung"), unit="MW", max_digits=9, decimal_places=3, **options)

    def prepare_value(self, value: Any) -> Any:
        return super().prepare_value(value.normalize() if isinstance(value, Decimal) else value)


def _operators(*besides: str) -> forms.ModelChoiceField:
    rows = drafts.operators_besides(*besides)
    return forms.ModelChoiceField(rows, label=_("An Netzbetreiber"), to_field_name="mp_id")


def _acting(actor: Actor, role: str) -> forms.ModelChoiceField:
    """Not asked for where there is only one."""
    partners = Partner.objects.acting(actor, Right.EDIT).filter(role=role)
    if len(partners) == 1:
        return forms.ModelChoiceField(partners, initial=partners[0], disabled=True, widget=forms.HiddenInput)
    return forms.ModelChoiceField(partners, label=_("Mandant"))


class TermsForm(forms.Form):
    """Has the fields that its stage leaves to the clerk."""

    revision = forms.IntegerField(required=False, widget=forms.HiddenInput)
    business_type = forms.ChoiceField(label=_("Betrifft"), choices=lambda: _BLANK + models.flow_choices())
    quantity = PowerField(help_text=_("Um so viel soll die Leistung sinken; bei einer Änderung die neue Summe."))
    start = MinuteField(label=_("Beginn"), help_text=_("Etwa 24.12.2026 14:30."))
    end = MinuteField(label=_("Voraussichtliches Ende"))
    control_area = forms.ChoiceField(label=_("Regelzone"), choices=lambda: _BLANK + models.area_choices())
    reason = forms.ChoiceField(label=_("Grund"), choices=lambda: _BLANK + models.reason_choices())
    points = PointsField(
        widget=forms.Textarea({"rows": 2}),
        help_text=_("Nur bei einem lokalen Problem. Mehrere mit Semikolon trennen; die Codierung in Klammern."),
    )
    reason_text = forms.CharField(
        label=_("Erläuterung"), max_length=512, required=False, widget=forms.Textarea({"rows": 2})
    )

    def __init__(self, *, actor: Actor, stage: str = codes.REQUEST, **options: Any) -> None:
        super().__init__(**options)
        for name in set(models.TERMS) - {"stage", *EDITABLE[stage]}:
            del self.fields[name]
        if stage == codes.LIFTING:
            self.fields["end"].label = _("Tatsächliches Ende")
        if stage == codes.OBSTACLE:
            self.fields["quantity"].help_text = _("Was zur Anforderung fehlt. Bitte das auch in die Ursache schreiben.")
            self.fields["reason_text"].label, self.fields["reason_text"].required = _("Ursache"), True

    def values(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name in models.TERMS}


class NewMeasureForm(TermsForm):
    test = forms.TypedChoiceField(
        label=_("Art"),
        choices=[("real", wording.REAL), ("test", wording.TEST)],
        coerce=lambda kind: kind == "test",
        widget=forms.RadioSelect,
    )
    stage = forms.ChoiceField(
        label=_("Schritt"),
        choices=lambda: choices({stage: codes.STAGES[stage] for stage in ASKING}),
        widget=forms.RadioSelect,
    )

    def __init__(self, *, actor: Actor, **options: Any) -> None:
        super().__init__(actor=actor, **options)
        owner = self.fields["owner"] = _acting(actor, Role.GRID_OPERATOR)
        self.fields["peer"] = _operators(owner.initial.mp_id) if owner.initial else _operators()
        self.order_fields(["test", "stage", "owner", "peer"])


class ShareForm(forms.Form):
    quantity = PowerField()
    points = PointsField()

    def __init__(self, *, measure: models.Measure, **options: Any) -> None:
        super().__init__(**options)
        self.fields["peer"] = _operators(measure.peer, measure.owner.mp_id)
        self.order_fields(["peer"])
        if measure.terms and measure.terms.reason == codes.LOCAL:
            self.fields["points"].required = True
        else:
            del self.fields["points"]

    def has_changed(self) -> bool:
        """An operator that is merely proposed gets no share."""
        return self["quantity"].data not in (None, "") or ("peer" in self.changed_data and not self.initial)


class ReachabilityForm(forms.Form):
    subject = forms.ModelChoiceField(
        Partner.objects.exclude(scheme=Partner.Scheme.BNB),
        label=_("Marktpartner"),
        to_field_name="mp_id",
        help_text=_("Nur, wenn er in diese Meldungen eingewilligt hat."),
    )
    status = forms.ChoiceField(label=_("Erreichbarkeit"), choices=lambda: _BLANK + models.reachability_choices())

    def __init__(self, *, actor: Actor, **options: Any) -> None:
        super().__init__(**options)
        self.fields["owner"] = _acting(actor, Role.DATA_PROVIDER)
        self.fields["receivers"] = forms.ModelMultipleChoiceField(
            reachability.possible_receivers(Role.DATA_PROVIDER, timezone.now()),
            label=_("Empfänger"),
            to_field_name="mp_id",
            widget=forms.SelectMultiple({"size": 10}),
            help_text=_("Mehrere wählen Sie mit gedrückter Strg-Taste."),
        )
