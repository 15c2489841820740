"""The desk's, the register's and the planning pages with 2,000 plants against 200, and with ten times the days.

Master data, planning data and one order take their real ways. That order is then copied for each plant and day.
"""

import json
import time
from copy import copy
from datetime import date, timedelta
from decimal import Decimal
from statistics import median

from tests.bench import load
from tests.builders import others, parties
from tests.builders.stammdaten import VALID_FROM, resource, unit

DAYS = 20
PAGES = """
/ /desk/live/ /desk/live/?condition=arrived&page=2 /desk/register/ /desk/register/?q={code} /desk/register/by-month/
/desk/register/by-cause/ /desk/register/by-resource/ /desk/register/by-measure/ /desk/register/controllability/
/desk/register/notices/?resource={code}&first_day={week_ago} /api/v1/register/ /api/v1/controllability/
/desk/new/ /desk/measures/ /planning/ /planning/?q={code} /planning/outages/ /planning/missing/ /resources/{resource}/
/api/v1/planning-reports/
"""


def desk_pages(postgres):
    with load.provider(postgres) as small, load.provider(postgres) as large, load.provider(postgres) as old:
        sizes = {small: (200, DAYS), large: (2000, DAYS), old: (200, 10 * DAYS)}
        for portal, (plants, days) in sizes.items():
            yield f"{plants} running orders, {days} days: {fill(portal, plants, days)}"
        rounds = [[inside(portal, "pages()") for portal in sizes] for _ in range(3)]
        yield "ms of CPU (queries) with 200 plants; with 2,000; with ten times the days (target 2 ×)"
        for name in rounds[0][0]:
            times = [median(each[side][name][0] for each in rounds) for side in range(3)]
            cells = [f"{ms:7.1f} ({rounds[0][side][name][1]}) {ms / times[0]:4.1f} ×" for side, ms in enumerate(times)]
            yield f"{'  '.join(cells)}  {name}"


def inside(portal, call):
    return json.loads(portal.python(f"from tests.bench import watch; watch.{call}").splitlines()[-1])


def fill(portal, plants, days):
    codes = [parties.resource_id("C", number) for number in range(1, plants + 1)]
    today = inside(portal, f"report_plants({plants})")
    portal.drop("EIV", "plans.xml", others.planning(resources=codes, day=date.fromisoformat(today)))
    portal.run("process")
    return inside(portal, f"order_all({days})")


# What follows runs in the installation's own shell, where Django is set up, and prints JSON.


def operator():
    from django.contrib.auth.models import User
    from django.utils import timezone

    from rd2portal.market.access import Actor
    from rd2portal.market.models import Partner

    Partner.objects.filter(mp_id=parties.ANB.mp_id).update(hosted=True)
    owner, user = Partner.objects.get(mp_id=parties.ANB.mp_id), User.objects.get_or_create(username="bench")[0]
    user.memberships.get_or_create(partner=owner, role="clerk")
    return owner, {"actor": Actor.for_user(user), "now": timezone.now()}


def report_plants(count):
    from rd2portal.exchange.work import work_until_idle
    from rd2portal.formats.days import german_day
    from stammdaten.composing import drafts, release

    owner, given = operator()
    made = []
    for number in range(1, count + 1):
        place = {"latitude": 52 + Decimal(number * 37 % 101) / 100, "longitude": 9 + Decimal(number * 53 % 211) / 100}
        plant = resource(number, units=(unit(number, **place),))
        made.append(drafts.create_draft(owner=owner, value=plant, valid_from=VALID_FROM.date(), **given).pk)
    release.send_drafts(draft_ids=made, **given)
    work_until_idle()
    print(json.dumps(str(german_day(given["now"]))))


def _changed(row, **changes):
    made = copy(row)
    vars(made).update(changes, id=None)
    return made


