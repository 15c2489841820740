"""Imports in the admin."""

from rd2portal.market.admin_base import register_read_only
from rd2portal.web.sheets.models import HeadingChoice, Import

register_read_only(Import, columns="file_name kind state created_at user owner", search="file_name", filters="state")
register_read_only(HeadingChoice, columns="heading key unit kind owner", search="heading", filters="kind")
