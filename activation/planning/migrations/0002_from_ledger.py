"""Enter the planning data, outages, costs and constraints that the ledger already holds."""

import zlib
from itertools import islice
from typing import Any

from django.db import migrations
from django.db.models import Q

from activation.planning import packing
from activation.planning.receiving import splitting
from rd2portal.exchange.packing import unpack
from rd2portal.formats import planning, versions
from rd2portal.formats.days import german_day
from rd2portal.formats.findings import FindingsError
from rd2portal.formats.message import open_message
from rd2portal.formats.planning.values import PlanningDocument

_FORMATS = (versions.PLANNING, versions.OUTAGE, versions.COSTS, versions.CONSTRAINT)
_NOT_IN_EFFECT = ("approval", "rejected", "discarded")
_SAME_DOCUMENT = ("owner", "peer", "direction", "document_type", "document_id")
_CHUNK = 500


def fill(apps: Any, _editor: Any) -> None:
    Document, Report = apps.get_model("exchange", "Document"), apps.get_model("planning", "Report")
    own_or_accepted = Q(direction="in", status="accepted") | Q(direction="out", routing__isnull=True)
    documents = Document.objects.filter(own_or_accepted, format__in=_FORMATS)
    last: tuple[Any, ...] = ()
    holding: list[Any] = []
    for pk, *name in list(documents.order_by(*_SAME_DOCUMENT, "version", "pk").values_list("pk", *_SAME_DOCUMENT)):
        document = Document.objects.get(pk=pk)
        if tuple(name) != last:
            last, holding = tuple(name), []
        value = _read(document)
        if value is None:
            continue
        in_effect = document.status not in _NOT_IN_EFFECT
        before = {report.code: packing.unpack(report.packed) for report in holding if report.day == value.day}
        resource_of, agents = _master_data(apps, document.owner_id, value)
        reports = [
            Report(
                owner_id=document.owner_id,
                document_id=pk,
                code=code,
                current=in_effect,
                **splitting.report_fields(value, series, before.get(code, ()), agents.get(code, "")),
            )
            for code, series in splitting.by_resource(value, resource_of).items()
        ]
        Report.objects.bulk_create(reports)
        if in_effect:
            if holding:
                Report.objects.filter(document=holding[0].document_id).update(current=False)
            holding = reports
    _name_plans(Report, apps.get_model("stammdaten", "PlanningDay"))


def _read(document: Any) -> PlanningDocument | None:
    """None for a file that today's reader cannot open: it stays in the ledger and must not stop the upgrade."""
    try:
        message = open_message(unpack(document.packed), on=german_day(document.recorded_at))
        return planning.read(message.root, message.known_version) if message.known_version else None
    except (FindingsError, zlib.error):
        return None


def _master_data(apps: Any, owner_id: int, value: PlanningDocument) -> tuple[dict[str, str], dict[str, str]]:
    """Each TR's SR, and each SR's dispatch agent."""
    State, UnitState = apps.get_model("stammdaten", "State"), apps.get_model("stammdaten", "UnitState")
    states = State.objects.filter(owner=owner_id, starts__lte=value.day, ends__gt=value.day)
    units = UnitState.objects.filter(owner=owner_id, state__starts__lte=value.day, state__ends__gt=value.day)
    resource_of: dict[str, str] = {}
    agents: dict[str, str] = {}
    rest = iter({series.subject for series in value.series})
    while codes := list(islice(rest, _CHUNK)):
        resource_of |= dict(units.filter(code__in=codes).values_list("code", "state__code"))
        resources = [resource_of.get(code, code) for code in codes]
        agents |= dict(states.filter(code__in=resources).values_list("code", "dispatch_agent"))
    return resource_of, agents


def _name_plans(Report: Any, PlanningDay: Any) -> None:
    """Two workers at once could let a forecast displace the agent's plan; the highest rank is written last."""
    plans = Report.objects.filter(document_type="A14", current=True).order_by("by_agent", "created_at", "document")
    fields = ("owner_id", "code", "day", "document_id", "identification", "version", "by_agent")
    rest = plans.values(*fields).iterator()
    while chunk := list(islice(rest, _CHUNK)):
        PlanningDay.objects.bulk_create(
            {(row["owner_id"], row["code"], row["day"]): PlanningDay(**row) for row in chunk}.values(),
            update_conflicts=True,
            unique_fields=["owner", "code", "day"],
            update_fields=["document", "identification", "version", "by_agent"],
        )


class Migration(migrations.Migration):
    dependencies = [("planning", "0001_initial"), ("stammdaten", "0001_initial")]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
