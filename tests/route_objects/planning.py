from decimal import Decimal

from activation.models import Activation
from activation.planning.composing import drafts, grid_points
from activation.planning.composing.flow import FLOW
from activation.planning.models import Report
from rd2portal.demo.cast import resource_id
from rd2portal.formats.days import german_day


def objects(town, *, actor, now):
    given = {"actor": actor, "owner": town, "now": now}
    point = grid_points.save_point(name="geheim", **given)
    subject = {"document_type": "Z08", "code": resource_id("C", 1), "day": german_day(now)}
    sent, kept = (drafts.draft_series(columns={point.code: [Decimal(100)]}, **subject, **given) for _ in range(2))
    FLOW.send(actor=actor, draft_ids=[sent.pk], now=now)
    private = {
        ("planning:report", "api:planning-reports-"): Report.objects.filter(owner=town).latest("pk").pk,
        ("planning:draft", "planning:span", "api:planning-drafts-"): kept.pk,
        ("planning:point", "api:grid-elements-"): point.pk,
        ("planning:from_order",): Activation.objects.filter(owner=town, outgoing=True).earliest("pk").pk,
    }
    return private, {}
