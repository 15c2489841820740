"""The use cases on a measure. Each change gives one proposal, which a clerk can shape and then sends whole."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation import measures
from activation.clusters.members import needs_of
from activation.desk import ordering
from activation.desk.models import Measure, Step
from activation.desk.proposing import work_out
from activation.desk.standing import current_request, last_step, standing_of, targets_of
from activation.desk.values import Pin, next_quarter, running_quarter
from activation.models import Activation
from rd2portal.exchange.drafts.flow import Sent
from rd2portal.formats.days import QUARTER_HOUR, midnight
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Outdated, Refused

PROPOSED = Action("desk.proposed", gettext_lazy("Vorschlag für eine Maßnahme berechnet"))
PINNED = Action("desk.pinned", gettext_lazy("Vorschlag von Hand geändert"))
SENT = Action("desk.sent", gettext_lazy("Schritt einer Maßnahme gesendet"))
DISCARDED = Action("desk.discarded", gettext_lazy("Vorschlag für eine Maßnahme verworfen"))

Kind = Step.Kind
_KEPT = timedelta(days=1)  # After its end, a measure that was only ever proposed.


@transaction.atomic
def extend(*, actor: Actor, measure_id: int, ends_at: datetime, now: datetime) -> Step:
    """Go on as in the measure's last quarter hour."""
    measure, last = _open(actor, measure_id)
    targets, starts_at = targets_of(measure), max(last.until, running_quarter(now))
    if not targets:
        raise Refused(_("Die Maßnahme wurde vor ihrem Beginn beendet. Bitte eine neue anlegen."))
    if ends_at <= last.until:
        raise Refused(_("Das neue Ende muss nach dem bisherigen liegen."))
    require_window(starts_at, ends_at, now)
    held = targets[max(targets)]
    need = held.need if held.level is None else None
    step = Step(kind=Kind.EXTEND, starts_at=starts_at, ends_at=ends_at, until=ends_at, need=need, level=held.level)
    return _follow_on(measure, last, step, actor, now)


@transaction.atomic
def change(
    *,
    actor: Actor,
    measure_id: int,
    now: datetime,
    need: Decimal | None = None,
    level: Decimal | None = None,
    starts_at: datetime | None = None,
) -> Step:
    """Deepen or ease the measure for the rest of its time. Deepening frees no plant, and easing asks more of none."""
    measure, last = _open(actor, measure_id)
    require_amount(need, level)
    step = _rest(measure, last, starts_at, now)
    ahead = [held for instant, held in targets_of(measure).items() if instant >= step.starts_at]
    levels, needs = {held.level for held in ahead}, {held.need for held in ahead}
    if (level is None) != (None in levels):
        raise Refused(_("Bitte den neuen Wert so angeben wie den bisherigen: in MW oder als Stufe."))
    if levels == {level} if need is None else needs == {need}:
        raise Refused(_("Dieser Wert gilt schon."))
    if need is not None:
        deepens = need >= max(needs)
    else:
        deepens = all(level is not None and held is not None and level <= held for held in levels)
    step.kind, step.need, step.level = Kind.DEEPEN if deepens else Kind.EASE, need, level
    return _follow_on(measure, last, step, actor, now)


@transaction.atomic
def make_up(*, actor: Actor, measure_id: int, now: datetime) -> Step:
    """Ask other plants for what is missing."""
    measure, last = _open(actor, measure_id)
    step = _rest(measure, last, None, now)
    if not any(end > step.starts_at and balance.missing for _start, end, balance in standing_of(measure, now).spans):
        raise Refused(_("Ab der nächsten Viertelstunde fehlt nichts."))
    step.kind = Kind.MAKE_UP
    return _follow_on(measure, last, step, actor, now)


@transaction.atomic
def follow_request(*, actor: Actor, measure_id: int, now: datetime) -> Step:
    """Do what the cluster's order asks for in the version that holds now."""
    measure, last = _open(actor, measure_id)
    request = changed_request(measure)
    if request is None:
        raise Refused(_("Die Anforderung hat sich nicht geändert."))
    first, end, lowers = request_window(request, now)
    if first < end and lowers != measure.lowers:
        raise Refused(_("Die Anforderung hat die Richtung gewechselt. Bitte die Maßnahme beenden und Abrufe ableiten."))
    starts_at = max(running_quarter(now), min(first, measure.starts_at))
    ends_at = max(end, last.until, starts_at + QUARTER_HOUR)
    until = end if first < end else min(starts_at, last.until)
    step = Step(kind=Kind.FOLLOW, starts_at=starts_at, ends_at=ends_at, until=until, source=request)
    return _follow_on(measure, last, step, actor, now)


