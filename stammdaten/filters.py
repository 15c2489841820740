"""How pages and API narrow down master data."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.forms import HiddenInput
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from rd2portal.formats.stammdaten import codes
from rd2portal.market.models import Partner
from rd2portal.market.wording import choices
from rd2portal.web.lists import DayFilter, OwnerFilter, PeerFilter
from rd2portal.web.lookups import contains, spellings, starts_with
from stammdaten.models import Draft, Kind, Phase, State

_MOST_PARTNERS = 200  # That one name may stand for.


class PartnerFilter(PeerFilter):
    """A field that holds one MP-ID or several, by that ID or by part of the partner's name."""

    def __init__(self, field_name: str, label: StrOrPromise, **options: Any) -> None:
        super().__init__(field_name)
        self.label = label
        self.extra |= options

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        if not value:
            return qs
        named = Partner.objects.filter(contains("name", value)).values_list("mp_id", flat=True)[:_MOST_PARTNERS]
        mp_ids = [*named, *(text for text in spellings(value) if len(text) == 13)]
        if self.field_name != "suppliers":
            return qs.filter(**{f"{self.field_name}__in": mp_ids})
        if not mp_ids:
            return qs.none()
        supplied_by_any = Q()
        for mp_id in mp_ids:
            supplied_by_any |= Q(suppliers__contains=mp_id)
        return qs.filter(supplied_by_any)


class SearchFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID, Name oder MaLo"), method="by_word", max_length=100)
    owner = OwnerFilter()

    def by_word(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        return rows.search(text)


class StateFilter(SearchFilter):
    phase = django_filters.ChoiceFilter(label=_("Status"), choices=Phase.choices)
    operator = PartnerFilter("connecting_operator", _("Netzbetreiber"), widget=HiddenInput)


class ResourceFilter(StateFilter):
    dispatch_agent = PartnerFilter("dispatch_agent", _("EIV"))
    supplier = PartnerFilter("suppliers", _("Lieferant"))
    energy_source = django_filters.ChoiceFilter(label=_("Energieträger"), choices=lambda: choices(codes.ENERGY_SOURCES))

    # For links and the API.
    balancing_model = django_filters.ChoiceFilter(choices=lambda: choices(codes.BALANCING_MODELS), widget=HiddenInput)
    tolerated = django_filters.BooleanFilter(widget=HiddenInput)
    awaits_enrichment = django_filters.BooleanFilter(widget=HiddenInput)
    lacks_agent = django_filters.BooleanFilter(widget=HiddenInput)
    disputed = django_filters.BooleanFilter(widget=HiddenInput)
    shares_unit = django_filters.BooleanFilter(widget=HiddenInput)


class UnitStateFilter(SearchFilter):
    unit_type = django_filters.ChoiceFilter(label=_("Typ"), choices=lambda: choices(codes.UNIT_TYPES))
    resource = django_filters.CharFilter("state__code", max_length=36, widget=HiddenInput)

    def by_word(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        return rows.filter(state__in=State.objects.search(text))


class DraftFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("ID oder Name"), method="by_name", max_length=100)
    kind = django_filters.ChoiceFilter(label=_("Art"), choices=Kind.choices)
    valid_since = DayFilter("valid_from", "gte", label=_("Gültig ab, frühestens"))
    valid_until = DayFilter("valid_from", "lte", label=_("spätestens"))
    owner = OwnerFilter()

    # For links and the API.
    valid_from = DayFilter(widget=HiddenInput)
    code = django_filters.CharFilter(max_length=36, widget=HiddenInput)

    def by_name(self, rows: Any, _name: str, text: str) -> QuerySet[Draft]:
        return rows.filter(starts_with("code", text) | contains("name", text))
