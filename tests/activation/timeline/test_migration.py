"""The timeline that the migration builds for stored orders is the one that entering them builds."""

from importlib import import_module

from django.apps import apps

from activation.models import Activation, OrderedSpan
from tests.activation.conftest import SECOND, TOLERATED

migration = import_module("activation.migrations.0003_draw_timelines")


def books():
    names = [field.attname for field in OrderedSpan._meta.concrete_fields if not field.primary_key]
    flags = ("pk", "current", "awaits_response", "arrived_at", "refused", "deviates", "requester", "issued_at")
    return set(OrderedSpan.objects.values_list(*names)), set(Activation.objects.values_list(*flags))


def test_the_migration_draws_what_the_books_would_have(shift):
    _sent, request = shift.office.request()
    shift.send(shift.office.follow("members", request).drafts[0])
    shift.answer(shift.files[0], "60.000")
    shift.order(code=TOLERATED)
    rejected = shift.order(code=SECOND, verdict="reject")
    shift.it_is("10:31")
    shift.order("10:30", "11:00", "0", add=True)
    expected = books()
    OrderedSpan.objects.all().delete()
    Activation.objects.update(arrived_at=None, refused=False, deviates=False, requester="", corrects_past=False)
    Activation.objects.filter(pk=rejected.pk).update(current=True, awaits_response=True)

    migration.draw(apps, None)

    assert books() == expected
    assert {span.state for span in OrderedSpan.objects.all()} == {"holds", "rejected"}
