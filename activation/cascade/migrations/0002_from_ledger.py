"""Enter the emergency measures and the reachability information that the ledger already holds."""

import zlib
from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import Q
from django.utils import timezone

from activation.cascade import entries
from rd2portal.exchange.packing import unpack
from rd2portal.formats import cascade, versions
from rd2portal.formats.cascade import codes
from rd2portal.formats.days import german_day
from rd2portal.formats.findings import FindingsError
from rd2portal.formats.message import open_message

_STILL_NEWS = timedelta(days=1)  # After a measure's end.
_IMPOSSIBLE_MW = 10**12


def fill(apps: Any, _editor: Any) -> None:
    Measure, Step, Reachability = (apps.get_model("cascade", name) for name in ("Measure", "Step", "Reachability"))
    documents = apps.get_model("exchange", "Document").objects.filter(
        Q(direction="in", status="accepted") | Q(direction="out", routing__isnull=True),
        Q(format=versions.CASCADE) | Q(format=versions.STATUS_REQUEST, document_type=codes.REACHABILITY_INFORMATION),
    )
    for pk in list(documents.order_by("pk").values_list("pk", flat=True)):
        document = documents.get(pk=pk)
        value = _read(document)
        if value is None:
            continue
        if document.format == versions.STATUS_REQUEST:
            Reachability.objects.bulk_create(
                Reachability(**row) for row in entries.reachability_columns(document, value)
            )
        elif abs(value.quantity or 0) < _IMPOSSIBLE_MW:
            measure = entries.measure_for(Measure.objects, document, value)
            if value.stage != codes.OBSTACLE:
                Step.objects.filter(measure=measure).update(alarming=False)
            is_news = value.stage != codes.LIFTING and value.end > timezone.now() - _STILL_NEWS
            alarming = document.direction == "in" and is_news
            Step.objects.create(measure=measure, document=document, alarming=alarming, **entries.step_columns(value))


def _read(document: Any) -> Any:
    """None for a file that cannot be opened: it stays in the ledger and must not stop the upgrade."""
    try:
        message = open_message(unpack(document.packed), on=german_day(document.recorded_at))
        return cascade.read(message.root, message.known_version) if message.known_version else None
    except (FindingsError, zlib.error):
        return None


class Migration(migrations.Migration):
    dependencies = [("cascade", "0001_initial")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
