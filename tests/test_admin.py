"""The admin: every model is there, and only settings can be changed."""

import re

import pytest
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Permission, User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from rd2portal.exchange.models import Document
from rd2portal.market.models import AuditEntry, Membership, Partner, RuleSeverity
from rd2portal.web.api.models import Token
from tests.api.conftest import Api
from tests.builders.parties import NB2
from tests.web.conftest import client_of

OURS = ("rd2portal", "stammdaten", "activation", "acknowledgements")
SETTINGS = {
    *("partner", "membership", "balancegroup", "formatpin", "ackdeadline", "ruleseverity"),
    *("channel", "mailbox", "certificate", "user", "group", "socialaccount"),
    *("webhook", "contact", "cellseverity", "price"),
}
NO_INLINES = {f"{name}-{key}_FORMS": 0 for name in ("pins", "deadlines") for key in ("TOTAL", "INITIAL")}


def url(model, view, *args):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}", args=args)


@pytest.fixture
def root(market):
    return client_of(User.objects.create_superuser("root"))


def test_every_model_is_in_the_admin():
    ours = {model for model in apps.get_models() if model.__module__.startswith(OURS)}

    assert ours - set(admin.site._registry) == set()


def test_the_page_of_each_app_that_the_first_release_had_still_opens(root):
    released = "market exchange channels web sheets acknowledgements bahnstrom stammdaten activation auth mfa api"
    released += " socialaccount"

    assert {root.get(f"/admin/{label}/").status_code for label in released.split()} == {200}


def test_every_list_and_row_opens_with_few_queries_and_only_settings_can_be_changed(demo):
    client, changeable = client_of(User.objects.get(username="admin")), set()

    for model in admin.site._registry:
        for query in ({}, {"q": "CDEMO000013"}):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url(model, "changelist"), query).status_code == 200, model
            assert len(queries) < 12, model
        row = model._base_manager.first()
        if row:
            assert client.get(url(model, "change", row.pk)).status_code == 200, model
        views = [("add",), *([("change", row.pk), ("delete", row.pk)] if row else [])]
        if {client.post(url(model, *view)).status_code for view in views[:2]} != {403}:
            changeable.add(model._meta.model_name)
        elif row:
            assert client.post(url(model, *views[2]), {"post": "yes"}).status_code == 403, model

    assert changeable == SETTINGS | {"token"}


def test_staff_with_every_permission_sees_only_its_partners_rows_and_changes_nothing(demo):
    user = User.objects.create(username="staff", is_staff=True)
    user.user_permissions.set(Permission.objects.all())
    user.memberships.create(partner=Partner.objects.create(mp_id=NB2.mp_id, role="A18", hosted=True), role="manager")
    client = client_of(user)

    for model in admin.site._registry:
        response = client.get(url(model, "changelist"))
        assert response.status_code == 403 or not response.context["cl"].result_list, model
        assert client.post(url(model, "add")).status_code == 403, model

    user.memberships.update(partner=demo["town"])
    shown = client.get(url(Document, "changelist")).context["cl"].result_list
    assert {document.owner for document in shown} == {demo["town"]}


def test_a_clerk_does_not_get_into_the_admin(market):
    assert client_of(market.user("ANB", "manager")).get("/admin/", follow=True).status_code == 403


def test_a_change_to_a_partner_and_its_pin_is_checked_and_logged_with_before_and_after(root, market):
    partner = market["EIV"]
    form = {"mp_id": NB2.mp_id, "scheme": "NDE", "role": "A27", "name": "Neu", **NO_INLINES, "pins-TOTAL_FORMS": 1}
    form |= {"pins-0-format": "ActivationDocument", "pins-0-version": "9.9"}
    assert "Bekannte Versionen: 1.1d" in root.post(url(Partner, "change", partner.pk), form).text

    root.post(url(Partner, "change", partner.pk), form | {"pins-0-version": "1.1d"})

    entry = AuditEntry.objects.get(action="admin.changed")
    assert (entry.actor_name, entry.before, entry.after) == ("root", {"name": "Muster EIV"}, {"name": "Neu"})
    assert AuditEntry.objects.get(action="admin.added").after["version"] == market["EIV"].pins.get().version == "1.1d"


def test_only_an_adjustable_rule_gets_another_severity(root):
    for rule in ("file.doctype", "nonsense", "activation.off-level"):
        root.post(url(RuleSeverity, "add"), {"rule": rule, "severity": "off"})

    assert list(RuleSeverity.objects.values_list("rule", flat=True)) == ["activation.off-level"]


def test_a_new_user_gets_a_membership_and_no_password_reaches_the_log(root, market):
    password = {"password1": "ein-langes-Kennwort", "password2": "ein-langes-Kennwort", "usable_password": "true"}
    inline = {"TOTAL_FORMS": 1, "INITIAL_FORMS": 0, "0-partner": market["DP"].pk, "0-role": "clerk"}
    root.post(url(User, "add"), {"username": "neu", **password, **{f"memberships-{k}": v for k, v in inline.items()}})

    root.post(reverse("admin:auth_user_password_change", args=[Membership.objects.get().user_id]), password)

    logged = AuditEntry.objects.filter(subject_type="auth.user").order_by("pk")
    assert [entry.after["password"] for entry in logged] == ["[new secret]"] * 2


def test_a_token_is_shown_once_and_works_until_it_is_revoked(root, market):
    form = {"name": "Leitsystem", "partner": market["DP"].pk, "expires_at_0": "2099-01-01", "expires_at_1": "00:00"}

    (secret,) = re.findall(r"rd2_\w{64}", root.post(url(Token, "add"), form).text)

    token = Token.objects.get()
    assert (Api(secret).get("me/").status_code, secret in root.get(url(Token, "change", token.pk)).text) == (200, False)
    root.post(url(Token, "changelist"), {"action": "revoke", "_selected_action": token.pk})
    assert Api(secret).get("me/").status_code == 401
