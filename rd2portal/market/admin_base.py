"""What every admin class starts from: scoped to its user, audited, and quick on large tables."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, TypeVar

from django.contrib import admin
from django.contrib.admin.utils import NestedObjects
from django.core.paginator import Paginator
from django.db import models, router, transaction
from django.forms import BaseModelFormSet, ModelForm
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rd2portal.market.access import Actor
from rd2portal.market.audit import Action
from rd2portal.market.models import Partner

_Model = TypeVar("_Model", bound=models.Model)

ADDED = Action("admin.added", _("In der Verwaltung angelegt"))
CHANGED = Action("admin.changed", _("In der Verwaltung geändert"))
DELETED = Action("admin.deleted", _("In der Verwaltung gelöscht"))

_PAGES_AHEAD = 20


class BoundedPaginator(Paginator[Any]):
    """Counts only some pages beyond the one shown, so that a long table costs no more than a short one."""

    def __init__(self, rows: models.QuerySet[Any], per_page: int, *, page: int) -> None:
        super().__init__(rows, per_page)
        self._rows = rows
        self._bound = (page + _PAGES_AHEAD) * per_page

    @cached_property
    def _counted(self) -> int:
        return self._rows.order_by().values("pk")[: self._bound + 1].count()

    @cached_property
    def count(self) -> int:
        return min(self._counted, self._bound)

    @property
    def has_more(self) -> bool:
        return self._counted > self._bound


def is_administrator(request: HttpRequest) -> bool:
    return getattr(request.user, "is_superuser", False)


class BaseAdmin(admin.ModelAdmin[_Model]):
    """Administrators see everything. Other staff read only their partners' rows, of models with an `owner_path`."""

    owner_path: str | None = None
    view_on_site = False
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50

    def get_paginator(self, request: HttpRequest, queryset: Any, per_page: int, *args: Any, **kwargs: Any) -> Any:
        page = request.GET.get("p") or request.GET.get("page", "")
        return BoundedPaginator(queryset, per_page, page=int(page) if page.isdecimal() and len(page) < 10 else 1)

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[_Model]:
        rows = super().get_queryset(request)
        if is_administrator(request):
            return rows
        if self.owner_path is None:
            return rows.none()
        return rows.filter(**{f"{self.owner_path}__in": Actor.for_user(request.user).partner_ids()})

    def has_view_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return is_administrator(request) or (self.owner_path is not None and super().has_view_permission(request, obj))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_administrator(request)

    def has_change_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return is_administrator(request)

    def has_delete_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return is_administrator(request)


class OwnerFilter(admin.RelatedFieldListFilter):
    """Offers the hosted partners that the user may see, rather than the whole register."""

    def field_choices(self, field: Any, request: HttpRequest, model_admin: Any) -> list[Any]:
        hosted = Partner.objects.filter(hosted=True)
        seen = hosted if is_administrator(request) else hosted.acting(Actor.for_user(request.user))
        return [(partner.pk, partner.name) for partner in seen]


class ReadOnlyAdmin(BaseAdmin[_Model]):
    """For rows that only use cases may write."""

    def get_queryset(self, request: HttpRequest) -> models.QuerySet[_Model]:
        """Django passes over `list_select_related` where the model's manager joins something already."""
        rows, related = super().get_queryset(request), self.list_select_related
        return rows.select_related(*related) if isinstance(related, list) and related else rows

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: _Model | None = None) -> bool:
        return False


def register_read_only(
    model: type[models.Model], *, owner_path: str | None = "owner", columns: str, search: str = "", filters: str = ""
) -> None:
    """Names are parted by spaces. A search is for whole values, which an index can find."""
    shown = columns.split()
    list_filter: list[Any] = filters.split()
    if owner_path:
        list_filter.insert(0, (owner_path, OwnerFilter))
    options = {
        "owner_path": owner_path,
        "list_display": shown,
        "list_select_related": [
            field.name for field in model._meta.fields if field.is_relation and field.name in shown
        ],
        "search_fields": [f"{name}__exact" for name in search.split()],
        "search_help_text": _("Findet ganze IDs."),
        "list_filter": list_filter,
        "ordering": ["-pk"],
    }
    admin.site.register(model, ReadOnlyAdmin, **options)


