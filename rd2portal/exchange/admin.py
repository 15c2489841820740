"""The ledger in the admin."""

from rd2portal.exchange.models import Archive, Document, Link, Mention, Restore
from rd2portal.market.admin_base import register_read_only

register_read_only(
    Document,
    columns="__str__ direction document_type status peer owner recorded_at",
    search="document_id file_name",
    filters="direction status recorded_at",
)
register_read_only(Mention, owner_path="document__owner", columns="code document", search="code")
register_read_only(
    Link,
    owner_path=None,
    columns="label direction lane failures failing_since last_error",
    search="key",
    filters="direction",
)
register_read_only(Archive, owner_path=None, columns="__str__ before written_at sha256", search="sha256")
register_read_only(Restore, columns="noticed_at owner backup_ends_at resumed_at")
