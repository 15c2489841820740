"""E-mail about orders that await their answer."""

from datetime import timedelta

from activation.notices import unanswered_orders
from rd2portal.market.models import Partner
from tests.activation.conftest import NOW, SECOND
from tests.clock import clock  # noqa: F401


def test_who_owes_an_answer_is_told_at_once_and_who_is_owed_one_later(office, clock):  # noqa: F811
    def told(minutes):
        lines = unanswered_orders(NOW + timedelta(minutes=minutes))
        return [Partner.objects.get(pk=line.owner_id).name for line in lines]

    clock.set(NOW)
    Partner.objects.filter(hosted=True).update(notify_email="warte@example.org")
    _, received = office.request()
    office.send(*office.draft(code=SECOND))  # To an EIV, who need not answer.

    assert told(1) == ["Muster ANB"]
    assert told(16) == ["Muster ANB", "Muster VNB"]
    office.send(office.follow("respond", received))
    assert told(16) == []
