"""Filters that pages and API share beyond those in `lists`. A model's filters are declared once, in a FilterSet."""

from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _


class _SeveralInTheAddress(forms.Select):
    """A plain select box, though an address may name several values."""

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        given = data.getlist(name) if hasattr(data, "getlist") else [data.get(name)]
        return [value for value in given if value]

    def optgroups(self, name: str, value: Any, attrs: Any = None) -> Any:
        self.choices = [("", _("alle")), *((key, label) for key, label in self.choices if key)]
        return super().optgroups(name, value, attrs)


class AnyOfFilter(django_filters.MultipleChoiceFilter):
    """Its `method`, if it has one, gets a list. With `hidden` only an address can set it."""

    def __init__(self, *args: Any, hidden: bool = False, **options: Any) -> None:
        widget = forms.MultipleHiddenInput if hidden else _SeveralInTheAddress
        super().__init__(*args, widget=widget, distinct=False, **options)

    def filter(self, qs: QuerySet[Any], value: list[str]) -> QuerySet[Any]:
        return qs.filter(**{f"{self.field_name}__in": value}) if value else qs


class YesNoFilter(django_filters.ChoiceFilter):
    """A select box on the page, and true or false in the API."""

    def __init__(self, *args: Any, **options: Any) -> None:
        options.setdefault("choices", [("1", _("ja")), ("0", _("nein"))])
        super().__init__(*args, **options)


class _Tick(forms.CheckboxInput):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        """An empty box does not say "no"; it asks for nothing."""
        return super().value_from_datadict(data, files, name) or None


class OnlyFilter(django_filters.BooleanFilter):
    """A box to tick on the page. Its `method` gives the rows for which it holds; false in the API gives the others."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, widget=_Tick, **options)


class IdFilter(django_filters.Filter):
    """A row's number, which only an address can set."""

    field_class = forms.IntegerField

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, min_value=1, max_value=10**18 - 1, widget=forms.HiddenInput, **options)
