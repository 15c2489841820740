"""An API list's query string, made from the FilterSet of the model's page."""

from collections.abc import Mapping
from typing import Any, ClassVar

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from rd2portal.web.api.fields import Day, Instant, MpId
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.filters import AnyOfFilter, YesNoFilter
from rd2portal.web.lists import OwnerFilter, PeerFilter


class FilteredQuery(ListQuery):
    """Offers each filter of `filterset` under the same name, read strictly. A field of one's own takes precedence."""

    filterset: ClassVar[type[django_filters.FilterSet]]
    help_texts: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls) -> None:
        for name, declared in cls.filterset.base_filters.items():
            if name in cls._declared_fields:
                continue
            cls._declared_fields[name] = _field_for(declared, help_text=cls.help_texts.get(name))
            if not hasattr(cls, f"filter_{name}"):
                setattr(cls, f"filter_{name}", _applying(name))

    def apply(self, name: str, rows: QuerySet[Any], value: Any) -> QuerySet[Any]:
        declared = self.filterset(queryset=rows).filters[name]
        if isinstance(declared, OwnerFilter):
            return rows.filter(**{f"{declared.field_name}__mp_id": value})
        if isinstance(declared, YesNoFilter):
            value = "1" if value else "0"
        return declared.filter(rows, value)


def _applying(name: str) -> Any:
    return lambda query, rows, value: query.apply(name, rows, value)


def _field_for(declared: django_filters.Filter, **options: Any) -> serializers.Field[Any, Any, Any, Any]:
    match declared:
        case OwnerFilter() | PeerFilter():
            return MpId(**options)
        case YesNoFilter() | django_filters.BooleanFilter():
            return serializers.BooleanField(**options)
        case AnyOfFilter():
            return serializers.ListField(child=serializers.ChoiceField(_keys(declared)), max_length=20, **options)
        case django_filters.ChoiceFilter():
            return serializers.ChoiceField(_keys(declared), **options)
        case django_filters.DateTimeFilter():
            return Instant(**options)
        case django_filters.DateFilter():
            return Day(**options)
        case django_filters.CharFilter():
            return serializers.CharField(max_length=declared.extra.get("max_length", 255), **options)
    raise TypeError(f"Declare the API's field for {declared.field_name} yourself.")


def _keys(declared: django_filters.Filter) -> list[str]:
    choices = declared.extra["choices"]
    return [str(key) for key, _label in (choices() if callable(choices) else choices)]
