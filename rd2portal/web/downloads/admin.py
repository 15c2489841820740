from rd2portal.market.admin_base import register_read_only
from rd2portal.web.downloads.models import Download, Part, Source

register_read_only(Download, owner_path=None, columns="title user state size created_at", filters="state")
register_read_only(Source, columns="download owner")
register_read_only(Part, owner_path=None, columns="download")
