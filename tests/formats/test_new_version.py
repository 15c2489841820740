"""The recipe in docs/formats.md: a version with other codes takes one XSD and one entry in versions.toml."""

import shutil
from datetime import date

import pytest

from rd2portal.formats import versions
from rd2portal.formats.days import midnight
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.forwarding import convert
from rd2portal.formats.message import check, open_message, write
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.stammdaten import enriched, resource
from tests.formats.checking import swap

FIRST_DAY = date(2040, 4, 1)


@pytest.fixture
def add_version(tmp_path, monkeypatch):
    def add(old, beside):
        """Copy a version as 9.9z, with the code Z77 next to the code `beside`."""
        folder = shutil.copytree(versions.XSD_FOLDER, tmp_path / "xsd")
        schema = old.schema.relative_to(versions.XSD_FOLDER).with_name("9.9z.xsd")
        listed = f'<xs:enumeration value="{beside}"/>'
        content = swap(old.schema.read_bytes(), f'"{old.name}"', '"9.9z"')
        (folder / schema).write_bytes(swap(content, listed, listed + '<xs:enumeration value="Z77"/>'))
        with (folder / "versions.toml").open("a", encoding="utf-8") as file:
            file.write(f'[{old.format}."9.9z"]\nschema = "{schema.as_posix()}"\n')
            file.write(f'table = "{old.table}"\nvalid_from = {FIRST_DAY}\n')
        monkeypatch.setattr(versions, "VERSIONS", versions.load(folder))

    return add


@pytest.mark.parametrize(
    ("format", "beside", "build"),
    [
        (versions.ACTIVATION, "Z01", lambda code: order(process_type=code)),
        (versions.STAMMDATEN, "B20", lambda code: enriched(resource(1, "storage", energy_source=code))),
        (versions.ACKNOWLEDGEMENT, "Z17", lambda code: ack(of=("X", 1, code))),
    ],
    ids=["activation", "stammdaten", "acknowledgement"],
)
def test_a_version_with_one_more_code_is_read_written_checked_and_converted(add_version, format, beside, build):
    old = versions.known(format)[-1]
    add_version(old, beside)
    document = build("Z77")

    content = write(document, "9.9z")

    assert check(content, now=midnight(FIRST_DAY)).accepted
    assert open_message(content).value == document
    assert [versions.in_force(format, day).name for day in (date(2040, 3, 31), FIRST_DAY)] == [old.name, "9.9z"]
    assert open_message(convert(open_message(write(build(beside), old)), "9.9z")).version == "9.9z"
    with pytest.raises(NotExpressible, match="Z77"):
        convert(open_message(content), old)
