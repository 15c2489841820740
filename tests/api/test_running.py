"""The API of a running demo: the manual's examples, and generated requests."""

import os
import re
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.processes import ROOT, Installation
from tests.services import program

TOKEN = """
from datetime import timedelta
from django.contrib.auth.models import User
from django.utils import timezone
from rd2portal.market.access import COMMAND_LINE
from rd2portal.web.api import models, tokens
token = models.Token(user=User.objects.get(username="stadtnetz"), expires_at=timezone.now() + timedelta(1))
print(tokens.issue(token, actor=COMMAND_LINE, now=timezone.now()))
"""
# So that generated requests reach objects that exist.
KNOWN = {"resources": "CDEMO000013", "technical-resources": "DDEMO000111", "clusters": "ADEMO000015"}


@pytest.fixture(scope="module")
def api():
    with Installation(RD2_API_REQUESTS_PER_MINUTE="100000") as portal:
        portal.server = portal.serve_demo()
        portal.url, portal.token = f"{portal.server.url}/api/v1", portal.python(TOKEN)
        yield portal


def test_the_manuals_examples_work(api, tmp_path):
    program("curl")
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL))
    given = {"RD2": api.url, "TOKEN": api.token, "DAY": str(date.today() + timedelta(30)), "no_proxy": "127.0.0.1"}  # noqa: DTZ011

    result = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], env=os.environ | given, cwd=tmp_path, capture_output=True, text=True
    )

    assert (result.returncode, result.stderr) == (0, ""), result.stdout[-2000:]
    for expected in ('"conformant":true', '"accepted":true', '"document_type":"A41"', '"cursor"'):
        assert expected in result.stdout


def test_schemathesis_finds_no_server_error_and_no_mismatch_with_the_schema(api, tmp_path):
    (tmp_path / "schemathesis.toml").write_text(
        "".join(
            f'[[operations]]\ninclude-path-regex = "/{path}/.code."\nparameters = {{ "path.code" = "{code}" }}\n'
            for path, code in KNOWN.items()
        )
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{api.url}/schema/", "--checks", checks]
    command += ["--header", f"Authorization: Bearer {api.token}", "--seed", "1", "--generation-database", "none"]
    command += ["--phases", os.environ.get("TEST_FUZZ_PHASES", "fuzzing"), "--suppress-health-check", "all"]
    command += ["--max-examples", os.environ.get("TEST_FUZZ_EXAMPLES", "5"), "--no-shrink"]

    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert result.returncode == 0, result.stdout[-6000:]
    assert "Traceback" not in api.server.output
