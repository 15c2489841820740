"""The checklist on the start page."""

from datetime import datetime
from typing import Any

from rd2portal.market.access import Actor
from rd2portal.web import registry
from rd2portal.web.firstrun import steps


def _checklist(actor: Actor, now: datetime) -> dict[str, Any] | None:
    """For administrators until every step is done. An installation set up by other means has no checklist."""
    if not (actor.user and actor.user.is_superuser):
        return None
    setup = steps.current()
    if setup is None and actor.rights:
        return None
    progress = steps.progress(setup)
    is_open = any(each.is_open for each in progress)
    return {"progress": progress, "is_open": is_open} if is_open or not actor.rights else None


registry.start_panels.append(registry.Panel("firstrun/panel.html", _checklist, order=10))
