"""Builds the timeline of every order that release 1.0.0 has stored, one partner's day at a time."""

from typing import Any

from django.db import migrations
from django.db.models import F, OuterRef, Subquery

from activation.timeline import drawing

_CHUNK = 400


def fill_in(apps: Any) -> None:
    Activation, Document = apps.get_model("activation", "Activation"), apps.get_model("exchange", "Document")
    Draft = apps.get_model("activation", "Draft")
    recorded = Document.objects.filter(pk=OuterRef("document")).values("recorded_at")
    Activation.objects.update(issued_at=Subquery(recorded), requester=F("author"))
    Activation.objects.filter(outgoing=False).update(arrived_at=F("issued_at"))
    # Our withdrawals used to blank the whole day, which was never meant as a correction.
    Activation.objects.filter(status="A07").exclude(outgoing=True, starts_at=None).update(corrects_past=True)
    derived = Draft.objects.filter(sent__isnull=False, source__isnull=False).order_by("sent")
    for sent, source in list(derived.values_list("sent", "source")):
        requester = Activation.objects.values_list("requester", flat=True).get(pk=source)
        Activation.objects.filter(pk=sent).update(requester=requester)
    for draft in Draft.objects.filter(sent=None, replaces__isnull=False, document_type="A96"):
        if not any(curve["interval_reasons"] for curve in draft.packed_curves):
            Draft.objects.filter(pk=draft.pk).update(ending="next")


def draw(apps: Any, schema_editor: Any) -> None:
    Activation = apps.get_model("activation", "Activation")
    fill_in(apps)
    for owner, day in list(Activation.objects.values_list("owner", "day").distinct()):
        of_day = Activation.objects.filter(owner=owner, day=day)
        resources = list(of_day.values_list("resource", flat=True).distinct())
        for start in range(0, len(resources), _CHUNK):
            rows = of_day.filter(resource__in=resources[start : start + _CHUNK])
            draw_some(apps, list(rows.annotate(sending=F("document__status"))))


def draw_some(apps: Any, rows: list[Any]) -> None:
    Activation, OrderedSpan = apps.get_model("activation", "Activation"), apps.get_model("activation", "OrderedSpan")
    Document, State = apps.get_model("exchange", "Document"), apps.get_model("stammdaten", "State")

    def rated_power(row: Any) -> Any:
        states = State.objects.filter(owner=row.owner_id, code=row.resource, starts__lte=row.day, ends__gt=row.day)
        return states.values_list("rated_power", flat=True).first()

    def flags(row: Any) -> dict[str, Any]:
        return {name: getattr(row, name) for name in ("arrived_at", "refused", "deviates", "awaits_response")}

    before = {row.pk: flags(row) for row in rows}
    answers = drawing.answers_by_order(rows)
    requests = [row for row in rows if drawing.is_request(row)]
    for start in range(0, len(requests), _CHUNK):
        drawing.note_arrivals(requests[start : start + _CHUNK], Document.objects.all(), answers)
    for row in rows:
        last_word = [answer for answer in answers.get(row.pk, ()) if answer.current][-1:]
        row.deviates = any(drawing.answer_deviates(row, answer, rated_power) for answer in last_word)
        row.awaits_response = row.awaits_response and not row.refused
        if flags(row) != before[row.pk]:
            Activation.objects.filter(pk=row.pk).update(**flags(row))
    orders = [versions for versions in drawing.by_document(rows) if versions[0].document_type == "A96"]
    for versions in orders:
        if any(row.current and row.outgoing and row.refused for row in versions):
            in_effect = [row.pk for row in versions if drawing.is_sent(row) and not drawing.is_rejected(row)]
            Activation.objects.filter(pk__in=[row.pk for row in versions]).update(current=False)
            Activation.objects.filter(pk__in=in_effect[-1:]).update(current=True)
            for row in versions:
                row.current = row.pk in in_effect[-1:]
    OrderedSpan.objects.bulk_create(
        OrderedSpan(**fields) for versions in orders for fields in drawing.spans(versions, answers, rated_power)
    )


def erase(apps: Any, schema_editor: Any) -> None:
    apps.get_model("activation", "OrderedSpan").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("activation", "0002_timeline"), ("stammdaten", "0001_initial")]
    operations = [migrations.RunPython(draw, erase)]
