"""The list of partners and each one's page."""

from rd2portal.market.models import Partner
from rd2portal.web.views import ObjectPage


class PartnerPage(ObjectPage[Partner]):
    queryset = Partner.objects.all()
    template_name = "base.html"
