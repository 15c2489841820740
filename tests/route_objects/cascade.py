"""An emergency measure, a draft and reachability information of the town's."""

from datetime import timedelta

from activation.cascade import drafts
from activation.cascade.flow import FLOW
from activation.cascade.models import Draft, Reachability, Step
from tests.cascade.conftest import TERMS


def objects(town, *, actor, now):
    start, peer = drafts.this_minute(now), drafts.operators_besides(town.mp_id).first().mp_id
    values = TERMS | {"start": start, "end": start + timedelta(hours=1)}
    sent, kept = (
        drafts.draft_new(actor=actor, owner=town, peer=peer, test=False, values=values, now=now) for _ in "12"
    )
    Draft.objects.filter(pk__in=[sent.pk, kept.pk]).update(identification="geheim")
    (document,) = FLOW.send(actor=actor, draft_ids=[sent.pk], now=now).documents
    told = Reachability.objects.create(owner=town, document=document, subject=peer, status="A03", created_at=now)
    private = {
        ("cascade:draft", "api:emergency-drafts-"): kept.pk,
        ("cascade:", "api:emergency-measures-"): Step.objects.get(document=document).measure_id,
        ("api:reachability-",): told.pk,
    }
    return private, {}
