"""The package as somebody gets it who has no checkout."""

import re
import subprocess
import sys
from urllib.request import Request, urlopen

import pytest
from django.utils import timezone

from rd2portal.formats.message import check
from tests.processes import ROOT, Installation, wait_for
from tests.services import program


def pip(*arguments):
    subprocess.run(
        [sys.executable, "-m", "pip", *map(str, arguments), "--quiet", "--no-index", "--no-deps"], check=True
    )


def files_in(folder):
    """Without the installer's records, and without the bytecode that a run leaves."""
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in files if not path.parts[0].endswith(".dist-info") and path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--no-build-isolation", "--wheel-dir", folder, ROOT)
    pip("install", "--no-compile", "--target", folder / "site", *folder.glob("*.whl"))
    return folder / "site"


def test_installed_from_a_wheel_the_demo_runs_with_templates_static_files_translations_and_schemas(from_wheel):
    with Installation(PYTHONPATH=str(from_wheel)) as portal:
        assert portal.python("import activation; print(activation.__file__)").startswith(str(from_wheel))

        server = portal.serve("--demo")

        page = urlopen(Request(server.url, headers={"Accept-Language": "en"}), timeout=60).read().decode()
        assets = re.findall(r'"(/static/[^"]+)"', page)
        assert {urlopen(server.url + asset, timeout=60).status for asset in assets} == {200}
        assert "Sign in" in page
        sent = wait_for(lambda: list(portal.folder.glob("outbox/*/*.xml")), "the demo's files")
        assert all(check(file.read_bytes(), now=timezone.now()).accepted for file in sent)


def test_installed_from_a_git_url_it_has_the_same_files(from_wheel, tmp_path):
    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.org", f"--git-dir={tmp_path}/repo"]
    subprocess.run([*git, "init", "--quiet", "--bare"], check=True)
    for step in (["add", "--all"], ["commit", "--quiet", "--message", "Snapshot"]):
        subprocess.run([*git, f"--work-tree={ROOT}", *step], cwd=ROOT, check=True)

    pip("install", "--no-compile", "--no-build-isolation", "--target", tmp_path / "site", f"git+file://{tmp_path}/repo")

    assert files_in(tmp_path / "site") == files_in(from_wheel)