class AuditedAdmin(BaseAdmin[_Model]):
    """Logs every change with before and after. Of a secret, the log says only whether it has changed."""

    def save_form(self, request: HttpRequest, form: ModelForm[_Model], change: bool) -> _Model:
        form.stored_state = stored_state(form.instance)  # type: ignore[attr-defined]
        return super().save_form(request, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        log_saved(request, form.instance, form.stored_state)

    def save_formset(self, request: HttpRequest, form: Any, formset: BaseModelFormSet[Any, Any], change: bool) -> None:
        gone = [row.instance for row in formset.deleted_forms if row.instance.pk] if formset.can_delete else []
        _log_deleted(request, gone)
        kept = [row.instance for row in formset.forms if row.has_changed() and row.instance not in gone]
        before = [stored_state(row) for row in kept]
        super().save_formset(request, form, formset, change)
        for row, state in zip(kept, before, strict=True):
            log_saved(request, row, state)

    def delete_model(self, request: HttpRequest, obj: _Model) -> None:
        _log_deleted(request, [obj])
        super().delete_model(request, obj)

    @transaction.atomic
    def delete_queryset(self, request: HttpRequest, queryset: models.QuerySet[_Model]) -> None:
        _log_deleted(request, list(queryset))
        super().delete_queryset(request, queryset)


def stored_state(row: models.Model) -> dict[str, Any] | None:
    """The row as the database has it, whatever a form has done to the instance."""
    stored = type(row)._base_manager.filter(pk=row.pk).first() if row.pk else None
    if stored is None:
        return None
    state = {
        field.name: field.value_from_object(stored) for field in row._meta.concrete_fields if not field.primary_key
    }
    for field in row._meta.concrete_fields:
        if field.is_relation and state.get(field.name) is not None:
            state[field.name] = str(getattr(stored, field.name))
    return state | {field.name: sorted(map(str, getattr(stored, field.name).all())) for field in row._meta.many_to_many}


def log_saved(request: HttpRequest, row: models.Model, before: dict[str, Any] | None) -> None:
    after = stored_state(row)
    if after is not None and after != before:
        _record(CHANGED if before else ADDED, request, row, _owner_of(row), before, after)


def _log_deleted(request: HttpRequest, rows: list[Any]) -> None:
    """Log the rows and all that goes with them."""
    if not rows:
        return
    collector: Any = NestedObjects(using=router.db_for_write(type(rows[0])))
    collector.collect(rows)
    leaving = {partner.pk for partner in collector.model_objs.get(Partner, ())}
    for model, doomed in collector.model_objs.items():
        if model._meta.auto_created:
            continue
        for row in doomed:
            owner = _owner_of(row)
            _record(DELETED, request, row, None if owner in leaving else owner, stored_state(row), None)


def _record(
    action: Action,
    request: HttpRequest,
    row: models.Model,
    owner_id: int | None,
    before: dict[str, Any] | None,
    after: dict[str, Any] | None,
) -> None:
    before, after = before and dict(before), after and dict(after)
    for name in _secrets(row):
        old = before.get(name) if before else None
        if before and old:
            before[name] = "[secret]"
        if after and after.get(name):
            after[name] = "[secret]" if after[name] == old else "[new secret]"
    actor = Actor.for_user(request.user)
    action.record(row, actor=actor, owner_id=owner_id, now=timezone.now(), before=before, after=after)


def _secrets(row: models.Model) -> Iterable[str]:
    """The fields in the model's `SECRETS`, password and token hashes, and a second factor's data."""
    names = (field.name for field in row._meta.concrete_fields)
    known = (name for name in names if name in ("password", "data", "extra_data") or name.endswith("_hash"))
    return {*getattr(row, "SECRETS", ()), *known}


def _owner_of(row: models.Model) -> int | None:
    """The hosted partner in whose log the change shows."""
    partner = row if isinstance(row, Partner) else getattr(row, "partner", None)
    return partner.pk if partner and partner.hosted else None
