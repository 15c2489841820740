"""The list of measures, and one measure with all that can be done to it."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

import django_filters
import django_tables2 as tables
from django.core.exceptions import BadRequest, ValidationError
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.urls import reverse_lazy
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from activation.desk import steps
from activation.desk.models import Measure, Part, Step
from activation.desk.pages import times, wording
from activation.desk.standing import standing_of, stranded
from activation.desk.summary import State, listed, state_of
from activation.desk.values import next_quarter, running_quarter
from activation.pages import clock
from rd2portal.exchange.models import Status
from rd2portal.formats.days import midnight
from rd2portal.formats.parties import Role
from rd2portal.market.access import Right
from rd2portal.market.errors import Refused
from rd2portal.web import display
from rd2portal.web.forms import parse_decimal
from rd2portal.web.lists import DayFilter, ListPage, OwnerFilter
from rd2portal.web.registry import Button
from rd2portal.web.submissions import REFUSALS, once, reasons
from rd2portal.web.tables import InstantColumn, OwnerColumn, PartnerColumn, Table
from rd2portal.web.views import ObjectPage
from stammdaten.models import State as ResourceState

NEW_MEASURE = Button(_("Neue Maßnahme"), reverse_lazy("desk:new"), primary=True, roles=(Role.GRID_OPERATOR,))
_NAMED = 30


class MeasureFilters(django_filters.FilterSet):
    q = django_filters.CharFilter(label=_("Ort, Bemerkung oder Ressource"), method="search", max_length=80)
    cause = django_filters.ChoiceFilter(label=_("Ursache"), choices=Measure.Cause.choices)
    day = DayFilter(label=_("Tag"), method="on_day")
    owner = OwnerFilter()

    def search(self, rows: QuerySet[Measure], _name: str, text: str) -> QuerySet[Measure]:
        calling = Part.objects.filter(resource=text.upper()).values("step__measure")
        return rows.filter(Q(place__icontains=text) | Q(note__icontains=text) | Q(pk__in=calling))

    def on_day(self, rows: Any, _name: str, day: Any) -> Any:
        return rows.filter(starts_at__lt=midnight(day + timedelta(days=1)), ends_at__gt=midnight(day))


class MeasureTable(Table):
    place = tables.Column(verbose_name=_("Maßnahme"), empty_values=(), attrs={"td": {"class": "lead-cell"}})
    state = tables.Column(verbose_name=_("Stand"), empty_values=(), orderable=False)
    amount = tables.Column(verbose_name=_("Bedarf"), empty_values=(), orderable=False)
    starts_at = InstantColumn(verbose_name=_("Beginn"))
    ends_at = InstantColumn(verbose_name=_("Ende"))
    requester = PartnerColumn(verbose_name=_("Anfordernder"))
    owner = OwnerColumn()

    def render_place(self, record: Measure) -> str:
        return display.link_with_note(record.get_absolute_url(), record, record.note or record.get_cause_display())

    def value_place(self, record: Measure) -> str:
        return str(record)

    def render_state(self, record: Measure) -> str:
        return wording.badges(record, timezone.now())

    def render_amount(self, record: Measure) -> str:
        return wording.amount(record, lowers=record.lowers) or display.NOTHING


class MeasureList(ListPage):
    title = _("Maßnahmen")
    intro = _("Eine Maßnahme ist ein Anlass mit allen seinen Abrufen.")
    empty = _("Keine Maßnahmen.")
    queryset = listed(Measure.objects.all()).order_by("-pk")
    table_class = MeasureTable
    filterset_class = MeasureFilters
    buttons = [NEW_MEASURE]
    refresh_seconds = 10


class MeasurePage(ObjectPage[Measure]):
    queryset = listed(Measure.objects.all())
    template_name = "desk/measure.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        measure: Any = self.object
        now, standing = timezone.now(), standing_of(measure, timezone.now())
        history = list(measure.steps.select_related("sent_by").defer("packed_figures").order_by("pk"))
        in_force = set(Step.objects.in_force().filter(measure=measure).values_list("pk", flat=True))
        waiting = Part.objects.filter(step__measure=measure, order__document__status=Status.APPROVAL).first()
        state, left = state_of(measure, now), stranded(measure, now)
        may_act = bool(in_force) and not waiting and self.request.actor.may(Right.EDIT, measure.owner_id)
        is_ahead = state in (State.PLANNED, State.RUNNING)
        resources = ResourceState.objects.filter(owner=measure.owner_id, code__in=list(standing.lost)[:_NAMED])
        names = dict(resources.values_list("code", "name"))
        return super().get_context_data(
            badges=wording.badges(measure, now),
            gist=wording.gist(measure),
            standing=standing,
            spans=[(wording.period(start, end), balance) for start, end, balance in standing.spans],
            lost=[(names[code] or code, power) for code, power in standing.lost.items() if code in names],
            stranded=left[:_NAMED] if now < steps.reach_of(measure) else [],
            history=[(step, step.pk in in_force, _gist(step, measure)) for step in reversed(history)],
            proposal=next((step for step in history if step.sent_at is None), None),
            waiting=waiting.order.document if waiting and waiting.order else None,
            changed_request=steps.changed_request(measure) if in_force else None,
            may_act=may_act,
            may_extend=may_act and measure.ends_at > max(measure.starts_at, now - timedelta(hours=12)),
            may_change=may_act and is_ahead,
            may_end=may_act and (is_ahead or bool(left)) and running_quarter(now) < steps.reach_of(measure),
            may_make_up=may_act and any(end > next_quarter(now) and held.missing for _s, end, held in standing.spans),
            is_running=state == State.RUNNING,
            typed=self.request.POST or {"until": _an_hour_more(measure, now)},
            **kwargs,
        )

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        """A refusal shows above what was typed."""
        self.request.actor.require(Right.EDIT, self.object.owner_id)
        try:
            return once(request, lambda: self._propose(request.POST.get("action", "")).get_absolute_url())
        except ValidationError as error:
            refusals = error.messages
        except REFUSALS as refusal:
            refusals = reasons(refusal)
        return self.render_to_response(self.get_context_data(refusals=refusals))

    def _propose(self, action: str) -> Step:
        measure: Any = self.object
        now, posted = timezone.now(), self.request.POST
        given: dict[str, Any] = {"actor": self.request.actor, "measure_id": measure.pk, "now": now}
        if measure.ends_at is None:
            raise Refused(_("Von dieser Maßnahme ist nichts hinausgegangen."))
        match action:
            case "extend":
                start = max(measure.ends_at, running_quarter(now))
                return steps.extend(ends_at=times.read_end(start, posted.get("until", "")[:20]), **given)
            case "change":
                value: Decimal = parse_decimal(posted.get("value", "")[:20])
                if measure.level is None:
                    return steps.change(need=value, **given)
                return steps.change(level=value, **given)
            case "make-up":
                return steps.make_up(**given)
            case "follow":
                return steps.follow_request(**given)
            case "end":
                at = posted.get("at", "").strip()[:20]
                return steps.end(at=times.read_coming(at, now) if at else None, **given)
            case "end-now":
                return steps.end(at=now, **given)
        raise BadRequest


def _gist(step: Step, measure: Measure) -> str:
    if step.kind == Step.Kind.END:
        return f"{display.day(step.starts_at)} {clock.label(step.starts_at)}"
    said = (wording.amount(step, lowers=measure.lowers), wording.period(step.starts_at, step.ends_at))
    return " · ".join(filter(None, said))


def _an_hour_more(measure: Any, now: datetime) -> str:
    return clock.label(max(measure.ends_at or now, running_quarter(now)) + timedelta(hours=1))
