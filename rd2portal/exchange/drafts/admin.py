"""Waiting documents' bundles in the admin."""

from rd2portal.exchange.drafts.models import Pending
from rd2portal.market.admin_base import register_read_only

register_read_only(Pending, owner_path="document__owner", columns="document bundle", search="bundle", filters="")
