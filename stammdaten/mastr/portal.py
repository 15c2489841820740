"""What the comparison with the register adds to the shared pages."""

from django.utils.translation import gettext_lazy as _

from rd2portal.web.registry import NavEntry, Section, navigation
from stammdaten.mastr.sheets import ROLES

navigation.append(NavEntry(_("MaStR-Abgleich"), "mastr:comparison", "list-check", Section.MASTER_DATA, 60, roles=ROLES))
