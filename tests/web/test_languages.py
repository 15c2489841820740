"""English is complete."""

import shutil
import subprocess
import sys

import polib

from tests.processes import ROOT
from tests.services import program

CATALOGUE = "rd2portal/locale/en/LC_MESSAGES/django.po"


def test_every_text_in_the_source_has_its_english_with_the_same_placeholders(tmp_path):
    subprocess.run([program("msgfmt"), "--check-format", "-o", tmp_path / "checked.mo", ROOT / CATALOGUE], check=True)
    for folder in ("rd2portal", "stammdaten", "activation", "acknowledgements", "templates"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("vendor", "__pycache__"))

    subprocess.run([sys.executable, "-m", "rd2portal", "makemessages", "--locale", "en"], cwd=tmp_path, check=True)

    assert [
        entry.msgid for entry in polib.pofile(tmp_path / CATALOGUE) if not entry.obsolete and not entry.translated()
    ] == []
