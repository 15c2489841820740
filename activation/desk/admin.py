"""The desk in the admin. Prices are kept here for the whole installation; all else changes through its use cases."""

from django.contrib import admin

from activation.desk.models import Area, Choice, Measure, Part, Placement, Price, Step
from rd2portal.market.admin_base import AuditedAdmin, register_read_only

register_read_only(Area, columns="name kind parent owner", search="name", filters="kind")
register_read_only(Placement, columns="resource area sensitivity owner", search="resource")
register_read_only(Measure, columns="__str__ cause starts_at requester owner", filters="cause")
register_read_only(Step, owner_path="measure__owner", columns="measure kind starts_at until sent_at", filters="kind")
register_read_only(Choice, owner_path="step__measure__owner", columns="__str__ verdict power", search="resource")
register_read_only(Part, columns="__str__ order owner", search="resource", filters="day")


@admin.register(Price)
class PriceAdmin(AuditedAdmin[Price]):
    owner_path = "owner"
    list_display = ["kind", "first_day", "last_day", "euros", "owner"]
    list_select_related = ["owner"]
    list_filter = ["kind"]
    autocomplete_fields = ["owner"]
    ordering = ["-first_day"]
