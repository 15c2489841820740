"""Reading the register: its filters, its sums, and when each plant last followed an order."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from copy import copy
from datetime import date, timedelta
from typing import Any

import django_filters
from django import forms
from django.db.models import Count, Exists, Max, Min, OuterRef, Q, QuerySet, Subquery, Sum, TextChoices
from django.utils.translation import gettext_lazy as _

from activation.desk.watch.models import DaySum, Entry, cause_choices
from rd2portal.formats.days import midnight
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner
from rd2portal.web.filters import IdFilter
from rd2portal.web.lists import DayFilter, OwnerFilter
from stammdaten.models import State
from stammdaten.values import SR

_ONLY_ON_ENTRIES = {"q", "resource", "measure"}  # Filters that the sums of whole days cannot answer.


class Grouping(TextChoices):
    MEASURE = "measure", _("Maßnahmen")
    MONTH = "month", _("Monate")
    RESOURCE = "resource", _("Anlagen")
    CAUSE = "cause", _("Ursachen")


class EntryFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Anlage oder Ort"), method="search", max_length=80)
    first_day = DayFilter(label=_("von"), method="from_day")
    last_day = DayFilter(label=_("bis"), method="until_day")
    cause = django_filters.ChoiceFilter(label=_("Ursache"), choices=cause_choices)
    owner = OwnerFilter()
    resource = django_filters.CharFilter(label=_("Ressource"), max_length=16, widget=forms.HiddenInput)
    measure = IdFilter(label=_("Maßnahme"))

    def search(self, rows: QuerySet[Any], _name: str, text: str) -> QuerySet[Any]:
        return rows.filter(Q(resource__startswith=text.upper()) | Q(name__icontains=text) | Q(place__icontains=text))

    def from_day(self, rows: QuerySet[Any], _name: str, day: date) -> QuerySet[Any]:
        return rows.filter(starts_at__gte=midnight(day))

    def until_day(self, rows: QuerySet[Any], _name: str, day: date) -> QuerySet[Any]:
        return rows.filter(starts_at__lt=midnight(day + timedelta(days=1)))


def filters_in(query: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the entries' filters that have a value."""
    return {name: query[name] for name in EntryFilters.base_filters if query.get(name)}


def sums(actor: Actor, grouping: Grouping, filters: Collection[str] = ()) -> QuerySet[Any]:
    """Dictionaries, which `EntryFilters` can still narrow. `filters` names those that will be applied."""
    by_days = grouping in (Grouping.MONTH, Grouping.CAUSE) and not _ONLY_ON_ENTRIES & set(filters)
    rows: Any = (DaySum if by_days else Entry).objects.permitted(actor)
    details: dict[str, Any] = {}
    if grouping == Grouping.RESOURCE:
        details = {"title": Max("name"), "since": Min("starts_at"), "until": Max("ends_at")}
    if grouping == Grouping.MEASURE:
        rows = rows.filter(measure__isnull=False)
        details = {
            "title": Max("place"),
            "since": Min("starts_at"),
            "until": Max("ends_at"),
            "why": Max("cause"),
            "asked_by": Max("requester"),
            "plants": Count("resource", distinct=True),
            "running": Count("pk", filter=Q(goes_on=True)),
        }
    newest_first = grouping in (Grouping.MONTH, Grouping.MEASURE)
    key = "measure_id" if grouping == Grouping.MEASURE else grouping.value
    return (
        rows.values(key)
        .annotate(
            **details,
            duration=Sum("minutes"),
            less=Sum("energy", filter=Q(lowers=True), default=0),
            more=Sum("energy", filter=Q(lowers=False), default=0),
            by_rated_power=Sum("energy", filter=Q(without_plan=True), default=0),
            duration_unknown=Sum("minutes", filter=Q(energy=None), default=0),
        )
        .order_by(f"-{key}" if newest_first else key)
    )


def joined(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Entries that continue each other as one, past midnight too. They must come by owner, resource and start."""
    whole = None
    for entry in entries:
        if whole and whole.ends_at == entry.starts_at and _subject(whole) == _subject(entry):
            whole.ends_at, whole.goes_on = entry.ends_at, entry.goes_on
            whole.minutes += entry.minutes
            whole.without_plan |= entry.without_plan
            if whole.energy is not None and entry.energy is not None:
                whole.energy += entry.energy
                whole.peak = max(filter(None, (whole.peak, entry.peak)), default=whole.peak)
            continue
        if whole:
            yield whole
        whole = copy(entry)
    if whole:
        yield whole


def _subject(entry: Entry) -> tuple[object, ...]:
    why = entry.measure_id, entry.cause, entry.requester
    return entry.owner_id, entry.resource, entry.instruction, why, entry.lowers, entry.energy is None


def in_order_of_plants(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    return entries.order_by("owner_id", "resource", "starts_at")


def _entries_of_plant() -> Any:
    return Entry.objects.filter(owner=OuterRef("owner"), resource=OuterRef("code")).order_by("-starts_at")


def controllability(actor: Actor, today: date) -> QuerySet[State]:
    """The SRs in the operator's own grid, with the starts of the last entry that each followed and of its last."""
    operators = Partner.objects.acting(actor).filter(role=Role.GRID_OPERATOR).values_list("pk", "mp_id")
    own = Q(pk__in=[])
    for pk, mp_id in operators:
        own |= Q(owner=pk, connecting_operator=mp_id)
    entries = _entries_of_plant()
    plants = State.objects.filter(own, kind=SR).on(today).defer("facts").select_related("owner")
    return plants.annotate(
        followed_at=Subquery(entries.followed().values("starts_at")[:1]),
        evidence=Subquery(entries.followed().values("evidence")[:1]),
        ordered_at=Subquery(entries.values("starts_at")[:1]),
    )


class ControllabilityFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Anlage"), method="search", max_length=80)
    not_since = DayFilter(label=_("nicht gefolgt seit"), method="not_followed_since")
    owner = OwnerFilter()

    def search(self, rows: Any, _name: str, text: str) -> Any:
        return rows.search(text)

    def not_followed_since(self, rows: QuerySet[State], _name: str, day: date) -> QuerySet[State]:
        return rows.exclude(Exists(_entries_of_plant().followed().filter(starts_at__gte=midnight(day))))
