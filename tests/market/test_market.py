import pytest
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from rd2portal.market.access import Actor, Right
from rd2portal.market.audit import Action
from rd2portal.market.models import AuditEntry, FormatPin, Partner, RuleSeverity
from tests.market_fixture import MP

RENAMED = Action("test.renamed", "umbenannt")


def test_the_audit_log_keeps_what_differs_and_refuses_any_change(market):
    states = {"before": {"name": "Alt", "role": "A18"}, "after": {"name": "Neu", "role": "A18"}}
    RENAMED.record(market["ANB"], actor=market.actor("DP"), owner_id=None, now=timezone.now(), **states)

    for tamper in (lambda: AuditEntry.objects.update(actor_name="niemand"), AuditEntry.objects.all().delete):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            tamper()

    assert list(AuditEntry.objects.values_list("before", "after")) == [({"name": "Alt"}, {"name": "Neu"})]


def test_rights_end_when_the_partner_leaves_or_the_user_is_switched_off(market):
    user = market.user("ANB", "clerk")
    assert Actor.for_user(user).rights == {market["ANB"].pk: Right.EDIT}

    user.is_active = False
    assert Actor.for_user(user).rights == {}
    user.is_active = True
    market.host("DP")
    assert Actor.for_user(user).rights == {}


@pytest.mark.parametrize("change", [{"mp_id": "123"}, {"mp_id": MP["DP"]}, {"role": "X"}, {"is_default": True}])
def test_the_database_refuses_an_impossible_partner(market, change):
    with pytest.raises(IntegrityError):
        Partner.objects.filter(mp_id=MP["ANB"]).update(**change)


@pytest.mark.parametrize(
    ("row", "field"),
    [
        (Partner(mp_id=MP["ANB"][:12] + str((int(MP["ANB"][12]) + 1) % 10)), "mp_id"),
        (Partner(mp_id=MP["ANB"], balance_group="11XFALSCH"), "balance_group"),
        (FormatPin(format="Stammdaten", version="9.9"), "version"),
        (RuleSeverity(rule="gibt.es-nicht"), "rule"),
        (RuleSeverity(rule="exchange.id-unused"), "rule"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_at_its_field(row, field):
    with pytest.raises(ValidationError) as refusal:
        row.clean()

    assert list(refusal.value.message_dict) == [field]
