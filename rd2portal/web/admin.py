"""The pages' own model in the admin."""

from django.contrib import admin

from rd2portal.market.admin_base import ReadOnlyAdmin
from rd2portal.web.models import Submission


@admin.register(Submission)
class SubmissionAdmin(ReadOnlyAdmin[Submission]):
    list_display = ["at", "location"]
    search_fields = ["=fingerprint"]
    list_filter = ["at"]
