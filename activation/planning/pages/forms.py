"""The forms that start a draft, enter a span, and keep a grid element."""

from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation.planning.composing.clock_times import read_moment
from activation.planning.composing.spans import Span
from activation.planning.composing.topics import SERIES_TOPICS
from activation.planning.filters import type_choices
from activation.planning.models import GridPoint, scheme_choices
from rd2portal.formats.codes import CONTROL_AREAS
from rd2portal.formats.identifiers import resource_id_fault
from rd2portal.formats.parties import Role
from rd2portal.formats.planning import series as kinds
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices
from rd2portal.web import display
from rd2portal.web.forms import DayField, GermanDecimalField
from stammdaten.models import State

_SUGGESTIONS = 300


def area_field() -> forms.ChoiceField:
    given = [("", _("nach den Stammdaten")), *choices(CONTROL_AREAS)]
    return forms.ChoiceField(label=_("Regelzone"), choices=given, required=False)


def resource_code(owner: Partner, text: str) -> str:
    """An ID as it is, or the one resource that a name finds."""
    if not resource_id_fault(text.upper()):
        return text.upper()
    states = State.objects.filter(owner=owner)
    for found in (states.filter(name=text.upper()), states.search(text)):
        if len(codes := list(found.order_by().values_list("code", flat=True).distinct()[:2])) == 1:
            return codes[0]
    raise ValidationError(gettext("„%(text)s“ bezeichnet nicht genau eine Ressource.") % {"text": text})


def suggestions(owners: Any) -> list[tuple[str, str]]:
    states = State.objects.filter(owner__in=owners).listed(display.today()).order_by("code")
    return list(states.values_list("code", "name")[:_SUGGESTIONS])


class _OwnedForm(forms.Form):
    """Offers the partners of some market roles for whom the actor may send."""

    roles: tuple[str, ...]
    owner = forms.ModelChoiceField(Partner.objects.none(), label=_("Mandant"), empty_label=None)

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        field: Any = self.fields["owner"]
        field.queryset = Partner.objects.acting(actor, Right.EDIT).filter(role__in=self.roles)
        self.owners = list(field.queryset)
        if len(self.owners) == 1:
            field.initial, field.widget = self.owners[0], forms.HiddenInput()

    def clean_resource(self) -> str:
        owner, text = self.cleaned_data.get("owner"), self.cleaned_data["resource"]
        return resource_code(owner, text) if owner and text else text


def _resource_field(**options: Any) -> forms.CharField:
    widget = forms.TextInput(attrs={"list": "resources", "autocomplete": "off"})
    return forms.CharField(label=_("Ressource"), max_length=100, widget=widget, **options)


class StartForm(_OwnedForm):
    roles = (Role.GRID_OPERATOR, Role.DISPATCH_AGENT)
    document_type = forms.ChoiceField(label=_("Art"))
    resource = _resource_field(help_text=_("ID oder Name."))
    point = forms.ModelChoiceField(
        GridPoint.objects.none(), label=_("Netzelement"), help_text=_("Aus Ihrer Liste der Netzelemente.")
    )
    day = DayField(label=_("Liefertag"), initial=lambda: display.today() + timedelta(days=1))
    last_day = DayField(label=_("letzter Tag"), required=False, help_text=_("Leer: nur dieser Tag."))
    summed = forms.BooleanField(label=_("Cluster oder Steuergruppe aus den Mitgliedern summieren"), required=False)

    def __init__(self, *args: Any, **options: Any) -> None:
        """Shows only the fields of the type that is chosen."""
        super().__init__(*args, **options)
        roles = {owner.role for owner in self.owners}
        offered = [code for code, topic in SERIES_TOPICS.items() if roles & topic.senders.keys()]
        fields: Any = self.fields
        fields["document_type"].choices = type_choices(*offered)
        fields["point"].queryset = GridPoint.objects.filter(owner__in=self.owners).order_by("name")
        chosen = self["document_type"].value() or kinds.PLAN
        del fields["resource" if chosen == kinds.CONSTRAINT else "point"]
        if chosen != kinds.COSTS:
            del fields["last_day"]
        if chosen != kinds.PLAN or Role.GRID_OPERATOR not in roles:
            del fields["summed"]


def _time_field(label: Any, initial: str) -> forms.CharField:
    return forms.CharField(label=label, max_length=20, initial=initial)


class SpanForm(_OwnedForm):
    roles = (Role.DISPATCH_AGENT,)
    document_type = forms.ChoiceField(label=_("Art"), choices=type_choices(*kinds.SPANS))
    resource = _resource_field(help_text=_("ID oder Name der SR, oder die ID einer ihrer TR."))
    first_day = DayField(label=_("Beginn am"), initial=display.today)
    start = _time_field(_("Beginn um"), "00:00")
    last_day = DayField(label=_("Ende am"), initial=display.today)
    end = _time_field(_("Ende um"), "24:00")
    power = GermanDecimalField(
        label=_("Leistung"),
        unit="MW",
        required=False,
        help_text=_(
            "Die nicht verfügbare; bei einer Anpassung die einzuspeisende. Bei vollem Stillstand die Nennleistung."
        ),
    )
    rated = GermanDecimalField(
        label=_("Nennleistung"),
        unit="MW",
        required=False,
        help_text=_("Nötig für eine Anpassung, die außerhalb der Zeitspanne diesen Wert meldet."),
    )
    reason = forms.ChoiceField(
        label=_("Grund"),
        choices=choices({code: text for code, text in kinds.OUTAGE_REASONS.items() if code != "Z08"}),
        required=False,
        help_text=_("Entfällt bei einer Anpassung."),
    )
    planned = forms.BooleanField(label=_("geplant (bei Ausfall und Wartung durch den Grund bestimmt)"), required=False)
    control_area = area_field()
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def clean(self) -> None:
        given = self.cleaned_data
        for day, time in (("first_day", "start"), ("last_day", "end")):
            if day in given and time in given:
                try:
                    given[time] = read_moment(given[day], given[time])
                except Refused as refusal:
                    self.add_error(time, str(refusal))

    @property
    def span(self) -> Span:
        names = ("document_type", "resource", "start", "end", "power", "rated", "reason", "planned")
        return Span(**{name: self.cleaned_data[name] for name in names})


class PointForm(_OwnedForm):
    roles = (Role.GRID_OPERATOR,)
    name = forms.CharField(label=_("Name"), max_length=100)
    scheme = forms.ChoiceField(label=_("Codierung"), choices=scheme_choices, initial="Z01")
    code = forms.CharField(
        label=_("Kennung"),
        max_length=36,
        required=False,
        help_text=_("Wie mit dem vorgelagerten Netzbetreiber vereinbart. Leer: eine neue UUID."),
    )
