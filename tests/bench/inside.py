"""What the benchmark runs in an installation's own shell. Each function prints JSON."""

import json
import time
from pathlib import Path
from statistics import median

from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from activation.models import Activation
from rd2portal.exchange.models import Document
from rd2portal.exchange.work import work_until_idle
from rd2portal.market.models import Partner
from stammdaten.models import Resource

PAGES = """
/ /search/?q=BEISPIELDORF /search/?q=ORDER /search/?q={code} /resources/ /resources/?sort=name /resources/?q={code}
/resources/units/ /resources/groups/ /resources/{resource}/ /activations/ /activations/?open=on /activations/?q={code}
/activations/{activation}/ /documents/ /documents/?status=rejected /documents/?q={code} /documents/{document}/ /acks/
/partners/ /partners/{partner}/ /audit/ /api/v1/resources/ /api/v1/resources/{code}/ /api/v1/technical-resources/
/api/v1/activations/ /api/v1/documents/ /api/v1/documents/?needs_attention=true /api/v1/acknowledgements/
/admin/exchange/document/ /admin/stammdaten/state/ /admin/stammdaten/revision/ /admin/activation/activation/
"""


def work():
    started = time.perf_counter()
    work_until_idle()
    print(time.perf_counter() - started)


def stored():
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            size = Path(connection.settings_dict["NAME"]).stat().st_size
        else:
            cursor.execute("VACUUM ANALYZE")  # As autovacuum will have done in a database that grew over months.
            size = cursor.execute("SELECT pg_database_size(current_database())").fetchone()[0]
    print(json.dumps({"SRs": Resource.objects.count(), "documents": Document.objects.count(), "bytes": size}))


def pages():
    """Milliseconds and queries by page, for the data provider's clerk."""
    user, _ = User.objects.get_or_create(username="bench", is_staff=True, is_superuser=True)
    user.memberships.get_or_create(partner=Partner.objects.get(hosted=True))
    client, order, results = Client(headers={"Host": "localhost"}), Activation.objects.earliest("pk"), {}
    client.force_login(user)
    keys = {"code": order.resource, "activation": order.pk, "document": order.document_id}
    keys |= {
        "resource": Resource.objects.get(code=order.resource).pk,
        "partner": Partner.objects.get(mp_id=order.peer).pk,
    }
    for page in PAGES.split():
        times = []
        for _ in range(6):
            with CaptureQueriesContext(connection) as queries:
                started = time.perf_counter()
                assert client.get(page.format(**keys)).status_code == 200, page
                times.append((time.perf_counter() - started) * 1000)
        results[page] = median(times[1:]), len(queries)
    print(json.dumps(results))