@transaction.atomic
def end(*, actor: Actor, measure_id: int, now: datetime, at: datetime | None = None) -> Step:
    """With the running quarter hour, or at the start of the one that holds `at`. It can be repeated."""
    measure, last = _open(actor, measure_id)
    cut = running_quarter(at) if at else next_quarter(now)
    if cut < running_quarter(now):
        raise Refused(_("Diese Zeit ist schon vorbei. Was gelaufen ist, lässt sich nicht zurücknehmen."))
    cut, reach = max(cut, measure.starts_at), reach_of(measure)
    if cut >= reach:
        raise Refused(_("Die Maßnahme endet ohnehin nicht später."))
    step = Step(kind=Kind.END, starts_at=cut, ends_at=reach, until=min(cut, last.until))
    return _follow_on(measure, last, step, actor, now)


@transaction.atomic
def revise(
    *,
    actor: Actor,
    step_id: int,
    now: datetime,
    revision: int | None = None,
    pins: Mapping[str, Pin | None] | None = None,
) -> Step:
    """Work a proposal out again, with these resources fixed or struck; None leaves one to the desk again."""
    step = _open_proposal(actor, step_id, revision)
    before = dict(step.pins)
    for code, pin in (pins or {}).items():
        if pin is None:
            step.pins.pop(code, None)
        else:
            _require_pin(step, code, pin)
            step.pins[code] = replace(pin, by=actor.name).pack()
    if step.starts_at < running_quarter(now):
        _catch_up(step, now)
    work_out(step, actor=actor, now=now)
    if step.pins != before:
        PINNED.record(step.measure, actor=actor, owner_id=step.owner_id, now=now, before=before, after=step.pins)
    return step


@transaction.atomic
def send(*, actor: Actor, step_id: int, now: datetime, revision: int | None = None) -> Sent:
    """`revision` is the one that the clerk has seen. Sending a step again sends nothing."""
    step = _lock(actor, step_id)
    if step.sent_at:
        return Sent()
    _require_revision(step, revision)
    if cause := outdated_by(step, now):
        raise Outdated(cause)
    if step.kind == Kind.END and step.starts_at < running_quarter(now):
        _catch_up(step, now)
        work_out(step, actor=actor, now=now)
    if step.kind == Kind.START and not step.parts.exists():
        raise Refused(_("Der Vorschlag ruft keine Ressource ab."))
    sent = ordering.send(step, actor=actor, now=now)
    step.sent_at, step.sent_by = now, actor.user
    step.save(update_fields=["sent_at", "sent_by"])
    facts = _state(step) | {"documents": len(sent.documents)}
    SENT.record(step.measure, actor=actor, owner_id=step.owner_id, now=now, after=facts)
    return sent


@transaction.atomic
def discard(*, actor: Actor, step_id: int, now: datetime) -> None:
    """A measure that was only ever proposed goes with its proposal."""
    step = _open_proposal(actor, step_id, None)
    DISCARDED.record(step.measure, actor=actor, owner_id=step.owner_id, now=now, before=_state(step))
    (step.measure if step.kind == Kind.START else step).delete()


def outdated_by(step: Step, now: datetime) -> str:
    """Why a proposal has to be worked out again before it is sent; empty if it need not. An end can always leave."""
    if step.kind == Kind.END:
        return ""
    if step.starts_at < running_quarter(now) or now - step.worked_out_at > QUARTER_HOUR:
        return _("Der Vorschlag ist nicht mehr frisch. Bitte neu berechnen.")
    if step.source and not step.source.current:
        return _("Die Anforderung hat sich inzwischen geändert. Bitte von ihrer gültigen Version ausgehen.")
    return ""


def changed_request(measure: Measure) -> Activation | None:
    """The version of the cluster's order that holds, if the measure does not follow it yet."""
    request = current_request(measure)
    if request is None or Step.objects.in_force().filter(measure=measure, source=request).exists():
        return None
    return request


def reach_of(measure: Measure) -> datetime:
    """The latest end that any of the measure's orders has had."""
    return measure.steps.exclude(sent_at=None).aggregate(end=Max("ends_at"))["end"] or measure.starts_at


def request_window(request: Activation, now: datetime) -> tuple[datetime, datetime, bool]:
    """From and until when a cluster's order still asks for something, and whether that is less feed-in."""
    start, running = midnight(request.day), running_quarter(now)
    needs = {start + (position - 1) * QUARTER_HOUR: need for position, need in needs_of(request.curves).items()}
    ahead = {instant: need for instant, need in needs.items() if need and instant >= running}
    if not ahead:
        return running, running, True
    if min(ahead.values()) < 0 < max(ahead.values()):
        raise Refused(_("Der Abruf verlangt beide Richtungen. Bitte dafür „Abrufe ableiten“ verwenden."))
    return min(ahead), max(ahead) + QUARTER_HOUR, min(ahead.values()) < 0


def require_window(starts_at: datetime, ends_at: datetime, now: datetime) -> None:
    measures.days_of([measures.Measure(starts_at, ends_at, Decimal(0))])
    if starts_at < running_quarter(now):
        raise Refused(_("Der Beginn ist schon vorbei."))


