"""What the second installation does. It hosts ANB and the data provider."""

import json
from decimal import Decimal

from django.utils import timezone

from activation.cascade import alarms, drafts, reachability
from activation.cascade.flow import FLOW
from activation.cascade.models import Measure
from rd2portal.exchange.work import work_until_idle
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Partner
from tests.processes import MP


def work(*, answering):
    work_until_idle()
    partners = {name: Partner.objects.get(mp_id=mp_id) for name, mp_id in MP.items()}
    now = timezone.now()
    given = {"actor": Actor("Leitwarte", {partners[name].pk: Right.EDIT for name in ("ANB", "DP")}), "now": now}
    if answering:
        obstacle = {"stage": "A07", "quantity": Decimal(2), "reason_text": "Störung"}
        FLOW.send(
            draft_ids=[drafts.draft_next(measure_id=Measure.objects.get().pk, values=obstacle, **given).pk], **given
        )
        about = {"subject": partners["EIV"], "status": "A03", "receivers": [partners["VNB"]]}
        reachability.report(owner=partners["DP"], **about, **given)
        work_until_idle()
    measure = Measure.objects.get()
    steps = [(step.stage, step.document.status, len(step.document.findings)) for step in measure.history]
    print(json.dumps([measure.state(now), steps, len(alarms.banners(given["actor"], now))]))
