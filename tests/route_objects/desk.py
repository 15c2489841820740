"""A grid area, a price, and a measure of the town's with an open proposal."""

from datetime import timedelta
from decimal import Decimal

from activation.desk import areas, starting, steps
from activation.desk.models import Measure, Price
from activation.desk.values import next_quarter
from rd2portal.demo.cast import resource_id


def objects(town, *, actor, now):
    given, end = {"actor": actor, "now": now}, next_quarter(now) + timedelta(hours=1)
    area = areas.save_area(owner=town, name="geheim", **given)
    areas.place(area_id=area.pk, sensitivities={resource_id("C", 15): Decimal(1)}, **given)
    price = Price.objects.create(owner=town, first_day=now.date(), last_day=now.date(), euros=500)
    selection = starting.Selection(area_id=area.pk)
    start = starting.start_measure(
        owner=town, selection=selection, cause=Measure.Cause.CONGESTION, need=Decimal(1), ends_at=end, **given
    )
    steps.send(step_id=start.pk, **given)
    extension = steps.extend(measure_id=start.measure_id, ends_at=end + timedelta(hours=1), **given)
    private = {
        ("desk:area", "api:areas-"): area.pk,
        ("desk:price", "api:prices-"): price.pk,
        ("desk:step", "api:measure-steps-"): extension.pk,
        ("desk:measure", "api:measures-"): start.measure_id,
    }
    return private, {}
