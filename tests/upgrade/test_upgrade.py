"""What was stored with release 1.0.0 opens whole, and the work that was under way goes on."""

import json
from contextlib import nullcontext

import pytest

from tests.activation.conftest import SECOND, TOLERATED, WIND
from tests.processes import Installation
from tests.services import postgres_database


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def upgraded(request):
    database = postgres_database() if request.param == "postgresql" else nullcontext("")
    with database as url, Installation(RD2_DATABASE_URL=url) as installation:
        return json.loads(installation.python("from tests.upgrade.inside import main; main()").splitlines()[-1])


def test_no_stored_value_changes_and_every_page_opens(upgraded):
    corrected = {"activation.Activation.current", "activation.Activation.awaits_response"}  # Of the rejected order.
    assert set(upgraded["changed"]) <= {"exchange.Document.change_number", *corrected}
    assert upgraded["broken_pages"] == []


def test_the_timeline_the_outcomes_and_the_plans_are_built_from_what_was_stored(upgraded):
    assert upgraded["timeline"] == [
        [WIND, "10:00–10:30", 30, "holds"],
        [SECOND, "10:00–12:30", 60, "rejected"],
        [TOLERATED, "14:00–15:00", 30, "holds"],
    ]
    assert upgraded["outcomes"] == ["accepted", "rejected", "queued"]
    assert upgraded["plans"] == [[WIND, "2.750"]]


def test_a_waiting_measure_is_approved_by_neither_its_author_nor_its_sender(upgraded):
    assert upgraded["approves"] == {"author": False, "sender": False, "approver": True}


def test_open_drafts_and_documents_under_way_reach_their_receivers(upgraded):
    assert upgraded["drafts"] == ["accepted", "accepted"]
    assert upgraded["orders"] == [
        [WIND, "2026-06-11"],
        [SECOND, "2026-06-12"],
        [SECOND, "2026-06-13"],
        [TOLERATED, "2026-06-10"],
    ]
