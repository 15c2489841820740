"""Setting fields for many resources at once: an operator's defaults, and the change of chosen ones."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from rd2portal.formats.parties import Role
from rd2portal.formats.stammdaten.usage import Need, cell_of
from rd2portal.formats.stammdaten.value_check import earliest_valid_from
from rd2portal.formats.stammdaten.values import ControllableResource
from rd2portal.market.access import Actor, Right
from rd2portal.market.errors import Refused
from rd2portal.web.display import today
from rd2portal.web.drafts import selection
from rd2portal.web.forms import DayField
from rd2portal.web.views import FormPage
from stammdaten.composing import bulk, drafts, presets, release
from stammdaten.models import Resource, State
from stammdaten.pages.facts import Reader
from stammdaten.pages.fields import Register, field_for
from stammdaten.pages.sections import NOUNS
from stammdaten.pages.starting import OwnerChoice, model_value
from stammdaten.values import CLASS_OF, SR

_NAMED = 10


class SettingsForm(forms.Form):
    """The shared fields that these roles report of these kinds of resource."""

    def __init__(self, *args: Any, actor: Actor, reported: Collection[tuple[str, str]], **options: Any) -> None:
        super().__init__(*args, **options)
        self.register = Register()
        for name, holder in presets.SHARED.items():
            if any(_may_set(role, kind, name) for role, kind in reported):
                self.fields[name] = field_for(holder, name, self.register)

    def sections(self) -> Iterator[tuple[Any, list[forms.BoundField]]]:
        by_holder = defaultdict(list)
        for field in self.visible_fields():
            by_holder[presets.SHARED.get(field.name)].append(field)
        for holder, fields in by_holder.items():
            title = "" if holder is None or holder is ControllableResource else NOUNS[holder]
            yield title, fields

    def settings(self) -> dict[str, Any]:
        given = {name: self.cleaned_data.get(name) for name in presets.SHARED}
        return {name: value for name, value in given.items() if value not in (None, ())}


def _may_set(role: str, kind: str, name: str) -> bool:
    if (role, kind) not in drafts.TYPES or (role, name) == (Role.DISPATCH_AGENT, "dispatch_agent"):
        return False
    holder = presets.SHARED[name] if kind == SR else CLASS_OF[kind]
    return cell_of(holder, name, drafts.TYPES[role, kind]).need is not Need.UNUSED


class DefaultsPage(OwnerChoice, FormPage[SettingsForm]):
    title = gettext_lazy("Vorgaben für neue Ressourcen")
    intro = gettext_lazy("Damit beginnt jede neue Ressource, auch eine importierte. Bestehende ändern sich nicht.")
    template_name = "stammdaten/settings.html"
    form_class = SettingsForm

    def get_form_kwargs(self) -> dict[str, Any]:
        model = model_value(self.request)
        initial = presets.settings_of(model) if isinstance(model, ControllableResource) else None
        given = {"reported": [(self.owner.role, SR)], "initial": initial or presets.defaults_of(self.owner)}
        return super().get_form_kwargs() | given

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(owner=self.owner, **kwargs)

    def perform(self, form: SettingsForm) -> str:
        presets.save_defaults(actor=self.request.actor, owner=self.owner, settings=form.settings(), now=timezone.now())
        messages.success(self.request, _("Die Vorgaben sind gespeichert."))
        return reverse("stammdaten:list")


class ChangeForm(SettingsForm):
    valid_from = DayField(label=gettext_lazy("Gültig ab"))

    def clean(self) -> None:
        if not (self.errors or self.settings()):
            raise forms.ValidationError(_("Bitte mindestens ein Feld ausfüllen."))


class ChangeTogetherPage(FormPage[ChangeForm]):
    title = gettext_lazy("Gemeinsam ändern")
    intro = gettext_lazy("Was Sie leer lassen, bleibt, wie es ist. Vor dem Senden sehen Sie eine Vorschau.")
    submit_label = gettext_lazy("Entwürfe anlegen und zur Vorschau")
    template_name = "stammdaten/settings.html"
    form_class = ChangeForm

    @cached_property
    def resources(self) -> list[Resource]:
        ids = selection.selected(self.request) if self.request.GET else []
        rows = Resource.objects.permitted(self.request.actor).select_related("owner").order_by("code")
        found = list(rows.filter(pk__in=ids[: bulk.MOST_RESOURCES]))
        if len(found) < len(set(ids)):
            raise Http404
        return found

    def get_form_kwargs(self) -> dict[str, Any]:
        editable = [each for each in self.resources if self.request.actor.may(Right.EDIT, each.owner_id)]
        reported = {(resource.owner.role, resource.kind) for resource in editable}
        return super().get_form_kwargs() | {
            "reported": reported,
            "initial": {"valid_from": earliest_valid_from(today())},
        }

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        named = State.objects.filter(resource__in=self.resources[:_NAMED]).listed(today()).defer("facts")
        chosen = {"named": named.order_by("code"), "more": len(self.resources[_NAMED:]), "count": len(self.resources)}
        return super().get_context_data(chosen=chosen, **kwargs)

    def perform(self, form: ChangeForm) -> str:
        drafted = bulk.change_together(
            actor=self.request.actor,
            resource_ids=[resource.pk for resource in self.resources],
            settings=form.settings(),
            valid_from=form.cleaned_data["valid_from"],
            now=timezone.now(),
        )
        by_reason = defaultdict(list)
        for code, reason in drafted.skipped.items():
            by_reason[reason].append(code)
        left_out = [f"{_some(codes)}: {reason}" for reason, codes in by_reason.items()]
        if not drafted.drafts:
            raise Refused(" ".join(left_out))
        for text in left_out:
            messages.warning(self.request, _("Ausgelassen: %(reason)s") % {"reason": text})
        if drafted.reused:
            text = _("%(codes)s: Es gab schon einen Entwurf. Was er sonst ändert, wird mitgesendet.")
            messages.warning(self.request, text % {"codes": _some(drafted.reused)})
        messages.info(self.request, _changed_in(len(drafted.drafts), form))
        return selection.review_url(self.request, release.FLOW, [draft.pk for draft in drafted.drafts])


def _changed_in(count: int, form: ChangeForm) -> str:
    reader = Reader()
    changes = [reader.plain(presets.SHARED[name], name, value) for name, value in form.settings().items()]
    text = ngettext("Geändert in %(n)d Entwurf: %(changes)s", "Geändert in %(n)d Entwürfen: %(changes)s", count)
    return text % {"n": count, "changes": "; ".join(changes)}


def _some(codes: list[str]) -> str:
    named = ", ".join(codes[:_NAMED])
    if len(codes) <= _NAMED:
        return named
    return _("%(first)s und %(n)d weitere") % {"first": named, "n": len(codes) - _NAMED}
