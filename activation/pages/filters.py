"""The filters of activations and their drafts, for the lists and the API alike."""

from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.models import type_choices
from rd2portal.exchange import outcome
from rd2portal.exchange.models import Status
from rd2portal.exchange.outcome import Outcome
from rd2portal.web import display
from rd2portal.web.filters import IdFilter, OnlyFilter, YesNoFilter
from rd2portal.web.lists import DayFilter, OwnerFilter, PeerFilter
from stammdaten.models import State

_HIDDEN = forms.HiddenInput  # Only an address or the API sets such a filter.
_MOST_FOUND = 500


class DraftFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Ressource"), method="by_resource", max_length=100)
    day = DayFilter(label=_("Liefertag"))
    document_type = django_filters.ChoiceFilter(label=_("Art"), choices=type_choices)
    owner = OwnerFilter()
    resource = django_filters.CharFilter(max_length=16, widget=_HIDDEN)

    def by_resource(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        codes = State.objects.permitted(self.request.actor).search(text).values_list("code", flat=True)
        return rows.filter(Q(resource__in=[text.upper(), *codes[:_MOST_FOUND]]))


class ActivationFilter(DraftFilter):
    peer = PeerFilter("peer")
    outcome = django_filters.ChoiceFilter(label=_("Status"), choices=Outcome.choices, method="by_outcome")
    open = OnlyFilter(label=_("Antwort offen"), method="only_open")
    deviates = OnlyFilter(label=_("Antwort weicht ab"))
    not_passed_on = OnlyFilter(label=_("nicht weitergegeben"), method="only_not_passed_on")

    status = django_filters.ChoiceFilter(choices=Outcome.choices, method="by_outcome", widget=_HIDDEN)
    document_status = django_filters.ChoiceFilter("document__status", choices=Status.choices, widget=_HIDDEN)
    day_from = DayFilter("day", "gte", widget=_HIDDEN)
    day_before = DayFilter("day", "lt", widget=_HIDDEN)
    document_id = django_filters.CharFilter("identification", max_length=35, widget=_HIDDEN)
    document = IdFilter("document__pk")
    order = IdFilter()
    outgoing = YesNoFilter(widget=_HIDDEN)
    current = YesNoFilter(widget=_HIDDEN)
    awaits_response = YesNoFilter(widget=_HIDDEN)

    def by_outcome(self, rows: Any, _name: str, wanted: str) -> QuerySet[Any]:
        return rows.filter(outcome.among([wanted], "document__"))

    def only_open(self, rows: Any, _name: str, ticked: bool) -> QuerySet[Any]:
        return rows.awaiting_response(display.today()) if ticked else rows

    def only_not_passed_on(self, rows: Any, _name: str, _ticked: bool) -> QuerySet[Any]:
        return rows.not_passed_on(timezone.now())
