"""What a program written against a release imports is still there."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from rd2portal import moved

# A line for each module of the release: its path, then the public names that it defined.
RELEASED = Path(__file__).with_name("names-1.0.0.txt")


def test_every_public_name_of_the_release_can_be_imported():
    gone = []
    for line in RELEASED.read_text().splitlines():
        path, *names = line.split()
        module = import_module(path)
        gone += [f"{path}:{name}" for name in names if not hasattr(module, name)]

    assert gone == []


def test_a_moved_module_is_the_present_one_and_no_copy():
    assert all(import_module(old) is import_module(new) for old, new in moved.MODULES.items())


def test_a_renamed_name_is_found_and_an_unknown_one_is_not(tmp_path, monkeypatch):
    (tmp_path / "present_home.py").write_text("new_name = object()\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(moved.MODULES, "released_home", "present_home")
    monkeypatch.setitem(moved.NAMES, "released_home:old_name", "present_home:new_name")

    from released_home import new_name, old_name

    assert old_name is new_name
    with pytest.raises(ImportError, match="other_name"):
        from released_home import other_name  # noqa: F401


@pytest.mark.parametrize("package", ["activation", "stammdaten", "acknowledgements"])
def test_the_aliases_work_whichever_package_is_imported_first(package):
    code = f"import sys, {package}; assert any(type(f).__module__ == 'rd2portal.moved' for f in sys.meta_path)"

    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
