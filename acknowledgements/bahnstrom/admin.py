"""Allocation records and their answers in the admin."""

from acknowledgements.bahnstrom.models import Answer, Record
from rd2portal.market.admin_base import register_read_only

register_read_only(Record, columns="record_id issuer due_on state decision owner", search="record_id", filters="state")
register_read_only(
    Answer, columns="answer_id refers_to decision made_at owner", search="refers_to answer_id", filters="decision"
)
