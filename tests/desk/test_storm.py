"""The demo's storm is under way whenever the demo is started."""

from datetime import UTC, datetime, timedelta

from django.contrib.auth.models import User

from activation.desk.models import Measure
from activation.desk.standing import standing_of
from activation.models import OrderedSpan
from rd2portal.demo import cast, storm
from rd2portal.exchange.models import Document
from tests.clock import clock  # noqa: F401


def assert_storm(town, now):
    spans = OrderedSpan.objects.filter(owner=town, outgoing=True)
    running = spans.at(now)
    assert running.values("resource").distinct().count() >= 12
    assert {"holds", "pending", "rejected"} == set(running.values_list("state", flat=True))
    assert running.filter(deviates=True).count() == 1
    assert not [each for each in Document.objects.all() if "in-the-past" in str(each.stored_findings)]
    assert spans.at_plant().at(now - timedelta(minutes=110)).exists()
    assert [bool(standing_of(each, now).missing) for each in Measure.objects.unfinished(now).order_by("pk")][1:] == [
        True,
        False,
    ]


def test_it_blows_just_after_midnight_and_again_when_the_demo_is_started_days_later(db, clock, settings, tmp_path):  # noqa: F811
    settings.FOLDER_CHANNEL_DIR = tmp_path
    now = clock.set(datetime(2026, 10, 24, 22, 7, tzinfo=UTC))
    partners = cast.register()
    for name, key in (("stadtnetz", "town"), ("eiv", "agent")):
        User.objects.create(username=name).memberships.create(partner=partners[key], role="clerk")

    storm.play(partners, now)
    storm.renew(now)

    assert_storm(partners["town"], now)
    assert Measure.objects.count() == 5

    later = clock.advance(days=3, hours=14)
    storm.renew(later)

    assert_storm(partners["town"], later)
