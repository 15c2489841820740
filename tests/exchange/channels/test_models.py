import pytest
from django.db import IntegrityError
from django.utils import timezone

from rd2portal.exchange.channels.models import Certificate, Channel
from tests.exchange.channels.pki import identity


def register(days, *partners, **fields):
    return identity("rd2@operator.example", days=days).register(*partners, **fields)


def warnings():
    return list(Certificate.objects.expiring(timezone.now()))


@pytest.mark.parametrize(("days_left", "warned"), [(31, False), (30, True), (-1, True)])
def test_a_certificate_warns_from_thirty_days_before_its_end(partner, days_left, warned):
    certificate = register((-300, days_left), partner)

    assert warnings() == [certificate] * warned


@pytest.mark.parametrize(
    ("days", "fields", "warned"),
    [
        ((5, 400), {}, False),
        ((11, 400), {}, True),
        ((5, 400), {"revoked": True}, True),
        ((5, 400), {"purpose": "tls"}, True),
    ],
)
def test_only_a_seamless_successor_ends_the_warning(partner, days, fields, warned):
    old = register((-300, 10), partner)
    register(days, partner, **fields)

    assert warnings() == [old] * warned


def test_a_gap_in_the_past_is_no_reason_to_warn(partner):
    register((-300, -100), partner)
    register((-50, 400), partner)

    assert warnings() == []


def test_a_shared_certificate_warns_until_each_holder_has_a_successor(market):
    old = register((-300, 10), market["ANB"], market["VNB"])
    register((-1, 400), market["ANB"])

    assert warnings() == [old]


@pytest.mark.parametrize("kind", ["email", "sftp", "https", "pigeon"])
def test_the_database_refuses_an_incomplete_channel(partner, kind):
    with pytest.raises(IntegrityError):
        Channel.objects.create(partner=partner, kind=kind)
