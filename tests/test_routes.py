"""Every route, with the least and the most rights. A new one with a parameter fails until `objects` names one."""

import importlib
import io
import pkgutil
import re
import zipfile
from copy import deepcopy
from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.db import connection, transaction
from django.test import Client
from django.urls import get_resolver, reverse
from django.utils import timezone

from acknowledgements.bahnstrom.answering import save_record, send_answers
from acknowledgements.bahnstrom.models import Answer, Record
from acknowledgements.models import Acknowledgement
from activation.composing.followups import draft_change
from activation.models import Activation
from rd2portal.demo.cast import resource_id
from rd2portal.exchange.drafts.flow import flows
from rd2portal.exchange.models import Document
from rd2portal.market.access import Actor
from rd2portal.market.models import AuditEntry, Partner
from rd2portal.web.api import tokens
from rd2portal.web.api.models import Token
from rd2portal.web.sheets import imports
from rd2portal.web.sheets.importers import importers
from stammdaten.models import Draft, Resource
from tests import route_objects
from tests.builders.parties import NB2
from tests.web.conftest import client_of

PLANT = resource_id("C", 1)
# What only the town's members may learn. The IDs of partners are public.
SECRETS = re.compile(r"[A-D]DEMO\d{6}|[A-Z]{4}_WIND_|DEMO-BELEG|Musterlok|(ACO|SD|ZBA)-20|stadtnetz\b|geheim")
WITHOUT_LOGIN = {
    *("account_login", "account_inactive", "socialaccount_login_cancelled", "set_language"),
    *("api:root", "api:docs", "api:schema", "api:nowhere"),
}
# A reader's own account, and checks that store nothing.
OWN_BUSINESS = ("account", "mfa_", "socialaccount", "set_language")
BOOKKEEPING = re.compile(r'django_session|rd2_cache|api_feedcounter|SET "change_number" = \(')
METHODS = ("GET", "POST", "PUT", "DELETE")
PUBLIC_LISTS = {"partners:list", "api:partners-list", "api:me-list", "api:rules-list"}
# These name no resource, or only while an order is running or once a register's export is stored.
WITHOUT_NAMES = {"api:prices-list", "api:measure-steps-list", "api:timelines-list", "mastr:drafts"}


def writing_methods(path):
    return METHODS[1:] if "/api/" in path else ("POST",)


def routes(patterns=None, namespace=""):
    """Each route's name and parameters."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, namespace + (f"{pattern.namespace}:" if pattern.namespace else ""))
        elif pattern.name:
            yield namespace + pattern.name, list(pattern.pattern.regex.groupindex)


def objects(town):
    """For the beginning of each route's name, the town's own objects and the public ones."""
    clerk, now = Actor.for_user(User.objects.get(username="stadtnetz")), timezone.now()
    given = {"actor": clerk, "now": now}

    def first(model, **conditions):
        return model.objects.filter(owner=town, **conditions).order_by("pk").first().pk

    record = Record.objects.first()
    record.decision = "consent"
    send_answers(record_ids=[save_record(record=record, **given).pk], **given)
    order, token = (
        first(Activation, outgoing=True),
        Token(user=clerk.user, name="geheim", expires_at=now + timedelta(1)),
    )
    tokens.issue(token, **given)
    change = draft_change(activation_id=order, **given).pk
    job = imports.upload(importer=importers["resources"], owner=town, name="geheim.csv", content=b"x", **given).pk
    private = {
        ("documents:", "api:documents-"): first(Document, direction="out", document_type="Z03"),
        ("audit:",): first(AuditEntry),
        ("api:acknowledgements-",): first(Acknowledgement),
        ("bahnstrom:", "api:allocation-records-"): first(Record),
        ("api:allocation-answers-",): first(Answer),
        ("sheets:import", "sheets:confirm", "sheets:discard"): job,
        ("accounts:revoke-token",): token.pk,
        ("stammdaten:draft", "stammdaten:preview", "stammdaten:send", "stammdaten:discard"): first(Draft),
        ("api:resource-drafts-",): first(Draft),
        ("stammdaten:detail", "stammdaten:start", "stammdaten:xml"): first(Resource),
        ("stammdaten:end", "stammdaten:correct"): first(Resource),
        ("activation:detail", "activation:follow", "api:activations-"): order,
        ("activation:", "api:activation-drafts-"): change,
        ("api:resources-",): PLANT,
        ("api:technical-resources-",): resource_id("D", 11),
        ("api:clusters-",): resource_id("A", 1),
        ("api:control-groups-",): resource_id("B", 1),
    }
    public = {
        ("partners:",): [town.pk],
        ("api:partners-",): [town.mp_id],
        ("api:rules-",): ["activation.case"],
        ("sheets:",): list(importers),
        ("stammdaten:create",): ["sr", "sg", "cr"],
        ("drafts:",): list(flows),
        ("openid_connect",): ["sso"],
    }
    for module in pkgutil.iter_modules(route_objects.__path__, "tests.route_objects."):
        more_private, more_public = importlib.import_module(module.name).objects(town, **given)
        private, public = more_private | private, more_public | public
    return private, public


def addresses(town):
    """Name, path, and whether the path names an object of the town's."""
    private, public = objects(town)
    for name, parameters in routes():
        own = next((value for starts, value in private.items() if name.startswith(starts)), None)
        if name.startswith("admin:"):
            continue  # tests/test_admin.py walks those.
        if not parameters:
            yield name, reverse(name), False
        elif own:
            yield name, reverse(name, args=[own]), True
        else:
            (values,) = [values for starts, values in public.items() if name.startswith(starts)]
            yield from ((name, reverse(name, args=[value]), False) for value in values)


