"""Who has to be told: of a received message until a clerk takes it, and of an own one that has not got through."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, Subquery
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from activation.cascade import wording
from activation.cascade.models import TIME_ALLOWED, Measure, Step
from rd2portal.exchange.models import Direction, Document, Status
from rd2portal.formats import versions
from rd2portal.formats.cascade import codes
from rd2portal.market import notices
from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.errors import Outdated, Refused
from rd2portal.market.models import Partner
from rd2portal.market.wording import say
from rd2portal.web.mailing import alerts
from rd2portal.web.registry import Alarm

TAKEN = Action("cascade.taken", gettext_lazy("Notfallmaßnahme übernommen"))
_STUCK = (Status.APPROVAL, Status.WAITING, Status.HELD, Status.OVERDUE, Status.REJECTED)
_NOT_ACCEPTED = (Status.REJECTED, Status.FAILED, Status.QUARANTINED)
_SLOW = timedelta(minutes=1)  # After which a message that is still on its way counts as stuck.
_MOST_BANNERS = 4
_REMINDER = TIME_ALLOWED / 3  # The pause between e-mails during the first hour; after that it is an hour.
_HOUR = timedelta(hours=1)
_STILL_NEWS = timedelta(days=1)


def _raised(owner_ids: Collection[int], now: datetime) -> Iterator[tuple[Document, Alarm]]:
    """One for each measure and direction, with the document since which it has been raised."""
    slow = Q(document__status__in=(Status.QUEUED, Status.EXPORTED), document__recorded_at__lt=now - _SLOW)
    newer = Step.objects.filter(measure=OuterRef("measure"), pk__gt=OuterRef("pk"), document__direction=Direction.OUT)
    replaced = Exists(newer.exclude(document__status=Status.DISCARDED))
    stuck = (Q(document__status__in=_STUCK) | slow) & Q(document__dismissed=False) & ~replaced
    name = Subquery(Partner.objects.filter(mp_id=OuterRef("measure__peer")).values("name"))
    steps = Step.objects.filter(Q(alarming=True) | stuck, measure__owner__in=owner_ids).select_related("measure")
    ordered = steps.annotate(peer_name=name).order_by("measure__test", "measure", "alarming", "pk")
    for (_measure, received), group in groupby(ordered, lambda step: (step.measure_id, step.alarming)):
        raised = list(group)
        alarm = _received(raised, now) if received else _stuck(raised[-1])
        yield raised[-1].document, _as_test(alarm) if raised[0].measure.test else alarm
    yield from _unread(owner_ids, now)


def _facts(step: Step) -> dict[str, str]:
    return {"stage": say(codes.STAGES[step.stage]), "peer": getattr(step, "peer_name", "") or step.measure.peer}


def _received(untaken: Sequence[Step], now: datetime) -> Alarm:
    """The newest message speaks. A change does not wind back the clock of a request that nobody has taken."""
    newest = untaken[-1]
    requests = [step for step in untaken if step.stage == codes.REQUEST]
    runs = bool(requests) and not (newest.stage == codes.LIFTING and newest.end <= now)
    return Alarm(
        title=_("Notfallmaßnahme: %(stage)s von %(peer)s") % _facts(newest),
        detail=f"{wording.gist(newest)}. {_('Noch niemand hat übernommen.')}",
        url=newest.measure.get_absolute_url(),
        tone="danger" if runs or newest.stage == codes.OBSTACLE else "warning",
        deadline=requests[0].deadline if runs else None,
    )


def _stuck(step: Step) -> Alarm:
    if step.document.status == Status.APPROVAL:
        title, advice = _("Notfallmaßnahme: %(stage)s an %(peer)s wartet auf Freigabe"), wording.gist(step)
    else:
        title = _("Notfallmaßnahme: %(stage)s an %(peer)s ist nicht bestätigt")
        advice = _("Stand: %(status)s. Bitte telefonisch klären.") % {"status": step.document.get_status_display()}
    return Alarm(title=title % _facts(step), detail=advice, url=step.document.get_absolute_url())


def _unread(owner_ids: Collection[int], now: datetime) -> Iterator[tuple[Document, Alarm]]:
    """A message that we could not accept is an emergency all the same. A corrected one ends this."""
    received = Document.objects.filter(direction=Direction.IN, format=versions.CASCADE)
    same = {name: OuterRef(name) for name in ("owner", "peer", "document_id")}
    corrected = Exists(received.filter(**same, status=Status.ACCEPTED, pk__gt=OuterRef("pk")))
    unread = received.filter(owner__in=owner_ids, status__in=_NOT_ACCEPTED, dismissed=False)
    names = Partner.objects.filter(mp_id=OuterRef("peer")).values("name")
    recent = unread.filter(~corrected, recorded_at__gt=now - _STILL_NEWS).annotate(peer_name=Subquery(names))
    for document in recent.order_by("pk"):
        peer = getattr(document, "peer_name", "") or document.peer or _("unbekannt")
        alarm = Alarm(
            title=_("Notfallmaßnahme: Eine Nachricht von %(peer)s wurde nicht angenommen") % {"peer": peer},
            detail=_("Bitte lesen und telefonisch klären."),
            url=document.get_absolute_url(),
        )
        yield document, _as_test(alarm) if document.document_type == codes.TEST else alarm


def _as_test(alarm: Alarm) -> Alarm:
    return replace(alarm, title=f"{wording.TEST}: {alarm.title}", tone="info")


def banners(actor: Actor, now: datetime) -> list[Alarm]:
    raised = sorted((alarm for _document, alarm in _raised(actor.partner_ids(), now)), key=_urgency)
    if len(raised) <= _MOST_BANNERS:
        return raised
    shown, rest = raised[: _MOST_BANNERS - 1], raised[_MOST_BANNERS - 1 :]
    title = _("%(n)d weitere Meldungen zu Notfallmaßnahmen warten") % {"n": len(rest)}
    return [*shown, replace(rest[0], title=title, detail="")]


def _urgency(alarm: Alarm) -> tuple[int, bool]:
    return ("danger", "warning", "info").index(alarm.tone), alarm.deadline is None


def _reminders_due(waited: timedelta) -> int:
    waited = max(waited, timedelta())
    in_first_hour = min(waited, _HOUR) // _REMINDER
    return in_first_hour + waited // _HOUR


def mails(now: datetime) -> Iterator[notices.Line]:
    """What is dangerous gets a new key, and so a new e-mail, every few minutes."""
    for document, alarm in _raised([partner.pk for partner in alerts.listening()], now):
        assert document.owner_id
        reminder = _reminders_due(now - document.recorded_at) if alarm.tone == "danger" else 0
        deadline = _("Frist: %(time)s.") % {"time": wording.minute(alarm.deadline)} if alarm.deadline else ""
        yield notices.Line(
            owner_id=document.owner_id,
            key=f"cascade {document.pk} {document.status} {reminder}",
            title=alarm.title,
            detail=f"{alarm.detail} {deadline}".strip(),
            path=alarm.url,
            urgent=True,
        )


@transaction.atomic
def take(*, actor: Actor, measure_id: int, seen: int, now: datetime) -> Measure:
    """End the alarm. `seen` is the last step that the clerk has read: a later one must be read first."""
    measure = Measure.objects.permitted(actor).select_for_update().get(pk=measure_id)
    actor.require(Right.EDIT, measure.owner_id)
    untaken = [step.pk for step in measure.untaken]
    if not untaken:
        raise Refused(_("Die Maßnahme ist schon übernommen."))
    if seen < max(untaken) or seen not in [step.pk for step in measure.history]:
        raise Outdated(_("Inzwischen ist eine weitere Nachricht eingegangen. Bitte lesen und dann übernehmen."))
    Step._base_manager.filter(pk__in=untaken).update(alarming=False, taken_at=now, taken_by=actor.user)
    messages = [str(step.document) for step in measure.untaken]
    TAKEN.record(measure, actor=actor, owner_id=measure.owner_id, now=now, after={"documents": messages})
    return Measure.objects.get(pk=measure.pk)
