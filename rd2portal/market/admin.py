"""Partners with their settings, rule severities and the audit log in the admin."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from rd2portal.formats import catalogue  # noqa: F401  It fills RULES.
from rd2portal.formats.cells import cells
from rd2portal.formats.findings import RULES
from rd2portal.market.admin_base import AuditedAdmin, register_read_only
from rd2portal.market.models import (
    AckDeadline,
    AuditEntry,
    BalanceGroup,
    CellSeverity,
    Contact,
    FormatPin,
    Membership,
    Notice,
    Partner,
    RuleSeverity,
)
from rd2portal.market.wording import say


class PinInline(admin.TabularInline[FormatPin, Partner]):
    model = FormatPin
    extra = 0


class DeadlineInline(admin.TabularInline[AckDeadline, Partner]):
    model = AckDeadline
    extra = 0


@admin.register(Partner)
class PartnerAdmin(AuditedAdmin[Partner]):
    list_display = ["name", "mp_id", "role", "hosted", "requires_approval"]
    list_filter = ["hosted", "role"]
    search_fields = ["name", "mp_id"]
    inlines = [PinInline, DeadlineInline]

    def get_readonly_fields(self, request: HttpRequest, obj: Partner | None = None) -> list[str]:
        """Documents and master data name a partner by its MP-ID."""
        return ["mp_id"] if obj else []


class _SettingAdmin(AuditedAdmin[Any]):
    autocomplete_fields = list_select_related = ["partner"]
    search_fields = ["partner__name", "partner__mp_id"]


@admin.register(FormatPin)
class PinAdmin(_SettingAdmin):
    list_display = ["partner", "format", "version"]
    list_filter = ["format"]


@admin.register(AckDeadline)
class DeadlineAdmin(_SettingAdmin):
    list_display = ["partner", "document_type", "seconds"]
    list_filter = ["document_type"]


@admin.register(Membership)
class MembershipAdmin(AuditedAdmin[Membership]):
    list_display = ["user", "partner", "role"]
    list_filter = ["role"]
    autocomplete_fields = list_select_related = ["user", "partner"]
    search_fields = ["user__username", "partner__name", "partner__mp_id"]


@admin.register(BalanceGroup)
class BalanceGroupAdmin(AuditedAdmin[BalanceGroup]):
    list_display = ["eic", "responsible", "supplier"]
    autocomplete_fields = list_select_related = ["responsible", "supplier"]
    search_fields = ["eic", "responsible__name", "supplier__name"]


@admin.register(RuleSeverity)
class SeverityAdmin(AuditedAdmin[RuleSeverity]):
    list_display = ["rule", "severity"]
    list_filter = ["severity"]
    search_fields = ["rule"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "rule":
            adjustable = sorted(name for name, rule in RULES.items() if rule.adjustable)
            kwargs["widget"] = forms.Select(choices=[(name, name) for name in ["", *adjustable]])
        return super().formfield_for_dbfield(db_field, request, **kwargs)


@admin.register(CellSeverity)
class CellAdmin(AuditedAdmin[CellSeverity]):
    list_display = ["cell", "severity"]
    list_filter = ["severity"]
    search_fields = ["cell"]

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "cell":
            by_step: dict[str, list[tuple[str, str]]] = {}
            for cell in cells().values():
                by_step.setdefault(say(cell.step), []).append((cell.id, f"{say(cell.element)} ({cell.id})"))
            kwargs["widget"] = forms.Select(choices=[("", ""), *by_step.items()])
        return super().formfield_for_dbfield(db_field, request, **kwargs)


@admin.register(Contact)
class ContactAdmin(_SettingAdmin):
    list_display = ["partner", "name", "phone", "email"]


register_read_only(
    AuditEntry,
    columns="at actor_name action subject_name owner",
    search="actor_name action subject_name",
    filters="at",
)
register_read_only(Notice, columns="title address seen_at sent_at owner", search="address")
