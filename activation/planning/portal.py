"""What planning data add to the shared pages and to a resource's page."""

from datetime import datetime
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from activation.planning.composing import drafts, flow
from activation.planning.composing.topics import TOPICS
from activation.planning.models import Report
from activation.planning.pages.day import day_panel
from activation.planning.pages.listing import REPORTS, SENDERS
from rd2portal.exchange.drafts import approval
from rd2portal.exchange.drafts.flow import flows
from rd2portal.exchange.models import Document
from rd2portal.formats.parties import Role
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused
from rd2portal.web import display, registry
from rd2portal.web.documents import corrections
from rd2portal.web.registry import Item, NavEntry, Section
from stammdaten.pages import hooks

_RELATED = 5
_READERS = (*SENDERS, Role.DATA_PROVIDER)


def _related(document: Document, actor: Actor) -> list[Item]:
    rows: Any = REPORTS
    reports = rows.permitted(actor).filter(document=document.parent_id if document.is_forward else document.pk)
    return [
        Item(f"{report.name or report.code} {display.day(report.day)}", report.get_absolute_url())
        for report in reports.order_by("pk")[:_RELATED]
    ]


def _correct(document: Document, request: Any, now: datetime) -> str:
    """Of a day's outages, the one that was added last."""
    report = Report.objects.permitted(request.actor).filter(document=document).first()
    if report is None:
        raise Refused(gettext("Das lässt sich nicht ändern. Bitte neu melden."))
    case = report.series[-1].series_id
    return drafts.draft_change(actor=request.actor, report_id=report.pk, case=case, now=now).get_absolute_url()


registry.navigation += [
    NavEntry(_("Planungsdaten"), "planning:reports", "clock", Section.PLANNING, 10, roles=_READERS),
    NavEntry(_("Ausfälle und Anpassungen"), "planning:outages", "plug", Section.PLANNING, 20, roles=_READERS),
    NavEntry(_("Planungsentwürfe"), "planning:drafts", "pencil", Section.PLANNING, 30, roles=SENDERS),
]
flows[flow.FLOW.name] = flow.FLOW
hooks.resource_panels.append(("planning/day.html", day_panel))
for _topic in TOPICS.values():
    registry.related_links[_topic.format] = _related
    corrections.correctors[_topic.format] = _correct
    if _topic.freezes:
        approval.rechecks[_topic.format] = flow.recheck