def ask(client, method, path, query=None, **headers):
    """The response, its text, and what the request has written, which is undone."""
    written = []

    def note(execute, sql, *rest):
        if sql.startswith(("INSERT", "UPDATE", "DELETE")) and not BOOKKEEPING.search(sql):
            written.append(sql)
        return execute(sql, *rest)

    cookies = deepcopy(client.cookies)
    with transaction.atomic(), connection.execute_wrapper(note):
        form = {"data": "{}", "content_type": "application/json"} if "/api/" in path and method != "GET" else {}
        response = client.generic(method, path, query_params=query, headers=headers, **form)
        content = response.getvalue()
        transaction.set_rollback(True)
    client.cookies = cookies
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"".join(map(archive.read, archive.namelist()))
    return response, content.decode(errors="replace"), written


def views_of(client, path, town):
    """A page, its fragment, its export, and what it says when asked for the town's things."""
    yield (plain := ask(client, "GET", path))
    if "/api/" not in path:
        probes = {"q": "CDEMO0", "resource": "CDEMO0", "for": "CR", "kind": "csv", "first_day": "2000-01-01"}
        yield ask(client, "GET", path, probes, HX_Request="true")
        yield ask(client, "GET", path, probes | {"owner": town.pk})
        if "export=" in plain[1]:
            yield from (ask(client, "GET", path, {"export": kind}) for kind in ("csv", "xlsx"))


@pytest.fixture
def walk(demo):
    return demo["town"], list(addresses(demo["town"]))


def member(partner, role):
    user = User.objects.create(username=role)
    user.memberships.create(partner=partner, role=role)
    return client_of(user)


def test_without_a_login_only_the_way_in_is_open(walk):
    _, paths = walk

    answers = {(name, method): ask(Client(), method, path) for name, path, _ in paths for method in METHODS}

    assert {name for (name, _), (response, _, _) in answers.items() if response.status_code == 200} <= WITHOUT_LOGIN
    assert [key for key, (_, text, written) in answers.items() if written or SECRETS.search(text)] == []
    assert all("default-src 'none'" in response["Content-Security-Policy"] for response, _, _ in answers.values())


def test_to_another_partners_manager_the_towns_things_do_not_exist(walk):
    """A manager has every right that a clerk or a reader has."""
    town, paths = walk
    stranger = member(Partner.objects.create(mp_id=NB2.mp_id, role="A18", name="Nachbar", hosted=True), "manager")

    for name, path, is_private in paths:
        views = list(views_of(stranger, path, town))
        for response, text, _ in views:
            assert not SECRETS.search(text), (name, response.request["QUERY_STRING"])
            if name.endswith("-list") and name not in PUBLIC_LISTS and response.status_code == 200:
                assert not response.json().get("results"), name
        answers = [views[0], *(ask(stranger, method, path) for method in writing_methods(path))]
        statuses = {response.status_code for response, _, _ in answers}
        assert statuses - {405} == {404} if is_private else max(statuses) < 500, name


@pytest.mark.parametrize("role", ["reader", "manager"])
def test_the_towns_members_read_everything_and_a_reader_changes_nothing(walk, role):
    town, paths = walk
    user, told = member(town, role), set()

    for name, path, is_private in paths:
        views = list(views_of(user, path, town)) if role == "reader" else [ask(user, "GET", path)]
        for response, text, written in views:
            assert response.status_code < 500 and (not written or name.endswith("preview")), name
            told |= {name} if SECRETS.search(text) else set()
        answers = [views[0], *(ask(user, method, path) for method in writing_methods(path))]
        assert max(response.status_code for response, _, _ in answers) < 500, name
        if is_private and not name.startswith(("accounts:revoke-token", "downloads:")):  # Those are one user's.
            assert 404 not in [response.status_code for response, _, _ in answers], name
        if role == "reader" and not name.startswith(OWN_BUSINESS):
            assert not any(written for _, _, written in answers), name

    if role == "reader":  # Shows that the search for secrets can find them.
        lists = {name for name, _, _ in paths if name.endswith((":list", "-list", ":drafts", ":export"))}
        assert lists - told <= PUBLIC_LISTS | WITHOUT_NAMES
        assert {"home", "search", "documents:download"} < told