def order_all(days):
    """Each order runs all day, so that it runs whenever this is measured."""
    from django.db import transaction

    from activation.composing import drafts, release
    from activation.desk.models import Measure as DeskMeasure
    from activation.desk.watch import recording
    from activation.desk.watch.models import Entry
    from activation.measures import Measure
    from activation.models import Activation, OrderedSpan
    from rd2portal.exchange import bulk
    from rd2portal.exchange.models import Document
    from rd2portal.formats.days import day_bounds, german_day, midnight
    from stammdaten.models import Resource

    owner, given = operator()
    today = german_day(given["now"])
    first, *codes = Resource.objects.filter(owner=owner).order_by("code").values_list("code", flat=True)
    measure = Measure(*day_bounds(today), Decimal(30))
    (draft,) = drafts.draft_order(owner=owner, resource=first, measures=[measure], **given)
    (sent,) = release.send_draft(draft_id=draft.pk, **given)
    OrderedSpan.objects.update(state="holds", starts_at=midnight(today))
    document = Document.objects.with_content().get(pk=sent.document_id)
    order, span = Activation.objects.get(pk=sent.pk), OrderedSpan.objects.get(order=sent)
    with transaction.atomic():
        Document.objects.filter(pk=document.pk).update(status="accepted")
        documents = [_changed(document, document_id=code, status="accepted") for code in codes]
        bulk.insert(documents)
        orders = [
            _changed(order, document_id=each.pk, identification=each.document_id, resource=each.document_id)
            for each in documents
        ]
        bulk.insert(orders)
        bulk.insert(_changed(span, order_id=each.pk, head_id=each.pk, resource=each.resource) for each in orders)
        for back in range(1, days):
            day = today - timedelta(days=back)
            hours = {"starts_at": midnight(day) + timedelta(hours=10), "ends_at": midnight(day) + timedelta(hours=14)}
            bulk.insert(
                _changed(span, order_id=each.pk, head_id=each.pk, resource=each.resource, day=day, **hours)
                for each in (order, *orders)
            )
    started = time.process_time()
    recording.update(given["now"])
    first_time = time.process_time() - started
    recording.update(given["now"])
    again = time.process_time() - started - first_time
    for back in range(2, days):  # Each closed day was one measure.
        start, end = day_bounds(today - timedelta(days=back))
        whole = DeskMeasure.objects.create(owner=owner, cause="congestion", requester=owner.mp_id, starts_at=start)
        Entry.objects.filter(owner=owner, starts_at__gte=start, starts_at__lt=end).update(measure=whole)
    print(json.dumps(f"{Entry.objects.count()} entries recorded in {first_time:.1f} s, checked in {again:.2f} s"))


def pages():
    """Milliseconds of CPU and queries by page. With PostgreSQL its server's time is not included."""
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from activation.desk.watch import days
    from activation.models import OrderedSpan
    from rd2portal.formats.days import german_day
    from stammdaten.models import Resource

    owner, given = operator()
    client, today = Client(headers={"Host": "localhost"}), german_day(given["now"])
    client.force_login(given["actor"].user)
    keys = {"code": parties.resource_id("C", 7), "week_ago": today - timedelta(days=7)}
    keys["resource"] = Resource.objects.get(owner=owner, code=keys["code"]).pk

    def timed(url, prepare=lambda: None, times=5):
        found = []
        for _ in range(times):
            prepare()
            with CaptureQueriesContext(connection) as queries:
                started = time.process_time()
                assert client.get(url.format(**keys)).status_code == 200, url
                found.append((time.process_time() - started) * 1000)
        return median(found), len(queries)

    def replace_ten_spans():
        for span in OrderedSpan.objects.filter(owner=owner, day=today).order_by("pk")[:10]:
            _changed(span).save(force_insert=True)
            span.delete()

    results = {page: timed(page) for page in PAGES.split()}
    results["/desk/live/ after ten orders have changed"] = timed("/desk/live/", replace_ten_spans)
    results["/desk/live/ the first time in a process"] = timed("/desk/live/", days.forget, times=1)
    print(json.dumps(results))


MEASURES = {"pages": desk_pages}
