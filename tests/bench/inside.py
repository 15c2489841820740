"""What the benchmark runs in an installation's own shell. Each function prints JSON."""

import json
import time
from copy import copy
from itertools import cycle
from pathlib import Path
from statistics import median

from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext

from acknowledgements.models import Acknowledgement
from activation.models import Activation
from rd2portal.exchange.models import Document, Mention
from rd2portal.market.models import Partner
from stammdaten.models import Resource

PAGES = """
/ /search/?q=BEISPIELDORF /search/?q=COPY /search/?q={code} /resources/ /resources/?sort=name /resources/?q={code}
/resources/units/ /resources/groups/ /resources/{resource}/ /activations/ /activations/?open=on /activations/?q={code}
/activations/{activation}/ /documents/ /documents/?status=rejected /documents/?q={code} /documents/{document}/ /acks/
/partners/ /partners/{partner}/ /audit/ /api/v1/resources/ /api/v1/resources/{code}/ /api/v1/technical-resources/
/api/v1/activations/ /api/v1/documents/ /api/v1/documents/?needs_attention=true /api/v1/acknowledgements/
/admin/exchange/document/ /admin/stammdaten/state/ /admin/stammdaten/revision/ /admin/activation/activation/
"""


def work():
    statements = 0

    def counted(execute, *arguments):
        nonlocal statements
        statements += 1
        return execute(*arguments)

    before, started = _size(), time.perf_counter()
    with connection.execute_wrapper(counted):
        call_command("process")
    print(json.dumps([time.perf_counter() - started, statements, _size() - before]))


def _copies(row, changes):
    made = [copy(row) for _ in changes]
    for each, values in zip(made, changes, strict=True):
        vars(each).update(values, id=None)
    return type(row).objects.bulk_create(made)


def copy_order(count):
    """For one SR after the other. No forward is ever answered, which is the start page's worst case."""
    order, codes = Activation.objects.get(), cycle(Resource.objects.values_list("code", flat=True))
    file, ack, forward = Document.objects.with_content().filter(pk__gte=order.document_id).order_by("pk")
    record, forward.status = Acknowledgement.objects.get(pk=ack.pk), "overdue"
    for start in range(0, count, 1000):
        plants = {f"COPY-{number}": next(codes) for number in range(start, min(start + 1000, count))}

        def named(prefix, parents):
            return [
                {
                    "document_id": prefix + name,
                    "file_name": f"{prefix}{name}.xml",
                    "arrival_key": None,
                    "parent_id": parent,
                }
                for name, parent in parents
            ]

        with transaction.atomic():
            files = _copies(file, named("", dict.fromkeys(plants).items()))
            parents = [(each.document_id, each.pk) for each in files]
            acks, forwards = _copies(ack, named("ACK-", parents)), _copies(forward, named("W-", parents))
            _copies(record, [{"document_id": each.pk, "subject_id": each.parent_id} for each in acks])
            _copies(
                order, [{"document_id": pk, "identification": name, "resource": plants[name]} for name, pk in parents]
            )
            Mention.objects.bulk_create(
                Mention(document=each, code=plants[each.document_id.removeprefix("W-")]) for each in files + forwards
            )
    print(count)


def _size():
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            return Path(connection.settings_dict["NAME"]).stat().st_size
        cursor.execute("VACUUM ANALYZE")  # As autovacuum will have done in a database that grew over months.
        return cursor.execute("SELECT pg_database_size(current_database())").fetchone()[0]


def stored():
    print(json.dumps({"SRs": Resource.objects.count(), "documents": Document.objects.count(), "bytes": _size()}))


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
