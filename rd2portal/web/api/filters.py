"""An API list's query string, made from the FilterSet of the model's page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import django_filters
from django.db.models import QuerySet
from rest_framework import serializers

from rd2portal.market.access import Actor
from rd2portal.web.api.fields import Day, Id, Instant, MpId
from rd2portal.web.api.paging import ListQuery
from rd2portal.web.filters import AnyOfFilter, IdFilter, OnlyFilter, YesNoFilter
from rd2portal.web.lists import OwnerFilter, PeerFilter


@dataclass(frozen=True, slots=True)
class _Request:
    """All that a FilterSet asks of a page's request."""

    actor: Actor


class FilteredQuery(ListQuery):
    """Offers each filter of `filterset` under the same name, read strictly. A field of one's own takes precedence."""

    filterset: ClassVar[type[django_filters.FilterSet]]
    help_texts: ClassVar[Mapping[str, str]] = {}
    shared: ClassVar[frozenset[str]] = frozenset()  # The fields that stand for a filter of `filterset`.

    def __init_subclass__(cls) -> None:
        own = cls._declared_fields.keys() - cls.shared
        cls.shared = frozenset(cls.filterset.base_filters.keys() - own)
        for name, declared in cls.filterset.base_filters.items():
            if name in cls.shared:
                cls._declared_fields[name] = _field_for(declared, help_text=cls.help_texts.get(name))

    def narrow_by(self, name: str, rows: QuerySet[Any], value: Any) -> QuerySet[Any]:
        if name in self.shared and not hasattr(self, f"filter_{name}"):
            return self.apply(name, rows, value)
        return super().narrow_by(name, rows, value)

    def apply(self, name: str, rows: QuerySet[Any], value: Any) -> QuerySet[Any]:
        view = self.context.get("view")
        declared = self.filterset(queryset=rows, request=_Request(view.actor) if view else None).filters[name]
        match declared:
            case OwnerFilter():
                return rows.filter(**{f"{declared.field_name}__mp_id": value})
            case YesNoFilter():
                return declared.filter(rows, "1" if value else "0")
            case OnlyFilter() if declared.method and not value:
                return rows.exclude(pk__in=declared.filter(rows, True).values("pk"))
        return declared.filter(rows, value)


def _field_for(declared: django_filters.Filter, **options: Any) -> serializers.Field[Any, Any, Any, Any]:
    match declared:
        case OwnerFilter() | PeerFilter():
            return MpId(**options)
        case YesNoFilter() | django_filters.BooleanFilter():
            return serializers.BooleanField(**options)
        case AnyOfFilter():
            return serializers.ListField(child=serializers.ChoiceField(_keys(declared)), max_length=20, **options)
        case IdFilter():
            return Id(**options)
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
    if callable(choices):
        choices = choices()
    return [str(key) for key, _label in choices]
