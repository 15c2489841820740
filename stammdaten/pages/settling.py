"""A resource's open disagreements in a clerk's words, each with the way to settle it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from rd2portal.web import display
from stammdaten.history.disagreements import Disagreement, Matter, disagreements
from stammdaten.models import State, UnitState
from stammdaten.queries import history


@dataclass(frozen=True, slots=True)
class Task:
    text: str
    url: str  # Of the agent's document, or of the other SR.
    link: str
    agent: str = ""  # The MP-ID that the operator may name.
    ends: bool = False


def tasks(request: HttpRequest, last: State) -> Iterator[Task]:
    """By the resource's last state: once the operator has answered, even for a later day, nothing is left to do."""
    if last.disputed:
        for each in disagreements(history(last.resource)[-1]):
            yield Task(
                _in_words(request, each),
                reverse("documents:detail", args=[each.report.document_id]),
                _("Zur Meldung"),
                agent=each.report.reporter if each.matter is Matter.AGENT_NOT_NAMED else "",
                ends=each.matter is Matter.ENDED,
            )
    if last.shares_unit:
        same = UnitState.objects.filter(owner=last.owner_id, code__in=last.units.values("code"), state__ends=date.max)
        for unit in same.exclude(state=last).select_related("state").defer("state__facts").order_by("code"):
            text = _("Die TR %(unit)s steht auch in %(other)s. Bitte eine der beiden Ressourcen ohne sie melden.")
            words = {"unit": unit.code, "other": unit.state}
            yield Task(text % words, unit.state.get_absolute_url(), _("Zur anderen Ressource"))


def _in_words(request: HttpRequest, disagreement: Disagreement) -> str:
    texts = {
        Matter.UNIT_LEFT_OUT: _("{agent} meldet ab {day} die TR {unit} nicht mehr. Sie bleibt vorerst enthalten."),
        Matter.UNIT_ADDED: _("{agent} meldet ab {day} zusätzlich die TR {unit}. Bitte sie anreichern oder entfernen."),
        Matter.ENDED: _("{agent} meldet das Existenzende zum {day}. Die Ressource bleibt vorerst bestehen."),
        Matter.AGENT_NOT_NAMED: _("{agent} meldet sich ab {day} als EIV. Abrufe erhält er erst, wenn er genannt ist."),
    }
    report = disagreement.report
    agent = display.partner_link(request, report.reporter)
    return format_html(texts[disagreement.matter], agent=agent, day=display.day(report.day), unit=disagreement.unit)
