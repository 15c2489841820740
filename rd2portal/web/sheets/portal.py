from django.utils.translation import gettext_lazy as _

from rd2portal.web.registry import NavEntry, Section, navigation

navigation.append(NavEntry(_("Import und Export"), "sheets:index", "file-earmark-spreadsheet", Section.EXCHANGE, 80))