def require_amount(need: Decimal | None, level: Decimal | None) -> None:
    if (need is None) == (level is None):
        raise Refused(_("Bitte entweder die Entlastung in MW oder eine Stufe angeben."))
    if need is not None and not measures.quantity(need):
        raise Refused(_("Die Entlastung muss größer als 0 sein. Ohne Bedarf bitte die Maßnahme beenden."))
    if level is not None and measures.quantity(level) >= 100:
        raise Refused(_("Eine Stufe liegt zwischen 0 und unter 100 %."))


def open_step(measure: Measure, step: Step, actor: Actor, now: datetime) -> Step:
    """In the caller's transaction. It takes the place of a proposal that is still open."""
    measure.steps.filter(sent_at=None).delete()
    abandoned = Step.objects.filter(kind=Kind.START, sent_at=None, until__lt=now - _KEPT)
    Measure.objects.filter(owner=measure.owner_id, pk__in=abandoned.values("measure")).delete()
    step.measure, step.worked_out_at = measure, now
    step.save()
    work_out(step, actor=actor, now=now)
    PROPOSED.record(measure, actor=actor, owner_id=measure.owner_id, now=now, after=_state(step))
    return step


def _open(actor: Actor, measure_id: int) -> tuple[Measure, Step]:
    measure = Measure.objects.permitted(actor).select_for_update().get(pk=measure_id)
    actor.require(Right.EDIT, measure.owner_id)
    if Step.objects.filter(measure=measure).awaiting_approval().exists():
        raise Refused(_("Der letzte Schritt wartet auf die Freigabe. Bitte ihn zuerst freigeben oder verwerfen."))
    last = last_step(measure)
    if last is None:
        raise Refused(_("Von dieser Maßnahme ist nichts hinausgegangen."))
    return measure, last


def _rest(measure: Measure, last: Step, starts_at: datetime | None, now: datetime) -> Step:
    starts_at = max(starts_at or next_quarter(now), measure.starts_at)
    if starts_at >= last.until:
        raise Refused(_("Dann ist die Maßnahme schon zu Ende. Bitte sie zuerst verlängern."))
    require_window(starts_at, last.until, now)
    return Step(starts_at=starts_at, ends_at=last.until, until=last.until)


def _follow_on(measure: Measure, last: Step, step: Step, actor: Actor, now: datetime) -> Step:
    """What a clerk has fixed or struck stays so. Orders name the request as long as the measure follows it."""
    step.pins = dict(last.pins)
    if step.source is None and step.kind != Kind.END and changed_request(measure) is None:
        step.source = current_request(measure)
    return open_step(measure, step, actor, now)


def _catch_up(step: Step, now: datetime) -> None:
    """What has elapsed since the step was proposed has run as it was, so the step begins later."""
    step.starts_at = running_quarter(now)
    if step.starts_at >= step.ends_at:
        raise Refused(_("Die Zeit dieses Vorschlags ist vorbei. Bitte ihn verwerfen."))
    if step.kind == Kind.START:
        step.measure.starts_at = step.starts_at
        step.measure.save(update_fields=["starts_at"])
    elif step.kind == Kind.END and (last := last_step(step.measure)):
        step.until = min(step.starts_at, last.until)


def _lock(actor: Actor, step_id: int) -> Step:
    measure_id = Step.objects.permitted(actor).values_list("measure", flat=True).get(pk=step_id)
    measure = Measure.objects.select_for_update().get(pk=measure_id)
    actor.require(Right.EDIT, measure.owner_id)
    return measure.steps.get(pk=step_id)


def _open_proposal(actor: Actor, step_id: int, revision: int | None) -> Step:
    step = _lock(actor, step_id)
    if step.sent_at:
        raise Refused(_("Dieser Schritt wurde schon gesendet."))
    _require_revision(step, revision)
    return step


def _require_revision(step: Step, revision: int | None) -> None:
    if revision not in (None, step.revision):
        raise Outdated(_("Jemand anderes hat den Vorschlag inzwischen geändert. Bitte ihn noch einmal prüfen."))


def _require_pin(step: Step, code: str, pin: Pin) -> None:
    if step.kind == Kind.END or code not in step.measure.candidates:
        raise Refused(_("%(resource)s steht hier nicht zur Wahl.") % {"resource": code[:16]})
    if pin.struck:
        return
    if pin.level is None:
        if not step.choices.filter(resource=code, taken=True).exists():
            raise Refused(_("Bitte die Stufe angeben, auf die %(resource)s festgelegt wird.") % {"resource": code})
    elif step.measure.lowers:
        require_amount(None, pin.level)
    else:
        raise Refused(_("Eine Stufe begrenzt die Einspeisung. Für mehr Einspeisung bitte MW angeben."))


def _state(step: Step) -> dict[str, Any]:
    names = ("kind", "starts_at", "ends_at", "need", "level")
    return {name: str(value) for name in names if (value := getattr(step, name)) is not None}
