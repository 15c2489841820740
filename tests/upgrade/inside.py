"""Runs in an installation of its own: upgrade the released database, carry on with its work, and report."""

import json

import time_machine
from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.test import Client

from activation.composing.release import send_draft
from activation.models import Activation, Draft, OrderedSpan
from activation.pages.clock import span
from activation.planning.models import Report
from rd2portal.exchange import actions, outcome
from rd2portal.exchange.models import Document
from rd2portal.exchange.work import work_until_idle
from rd2portal.formats.message import open_message
from rd2portal.market.access import Actor
from rd2portal.market.errors import Refused
from stammdaten.composing.release import send_drafts
from stammdaten.models import Draft as ResourceDraft
from tests.upgrade import released

# These rows follow from others, and get new keys.
WORKED_OUT_ANEW = {"stammdaten.State": ("resource_id", "starts"), "stammdaten.UnitState": ("owner_id", "code")}


def changed_fields():
    changed = set()
    for label, rows in released.ROWS.items():
        model = apps.get_model(label)
        for row in rows:
            values = released.values_of(model, row)
            key = {"pk": row[model._meta.pk.attname]}
            if label in WORKED_OUT_ANEW:
                key = {name: values[name] for name in WORKED_OUT_ANEW[label]}
                values = {name: value for name, value in values.items() if name not in ("id", "state_id", "facts")}
            stored = model._base_manager.get(**key)
            changed |= {f"{label}.{name}" for name, value in values.items() if getattr(stored, name) != value}
    return sorted(changed)


def broken_pages(user):
    client = Client(headers={"host": "127.0.0.1"})
    client.force_login(user)
    actor = Actor.for_user(user)
    rows = [row for model in (Activation, Draft, ResourceDraft, Document) for row in model.objects.permitted(actor)]
    paths = ["/", *(row.get_absolute_url() for row in rows)]
    return [path for path in paths if client.get(path, follow=True).status_code != 200]


def derived(actor):
    spans = OrderedSpan.objects.permitted(actor).order_by("resource", "starts_at")
    orders = Activation.objects.permitted(actor).filter(latest=True, day="2026-06-10").order_by("resource")
    reports = Report.objects.permitted(actor).filter(current=True)
    return {
        "timeline": [
            (each.resource, span(each.starts_at, each.ends_at), int(each.value), each.state) for each in spans
        ],
        "outcomes": [outcome.of(each.document) for each in orders],
        "plans": [(each.code, str(each.series[0].quantities[0])) for each in reports],
    }


def approves(actor, document):
    try:
        actions.perform("approve", document_id=document.pk, actor=actor, now=released.LEFT_AT)
    except Refused:
        return False
    return True


def orders_in_outbox():
    paths = sorted(settings.FOLDER_CHANNEL_DIR.glob("outbox/*/*_A96_*.xml"))
    return sorted({(value.resource, str(value.day)) for value in (open_message(p.read_bytes()).value for p in paths)})


@time_machine.travel(released.LEFT_AT)
def main():
    released.install()
    call_command("migrate", verbosity=0)
    found = {"changed": changed_fields(), "broken_pages": broken_pages(User.objects.get(username="author"))}
    found |= derived(Actor.for_user(User.objects.get(username="author")))
    people = {name: Actor.for_user(User.objects.get(username=name)) for name in ("author", "sender", "approver")}
    waiting = Document.objects.filter(status="approval").first()
    found["approves"] = {name: approves(actor, waiting) for name, actor in people.items()}
    given = {"actor": people["author"], "now": released.LEFT_AT}
    made = [send_draft(draft_id=Draft.objects.unsent().get().pk, **given)[0].document]
    made += send_drafts(draft_ids=[ResourceDraft.objects.get().pk], **given)
    for document in made:
        approves(people["approver"], document)
    work_until_idle()
    found["drafts"] = [Document.objects.get(pk=document.pk).status for document in made]
    found["orders"] = orders_in_outbox()
    print(json.dumps(found))
