"""A model's filters are declared once, and its page and its list in the API both use them."""

import pytest

from tests.builders.acknowledgement import ack
from tests.builders.parties import ANB, DP
from tests.web.conftest import Desk


@pytest.fixture
def desk(market):
    """Two orders, accepted and rejected, and a technical ACK that answers nothing."""
    desk = Desk(market)
    desk.send()
    desk.answer()
    desk.rejected("ORDER-2")
    desk.receive("DP", ack(DP, ANB, document_id="ACK-9", file_name="x.xml", codes=("A02", "Z12"), text="Kaputt"))
    return desk


def test_a_page_and_the_api_find_the_same_rows(desk, client_for):
    api = client_for(desk.user)
    accepted, rejected, stray = "ORDER-1 v1", "ORDER-2 v1", "x.xml"
    subject = api.rows("documents/", document_id="ORDER-2")[0]["id"]

    for on_page, in_api, expected in [
        ({}, {}, [stray, rejected, accepted]),
        ({"accepted": "0"}, {"accepted": "false"}, [stray, rejected]),
        ({"accepted": "0", "technical": "0"}, {"accepted": "false", "technical": "false"}, [rejected]),
        ({"open": "on"}, {"open": "true"}, [stray]),
        ({"subject": subject}, {"subject": subject}, [rejected]),
        ({"q": "ORDER-1", "peer": DP.mp_id}, {"q": "ORDER-1", "peer": DP.mp_id}, [accepted]),
        ({"direction": "out"}, {"direction": "out"}, []),
    ]:
        assert [row.record.refers_to for row in desk.get("/acks/", **on_page).context["rows"]] == expected
        assert [row["refers_to"] for row in api.rows("acknowledgements/", **in_api)] == expected
    assert [row["refers_to"] for row in api.rows("acknowledgements/", open="false")] == [rejected, accepted]
