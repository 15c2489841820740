"""Ending an order at a time that the clerk names."""

from datetime import datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.composing import followups
from activation.models import Activation
from activation.pages import clock, wording
from activation.pages.listing import ACTIVATIONS
from rd2portal.formats.days import midnight
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.views import FormPage, ObjectMixin


class EndForm(forms.Form):
    end = forms.CharField(
        label=_("Ende"),
        max_length=20,
        widget=forms.TextInput({"placeholder": "12:30", "autocomplete": "off", "autofocus": True}),
    )
    following_days = forms.BooleanField(
        label=_("Auch an den Folgetagen beenden, falls die Maßnahme über Mitternacht reicht"),
        required=False,
        initial=True,
    )

    def __init__(self, *, actor: Actor, order: Activation, **options: Any) -> None:
        super().__init__(**options)
        self.day = order.day

    def clean_end(self) -> datetime:
        text = self.cleaned_data["end"]
        if text.strip("0:. ") == "":
            return midnight(self.day)
        try:
            return clock.read_span(self.day, "00:00", text)[1]
        except ValidationError as error:
            raise ValidationError(error.messages) from error
        except Refused as refusal:
            raise ValidationError(str(refusal)) from refusal


class EndPage(ObjectMixin[Activation], FormPage[EndForm]):
    queryset = ACTIVATIONS
    form_class = EndForm
    right = Right.EDIT
    title = _("Abruf beenden")
    submit_label = _("Prüfen und zur Vorschau")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        order = self.object
        self.intro = f"{wording.name_of(order)}, {display.day(order.day)}: {wording.in_force(order)}"
        return super().get_context_data(**kwargs)

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"order": self.object}

    def perform(self, form: EndForm) -> str:
        draft = followups.draft_withdrawal(
            actor=self.request.actor,
            activation_id=self.object.pk,
            now=timezone.now(),
            at=form.cleaned_data["end"],
            following_days=form.cleaned_data["following_days"],
        )
        return reverse("activation:preview", args=[draft.pk])
