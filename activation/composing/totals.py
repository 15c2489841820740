"""What a set of drafts comes to, for their preview."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from activation.clusters import coverage
from activation.curves import span
from activation.models import Draft
from activation.process_steps import Way
from rd2portal.exchange.drafts.review import Total
from rd2portal.web import display


def totals(drafts: Sequence[tuple[Draft, Way]], now: datetime) -> list[Total]:
    orders = [(draft, way) for draft, way in drafts if draft.is_order]
    if not orders:
        return []
    rated = {draft.resource: way.rated_power for draft, way in orders}
    known = sum((power for power in rated.values() if power), Decimal(0))
    power = f"{display.number(known)} MW"
    if unknown := sum(not power for power in rated.values()):
        power = _("%(power)s, dazu %(n)d ohne Angabe") % {"power": power, "n": unknown}
    found = [Total(_("Ressourcen"), display.number(len(rated))), Total(_("Nennleistung"), power)]
    spans = [span(draft.day, draft.curves) for draft, _way in orders]
    starts, ends = [start for start, _end in spans if start], [end for _start, end in spans if end]
    if starts:
        found.append(Total(_("Zeitraum"), f"{display.instant(min(starts))} – {display.instant(max(ends))}"))
    return found + coverage.totals([draft for draft, _way in orders], now)
