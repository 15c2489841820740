import gzip
import json
import shutil
import subprocess
import sys

import pytest

from rd2portal.formats.message import write
from rd2portal.formats.schema.schemas import use_schema_folder
from rd2portal.formats.validate import main
from rd2portal.formats.versions import XSD_FOLDER
from tests.builders.activation import order

RULE_CASES = {"file.access": ["missing.xml", ".", "not-utf-8-\udcff.xml"]}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, time_machine):
    time_machine.move_to("2026-06-10 08:00 +0000")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RD2_SCHEMA_DIR", raising=False)
    (tmp_path / "good.XML.gz").write_bytes(gzip.compress(write(order(), "1.1f")))
    (tmp_path / "bad.xml").write_bytes(write(order(business_type="A46", unit="P1"), "1.1d"))
    yield
    use_schema_folder(None)


def test_each_file_gets_one_line_of_json(capsys):
    status = main(["--json", "good.XML.gz", "bad.xml"])

    good, bad = map(json.loads, capsys.readouterr().out.splitlines())
    assert status == 1
    assert good == {
        "file": "good.XML.gz",
        "format": "ActivationDocument",
        "version": "1.1f",
        "accepted": True,
        "codes": [],
        "findings": [],
    }
    assert (bad["version"], bad["accepted"], bad["codes"]) == ("1.1d", False, ["Z16"])
    place = {"path": "/ActivationDocument/ActivationTimeSeries/MeasureUnit", "line": 19}
    assert bad["findings"][0].items() >= {"rule": "activation.unit", "severity": "error", **place}.items()


def test_people_get_the_verdict_and_how_to_mend_the_file(capsys):
    assert main(["good.XML.gz"]) == 0
    assert main(["bad.xml", "--language", "de"]) == 1

    output = capsys.readouterr().out
    assert "good.XML.gz: accepted (ActivationDocument 1.1f)\nbad.xml: rejected with Z16" in output
    assert "Bitte MAW (MW) angeben.\n    at line 19" in output


@pytest.mark.parametrize("name", RULE_CASES["file.access"], ids=ascii)
def test_a_file_that_cannot_be_opened_fails_and_the_others_go_on(name, capsys):
    assert main([name, "good.XML.gz"]) == 1

    output = capsys.readouterr().out
    assert "file.access: The file cannot be opened" in output
    assert "good.XML.gz: accepted" in output


def test_the_operators_schemas_are_used_instead_of_ours(tmp_path, monkeypatch):
    folder = shutil.copytree(XSD_FOLDER, tmp_path / "schemas")
    for path in folder.rglob("*.xsd"):
        path.write_bytes(path.read_bytes().replace(b'"A85"', b'"A86"'))
    monkeypatch.setenv("RD2_SCHEMA_DIR", str(folder))

    assert main(["good.XML.gz"]) == 1


def test_a_schema_folder_that_is_not_there_is_named(monkeypatch, capsys):
    monkeypatch.setenv("RD2_SCHEMA_DIR", "nowhere")

    assert main(["good.XML.gz"]) == 2
    assert "nowhere is not a folder" in capsys.readouterr().err


def test_the_command_creates_no_data_folder(tmp_path, pytestconfig):
    environment = {"PYTHONPATH": str(pytestconfig.rootpath), "RD2_DATA_DIR": str(tmp_path / "data")}

    done = subprocess.run(
        [sys.executable, "-m", "rd2portal", "validate", "bad.xml"], env=environment, capture_output=True
    )

    assert (done.returncode, done.stderr) == (1, b"")
    assert not (tmp_path / "data").exists()
