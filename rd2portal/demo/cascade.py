"""A cascade that ran yesterday, a request that waits at the regional operator now, and a partner who is unreachable."""

from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User

from activation.cascade import alarms, drafts, reachability
from activation.cascade.flow import FLOW
from activation.cascade.models import Draft, Measure
from rd2portal.exchange.channels.base import Arrival
from rd2portal.exchange.inbound import collecting
from rd2portal.exchange.outbound import sending
from rd2portal.exchange.work import work_until_idle
from rd2portal.formats.cascade import codes
from rd2portal.formats.cascade.values import CascadeDocument
from rd2portal.formats.message import write
from rd2portal.market.access import Actor
from rd2portal.market.models import Partner


def _terms(megawatts: int, start: datetime) -> dict[str, Any]:
    start = drafts.this_minute(start)
    return {
        "stage": codes.REQUEST,
        "business_type": codes.PRODUCTION,
        "quantity": Decimal(megawatts),
        "start": start,
        "end": start + timedelta(hours=2),
        "control_area": "10YDE-VE-------2",
        "reason": codes.SYSTEM_BALANCE,
        "reason_text": "Erfundener Überschuss in der Regelzone",
    }


def _send(actor: Actor, draft: Draft, now: datetime) -> None:
    FLOW.send(actor=actor, draft_ids=[draft.pk], now=now)
    work_until_idle()


def play(partners: dict[str, Partner], now: datetime) -> None:
    town, region, provider = (
        Actor.for_user(User.objects.get(username=name)) for name in ("stadtnetz", "regionalnetz", "provider")
    )
    then = now - timedelta(days=1)
    downwards: dict[str, Any] = {"actor": region, "owner": partners["region"], "peer": partners["town"].mp_id}
    _send(region, drafts.draft_new(**downwards, test=False, values=_terms(8, then), now=then), then)
    sent, received = Measure.objects.filter(identification__startswith="KAS").order_by("pk")
    obstacle = {"stage": codes.OBSTACLE, "quantity": Decimal(2), "reason_text": "2 MW fehlen: Fernwirktechnik gestört"}
    _send(town, drafts.draft_next(actor=town, measure_id=received.pk, values=obstacle, now=then), then)
    then += timedelta(minutes=95)
    _send(region, drafts.draft_next(actor=region, measure_id=sent.pk, values={"stage": codes.LIFTING}, now=then), then)
    for actor, measure in ((region, sent), (town, received)):
        alarms.take(actor=actor, measure_id=measure.pk, seen=measure.history[-1].pk, now=now)

    exercise = _terms(5, now + timedelta(days=7)) | {"stage": codes.NOTICE, "reason_text": "Jährliche Übung"}
    drafts.draft_new(
        actor=town, owner=partners["town"], peer=partners["railway"].mp_id, test=True, values=exercise, now=now
    )
    reachability.report(
        actor=provider,
        owner=partners["provider"],
        subject=partners["supplier"],
        status=codes.UNREACHABLE,
        receivers=[partners["town"]],
        now=now,
    )
    _request_from_above(partners["transmission"], partners["region"], now)
    work_until_idle()


def _request_from_above(sender: Partner, receiver: Partner, now: datetime) -> None:
    request = CascadeDocument(
        document_id=sending.new_document_id("NOT", now),
        version=1,
        document_type=codes.EMERGENCY,
        created_at=now.replace(microsecond=0),
        sender=sender.party,
        receiver=receiver.party,
        resolution="PT1M",
        **_terms(25, now),
    )
    name = f"{request.document_id}.xml"
    collecting.store([Arrival(name, write(request, "1.0"), sender.mp_id, request.document_id)], now=now)
