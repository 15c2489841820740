"""The register's units in the admin."""

from rd2portal.market.admin_base import register_read_only
from stammdaten.mastr.models import Unit

register_read_only(Unit, columns="number read_at owner", search="number", filters="owner")
