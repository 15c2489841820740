"""What the comparison with the register adds to the shared pages."""

from django.utils.translation import gettext_lazy as _

from rd2portal.web.firstrun.steps import plant_finders
from rd2portal.web.registry import NavEntry, Section, navigation
from stammdaten.mastr.sheets import ROLES
from stammdaten.models import Phase, State

navigation.append(NavEntry(_("MaStR-Abgleich"), "mastr:comparison", "list-check", Section.MASTER_DATA, 60, roles=ROLES))
plant_finders.append(lambda company: State.objects.filter(owner=company).exclude(phase=Phase.VOID).exists())
