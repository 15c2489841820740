"""Filtering, sorting and paging. A page starts after a row, so it costs the same however far down it lies."""

from collections.abc import Callable, Mapping
from functools import cache
from operator import attrgetter, gt, lt
from typing import Any, ClassVar

from django.core import signing
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from rd2portal.web.api.fields import Strict


class Limited(Strict):
    limit = serializers.IntegerField(min_value=1, max_value=1000, default=100, help_text="Rows a page.")


class ListQuery(Limited):
    """A query string for sorting and paging. A model's filters come from its FilterSet, through `FilteredQuery`.

    A further field is looked up by its `source`, or by the method `filter_<name>`.
    """

    orderings: ClassVar[Mapping[str, str]] = {"id": "pk"}  # Only columns that are never null.
    default_ordering = "-id"

    cursor = serializers.CharField(required=False, help_text="Comes with the `next` link of the page before.")

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        choices = [sign + name for name in self.orderings for sign in ("", "-")]
        help_text = "A minus sign reverses the order."
        return fields | {
            "ordering": serializers.ChoiceField(choices, default=self.default_ordering, help_text=help_text)
        }

    def narrow(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        for lookup, value in self.validated_data.items():
            if lookup not in ("limit", "cursor", "ordering"):
                rows = self.narrow_by(lookup, rows, value)
        return rows

    def narrow_by(self, name: str, rows: QuerySet[Any], value: Any) -> QuerySet[Any]:
        special: Callable[..., QuerySet[Any]] | None = getattr(self, f"filter_{name}", None)
        return special(rows, value) if special else rows.filter(**{name: value})

    def page(self, rows: QuerySet[Any] | list[Any]) -> tuple[list[Any], str | None]:
        """The page's rows, and the cursor of the next one."""
        ordering, limit = self.validated_data["ordering"], self.validated_data["limit"]
        column, falling = self.orderings[ordering.lstrip("-")], ordering.startswith("-")
        place = attrgetter(column.replace("__", "."), "pk")
        after = self._after(ordering)
        if isinstance(rows, list):
            found = sorted(rows, key=place, reverse=falling)
            if after:
                lies_beyond = lt if falling else gt
                found = [row for row in found if lies_beyond(place(row), after)]
        else:
            sign, beyond = ("-", "lt") if falling else ("", "gt")
            if after:
                rows = rows.filter(**{f"{column}__{beyond}e": after[0]})
                rows = rows.filter(Q(**{f"{column}__{beyond}": after[0]}) | Q(**{f"pk__{beyond}": after[1]}))
            found = list(rows.order_by(*dict.fromkeys((sign + column, f"{sign}pk")))[: limit + 1])
        if len(found) <= limit:
            return found, None
        return found[:limit], signing.dumps([str(part) for part in place(found[limit - 1])], salt=self._salt(ordering))

    def _after(self, ordering: str) -> tuple[str, ...]:
        try:
            cursor = self.validated_data.get("cursor")
            return tuple(signing.loads(cursor, salt=self._salt(ordering))) if cursor else ()
        except signing.BadSignature:
            raise ValidationError({"cursor": [_("Dieser Cursor gehört nicht zu dieser Liste.")]}) from None

    def _salt(self, ordering: str) -> str:
        return f"{type(self).__name__} {ordering}"


@cache
def page_of(row: type[serializers.BaseSerializer[Any]]) -> type[serializers.Serializer[Any]]:
    fields = {
        "next": serializers.URLField(allow_null=True, help_text="The next page; null on the last."),
        "results": row(many=True),
    }
    return type(f"{row.__name__.removesuffix('Serializer')}Page", (serializers.Serializer,), fields)
