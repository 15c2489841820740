"""The quick way to write a plain A01 gives what the codec gives."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rd2portal.formats import versions
from rd2portal.formats.acknowledgement.acceptance import write_acceptance
from rd2portal.formats.acknowledgement.layout import codec_for
from tests.builders.acknowledgement import ack
from tests.formats.strategies import instants, parties

VERSIONS = versions.known(versions.ACKNOWLEDGEMENT)
names = st.text("AZaz09_.:/+ -", min_size=1, max_size=35)


@pytest.mark.parametrize("version", VERSIONS, ids=str)
@settings(max_examples=25)
@given(names, names, st.none() | st.integers(1, 999), st.none() | instants, parties)
def test_an_acceptance_has_the_codecs_bytes(version, own_id, received_id, number, made, sender):
    value = ack(
        sender, sender_role="A39", document_id=own_id, of=(received_id, number, "A96"), received_created_at=made
    )

    assert write_acceptance(value, version) == codec_for(version).write(value)


@pytest.mark.parametrize(
    "changes",
    [
        *({"of": (f"A{sign}B", 1, "A96")} for sign in '"<&\n\x00ä'),
        {"of": ("A", 1, "XXX")},
        {"codes": ("A02",)},
        {"text": "Danke"},
        {"file_name": "a.xml"},
        {"receiver_role": "A21"},
    ],
)
def test_anything_else_is_left_to_the_codec(changes):
    assert write_acceptance(ack(**changes), VERSIONS[-1]) is None
