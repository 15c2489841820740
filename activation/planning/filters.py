"""The filters that the lists and the API share."""

from datetime import date
from typing import Any

import django_filters
from django.db.models import OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from activation.planning.composing.topics import TOPICS
from activation.planning.models import GridPoint
from rd2portal.exchange.models import Direction
from rd2portal.formats.codes import DOCUMENT_TYPES
from rd2portal.formats.planning.series import SPANS
from rd2portal.market.wording import choices
from rd2portal.web.lists import DayFilter, OwnerFilter, PeerFilter
from stammdaten.models import State


def type_choices(*document_types: str) -> list[tuple[str, Any]]:
    return choices({code: DOCUMENT_TYPES[code] for code in document_types})


def named(rows: QuerySet[Any]) -> QuerySet[Any]:
    """With `name`: the resource's on the day, or the grid element's."""
    day, about = OuterRef("day"), {"owner": OuterRef("owner"), "code": OuterRef("code")}
    resource = State.objects.filter(starts__lte=day, ends__gt=day, **about).values("name")[:1]
    point = GridPoint.objects.filter(**about).values("name")[:1]
    return rows.annotate(name=Coalesce(Subquery(resource), Subquery(point)))


class DraftFilter(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Ressource"), method="by_resource", max_length=100)
    day = DayFilter(label=_("Liefertag"), method="on_day")
    document_type = django_filters.ChoiceFilter(label=_("Art"), choices=type_choices(*TOPICS))
    owner = OwnerFilter()

    def by_resource(self, rows: Any, _name: str, text: str) -> QuerySet[Any]:
        if self.request is None:  # The API asks by ID.
            return rows.filter(code=text)
        codes = State.objects.permitted(self.request.actor).search(text).values_list("code", flat=True)
        points = GridPoint.objects.permitted(self.request.actor).filter(name__icontains=text).values("code")
        return rows.filter(Q(code__in=[text, text.upper(), *codes[:500]]) | Q(code__in=points))

    def on_day(self, rows: Any, _name: str, day: date) -> QuerySet[Any]:
        return rows.filter(day__lte=day, last_day__gte=day)


class ReportFilter(DraftFilter):
    author = PeerFilter("author")
    direction = django_filters.ChoiceFilter("document__direction", label=_("Richtung"), choices=Direction.choices)

    author.label = _("Urheber")

    def on_day(self, rows: Any, _name: str, day: date) -> QuerySet[Any]:
        return rows.on(day, *TOPICS)


class OutageFilter(ReportFilter):
    document_type = django_filters.ChoiceFilter(label=_("Art"), choices=type_choices(*SPANS))
    direction = None
