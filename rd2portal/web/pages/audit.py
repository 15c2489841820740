"""The audit log: who did what, with the values before and after."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import django_filters
import django_tables2 as tables
from django.apps import apps
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.db.models import DateField, DateTimeField, Q, QuerySet
from django.forms import HiddenInput
from django.urls import reverse
from django.utils.text import Truncator, capfirst
from django.utils.translation import gettext_lazy as _

from rd2portal.formats.days import day_bounds
from rd2portal.market.access import Actor
from rd2portal.market.audit import LABELS
from rd2portal.market.models import AuditEntry
from rd2portal.web import display
from rd2portal.web.lists import DayFilter, ListPage, OwnerFilter
from rd2portal.web.tables import InstantColumn, OwnerColumn, Table
from rd2portal.web.views import ObjectPage

# Facts that are logged without being a field of the subject.
_FACTS = {"receiver": _("Empfänger"), "sender": _("Absender"), "type": _("Dokumenttyp")}


@dataclass(frozen=True, slots=True)
class Change:
    label: str
    before: str
    after: str

    def __str__(self) -> str:
        old = "" if self.before == display.NOTHING else f"{self.before} → "
        return f"{self.label}: {old}{self.after}"


def changes(entry: AuditEntry) -> list[Change]:
    """Nested values are compared leaf by leaf, so that one changed value among many stands alone."""
    before, after = (dict(_leaves(state or {}, ())) for state in (entry.before, entry.after))
    found = []
    for path in before | after:
        if before.get(path) != after.get(path):
            field = _field(entry, path[0])
            name = getattr(field, "verbose_name", None) or _FACTS.get(path[0], path[0])
            old, new = (_shown(state.get(path), field) for state in (before, after))
            found.append(Change(" › ".join([capfirst(str(name)), *path[1:]]), old, new))
    return found


def _leaves(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, list) and any(isinstance(each, dict | list) for each in value):
        value = {str(number): each for number, each in enumerate(value, 1)}
    if isinstance(value, dict):
        for name, each in value.items():
            yield from _leaves(each, (*path, name))
    elif value not in (None, "", []):
        yield path, value


def _model(entry: AuditEntry) -> Any:
    """The log outlives models and fields."""
    try:
        return apps.get_model(entry.subject_type)
    except LookupError:
        return None


def _field(entry: AuditEntry, name: str) -> Any:
    try:
        return (model := _model(entry)) and model._meta.get_field(name)
    except FieldDoesNotExist:
        return None


def _shown(value: Any, field: Any) -> str:
    match value:
        case None:
            return display.NOTHING
        case bool():
            return str(_("ja") if value else _("nein"))
        case list():
            return ", ".join(_shown(each, None) for each in value)
        case str() if isinstance(field, DateField):
            try:
                moment = field.to_python(value)
            except ValidationError:
                return value
            return display.instant(moment) if isinstance(field, DateTimeField) else display.day(moment)
    return str(dict(getattr(field, "flatchoices", ())).get(value, value))


def _action(entry: AuditEntry) -> str:
    return str(LABELS.get(entry.action, entry.action))


def _subject_url(entry: AuditEntry, actor: Actor) -> str:
    model = _model(entry)
    if not hasattr(model, "get_absolute_url") or not hasattr(model._default_manager, "permitted"):
        return ""
    subject = model._default_manager.permitted(actor).filter(pk=entry.subject_id).first()
    return subject.get_absolute_url() if subject else ""


class AuditFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Objekt oder Person"), method="by_name", max_length=250)
    action = django_filters.ChoiceFilter(
        label=_("Aktion"), choices=lambda: sorted(LABELS.items(), key=lambda pair: str(pair[1]))
    )
    day = DayFilter(label=_("Tag"), method="by_day")
    owner = OwnerFilter()
    subject_type = django_filters.CharFilter(widget=HiddenInput)
    subject_id = django_filters.CharFilter(widget=HiddenInput)

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[AuditEntry]:
        return rows.filter(Q(subject_name__icontains=text) | Q(actor_name__icontains=text))

    def by_day(self, rows: Any, _name: str, day: date) -> QuerySet[AuditEntry]:
        start, end = day_bounds(day)
        return rows.filter(at__gte=start, at__lt=end)


class AuditTable(Table):
    at = InstantColumn(_("Zeitpunkt"), order_by="pk")
    actor_name = tables.Column(_("von"), orderable=False, attrs={"td": {"class": "name"}})
    action = tables.Column(_("Aktion"), orderable=False, attrs={"td": {"class": "lead-cell"}})
    subject_name = tables.Column(_("Objekt"), visible=False)
    owner = OwnerColumn()
    after = tables.Column(_("Änderungen"), orderable=False, empty_values=(), attrs={"td": {"class": "text-break"}})

    def render_action(self, record: AuditEntry) -> str:
        return display.link_with_note(reverse("audit:detail", args=[record.pk]), _action(record), record.subject_name)

    def value_action(self, record: AuditEntry) -> str:
        return _action(record)

    def render_after(self, record: AuditEntry) -> str:
        return Truncator(self.value_after(record)[:200]).chars(110)

    def value_after(self, record: AuditEntry) -> str:
        return "; ".join(map(str, changes(record)))


class AuditList(ListPage):
    title = _("Protokoll")
    intro = _("Wer was geändert oder gesendet hat. Einträge lassen sich weder ändern noch löschen.")
    queryset = AuditEntry.objects.select_related("owner").order_by("-pk")
    table_class = AuditTable
    filterset_class = AuditFilter


class AuditPage(ObjectPage[AuditEntry]):
    queryset = AuditEntry.objects.select_related("owner")
    template_name = "web/audit/detail.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        entry = self.object
        url = _subject_url(entry, self.request.actor)
        return super().get_context_data(action=_action(entry), changes=changes(entry), subject_url=url, **kwargs)
