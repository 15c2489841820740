"""The recipe in docs/formats.md: a version with other codes takes one XSD and one entry in versions.toml, and one
with another table of master data a third file.
"""

import shutil
from datetime import date

import pytest

from rd2portal.formats import versions
from rd2portal.formats.days import midnight
from rd2portal.formats.findings import NotExpressible
from rd2portal.formats.forwarding import convert
from rd2portal.formats.message import check, open_message, write
from rd2portal.formats.stammdaten.changes import FaultyTable
from rd2portal.formats.stammdaten.usage import reduce
from tests.builders.acknowledgement import ack
from tests.builders.activation import order
from tests.builders.parties import VNB
from tests.builders.stammdaten import aggregates, enriched, resource, unit
from tests.formats.checking import swap

FIRST_DAY = date(2040, 4, 1)


@pytest.fixture
def add_version(tmp_path, monkeypatch):
    def add(old, beside, table=""):
        """Copy a version as 9.9z, with the code Z77 next to the code `beside`, and with the changes in `table`."""
        folder = shutil.copytree(versions.XSD_FOLDER, tmp_path / "xsd")
        schema = old.schema.relative_to(versions.XSD_FOLDER).with_name("9.9z.xsd")
        listed = f'<xs:enumeration value="{beside}"/>'
        content = swap(old.schema.read_bytes(), f'"{old.name}"', '"9.9z"')
        (folder / schema).write_bytes(swap(content, listed, listed + '<xs:enumeration value="Z77"/>'))
        with (folder / "versions.toml").open("a", encoding="utf-8") as file:
            file.write(f'[{old.format}."9.9z"]\nschema = "{schema.as_posix()}"\n')
            file.write(f'table = "{"9.9z" if table else old.table}"\nvalid_from = {FIRST_DAY}\n')
        (folder / schema).with_suffix(".toml").write_text(table, encoding="utf-8")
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


CHANGED_TABLE = """
based_on = "1.4b"
dropped_steps = ["Z04/A14/NB-NB"]

[cells]
"Z03/TR.hub_height" = { need = "unused" }
"Z03/TR.mastr_number" = { need = "required", needed_when = { remuneration = ["Z01"] } }

[[steps]]
de = "Stammdaten ohne DP"
en = "Master data without DP"
type = "Z03"
status = "A14"
roles = ["A18", "A18"]
"""


def test_a_version_with_a_changed_table_of_master_data_is_data_too(add_version):
    add_version(versions.known(versions.STAMMDATEN)[-1], "B20", CHANGED_TABLE)
    new_style = resource(units=(unit(hub_height=None, mastr_number="SEE900000000001"),))

    def errors(document):
        reports = (check(write(document, version), now=midnight(FIRST_DAY)) for version in ("1.4b", "9.9z"))
        return [{each.cell or each.rule for each in report.findings if each.is_error} for report in reports]

    assert errors(enriched(resource())) == [set(), {"Z03/A14/NB-DP/TR.hub_height", "Z03/A14/NB-DP/TR.mastr_number"}]
    assert errors(enriched(new_style)) == [{"Z03/A14/NB-DP/TR.hub_height"}, set()]
    assert errors(enriched(resource(1, "thermal"), receiver=VNB)) == [{"stammdaten.step"}, set()]
    assert errors(aggregates(receiver=VNB)) == [set(), {"stammdaten.step"}]
    assert reduce(resource(), "Z03", version=versions.find(versions.STAMMDATEN, "9.9z")).units[0].hub_height is None


@pytest.mark.parametrize(
    ("old", "new"),
    [("TR.hub_height", "TR.hub"), ("Z04/A14/NB-NB", "Z04/A14/LF-NB"), ('"1.4b"', '"9.9z"'), ("[cells]", "[cell]")],
)
def test_a_slip_in_a_table_is_named(add_version, old, new):
    add_version(versions.known(versions.STAMMDATEN)[-1], "B20", CHANGED_TABLE.replace(old, new))

    with pytest.raises(FaultyTable, match=r"9\.9z\.toml"):
        check(write(enriched(), "9.9z"), now=midnight(FIRST_DAY))
