"""Backup, restore and the move to PostgreSQL, by the commands in the manual."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rd2portal.formats.message import write
from tests.builders.activation import order
from tests.builders.stammdaten import enriched
from tests.processes import ROOT, Installation
from tests.services import postgres_database, program

MANUAL = (ROOT / "docs/operations.md").read_text()
ORDER = write(order(), "1.1f")
ADD_SECRET = """
from rd2portal.exchange.channels import models, vault
from rd2portal.market.models import Partner
partner = Partner.objects.filter(role="Z01").first()
models.Channel.objects.create(partner=partner, kind="folder", token=vault.encrypt("invented-token"))
"""
EVERYTHING = """
import json
from django.apps import apps
from rd2portal.exchange.channels import models, vault
print(vault.decrypt(models.Channel.objects.get().token))
for model in apps.get_models(include_auto_created=True):
    rows = model._base_manager.values()
    spell = lambda value: bytes(value).hex() if isinstance(value, bytes | memoryview) else str(value)
    print(model._meta.label, *sorted(json.dumps(row, sort_keys=True, default=spell) for row in rows), sep="\\n")
"""


def run_from_manual(portal, start, folder):
    (line,) = re.findall(rf"^{start}.*", MANUAL, re.MULTILINE)
    env = portal.env | {"PATH": f"{Path(sys.executable).parent}:{portal.env['PATH']}"}
    return subprocess.run(line, shell=True, env=env, cwd=folder, capture_output=True, text=True)


def assert_carries_on(portal, original):
    assert portal.python(EVERYTHING) == original.state
    portal.drop("ANB", "order.xml", ORDER)
    portal.drop("ANB", "next.xml", write(order(document_id="NEXT-1"), "1.1f"))
    portal.run("process")
    answers = {file.name: file.read_bytes() for file in portal.outbox("ANB")}
    assert answers["order_ACK.xml"] == original.answer
    assert (b'"A01"' in answers["next_ACK.xml"], len(portal.outbox("EIV"))) == (True, 1)


@pytest.fixture(scope="module")
def original():
    with Installation() as portal:
        portal.set_up("DP")
        for name, content in (("plant.xml", write(enriched(), "1.4b")), ("order.xml", ORDER)):
            portal.drop("ANB", name, content)
            portal.run("process")
        portal.python(ADD_SECRET)
        portal.state = portal.python(EVERYTHING)
        portal.answer = portal.outbox("ANB")[-1].read_bytes()
        yield portal


def test_an_embedded_backup_is_a_data_folder_that_carries_on(original, tmp_path):
    assert run_from_manual(original, "rd2portal backup", tmp_path).returncode == 0
    assert "File exists" in run_from_manual(original, "rd2portal backup", tmp_path).stderr

    with Installation() as restored:
        assert "holds no installation" in restored.run("backup", tmp_path / "empty", check=False).stderr
        shutil.copytree(tmp_path / "backup-folder", restored.folder, dirs_exist_ok=True)
        assert_carries_on(restored, original)


def test_everything_survives_the_move_to_postgresql_a_dump_and_its_restore(original, tmp_path):
    program("pg_dump")
    key = (original.folder / "secret_key").read_text()
    with postgres_database() as url, Installation(RD2_DATABASE_URL=url, RD2_SECRET_KEY=key) as moved:
        original.run("backup", moved.folder / "old")
        moved.env["RD2_DATA_DIR"] = str(moved.folder / "old")

        assert run_from_manual(moved, "rd2portal move_to_postgres", tmp_path).stderr == ""
        assert "already holds" in run_from_manual(moved, "rd2portal move_to_postgres", tmp_path).stderr
        assert run_from_manual(moved, "pg_dump", tmp_path).returncode == 0

    with postgres_database() as url, Installation(RD2_DATABASE_URL=url, RD2_SECRET_KEY=key) as restored:
        assert run_from_manual(restored, "pg_restore", tmp_path).stderr == ""
        assert_carries_on(restored, original)
