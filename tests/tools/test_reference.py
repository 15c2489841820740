import subprocess
import sys

from tests.tools.reference import DOCS


def test_the_generated_pages_are_current(tmp_path):
    subprocess.run([sys.executable, "-m", "tests.tools.reference", tmp_path], cwd=DOCS.parent, check=True)

    pages = sorted(tmp_path.iterdir())

    assert [page.name for page in pages] == ["process-steps.md", "rules.md"]
    for page in pages:
        kept, due = ((folder / page.name).read_text(encoding="utf-8").splitlines() for folder in (DOCS, tmp_path))
        assert kept == due, "run: python -m tests.tools.reference"
