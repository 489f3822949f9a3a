"""The build, on a book of three small pages with the real configuration."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from chrome import find_chrome

ROOT = Path(__file__).parents[2]
TOC = "format: jb-book\nroot: chapters/index\nchapters: [{file: chapters/a}, {file: chapters/b}]"
# Each run leaves its name in a log, and needs the font cache to be there already.
CELL = """
import os, pathlib
assert list(pathlib.Path(os.environ["MPLCONFIGDIR"]).glob("fontlist*"))
with open("../log", "a") as log:
    log.write("{}")
"""


def notebook(name, prose="", code=""):
    text = {"cell_type": "markdown", "id": "t", "metadata": {}, "source": f"# {name}\n\n{prose}"}
    cell = {"cell_type": "code", "id": "c", "metadata": {}, "source": CELL.format(name) + code}
    cell |= {"outputs": [], "execution_count": None}
    metadata = {"kernelspec": {"display_name": "Python", "language": "python", "name": "python3"}}
    content = {"cells": [text, cell], "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    path = Path(f"chapters/{name}.ipynb")
    path.write_text(json.dumps(content))
    os.utime(path, (1e9, 1e9))  # as if restored from a backup: only the content has changed


def build():
    """Whether there is a book now, and which notebooks ran."""
    Path("log").write_text("")
    done = subprocess.run([sys.executable, ROOT / "tools/build_book.py"])
    assert Path("_build/html").exists() == (done.returncode == 0)
    return done.returncode == 0, "".join(sorted(Path("log").read_text()))


@pytest.mark.toolchain
def test_only_what_changed_runs_again_and_a_failure_leaves_no_book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / ".empty"))
    for folder in "chapters/_ext", "chapters/_static":
        shutil.copytree(ROOT / folder, folder)
    for file in "_config.yml", "chapters/references.bib":
        shutil.copy(ROOT / file, file)
    Path("_toc.yml").write_text(TOC)
    Path("chapters/index.md").write_text("# Front\n\nSee {ref}`this <target>`.")
    Path("trafficlib").mkdir()
    target = "(target)=\n## Target\n\n"
    notebook("a", target)
    notebook("b")
    assert build() == (True, "ab")
    assert build() == (True, "")

    notebook("b", "New words.")
    assert build() == (True, "b")
    assert "New words." in Path("_build/html/chapters/b.html").read_text("utf-8")

    notebook("a", target + "{no-such-role}`x`")
    assert build() == (False, "a")
    assert build() == (False, "a")  # Sphinx alone would not warn a second time
    notebook("a")  # breaks a link on a page that has not changed
    assert build() == (False, "a")
    notebook("a", target, code="raise ValueError")
    assert build() == (False, "a")
    notebook("a", target)
    assert build() == (True, "a")

    Path("trafficlib/data.txt").write_text("")
    assert build() == (True, "ab")


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_a_python_that_is_too_old_gets_one_line(tmp_path):
    for file in "Makefile", "requirements.lock":
        shutil.copy(ROOT / file, tmp_path)
    old = tmp_path / "old_python"
    old.write_text(
        f"#!{sys.executable}\nimport sys\nsys.version_info = (3, 9, 18)\nexec(sys.argv[2])"
    )
    old.chmod(0o755)
    make = ["make", "--no-print-directory", "book", f"PYTHON={old}"]
    done = subprocess.run(make, cwd=tmp_path, capture_output=True, text=True)
    (line,) = (done.stdout + done.stderr).splitlines()
    assert done.returncode and "make book PYTHON=python3.13" in line
    assert not (tmp_path / ".venv").exists()


@pytest.mark.parametrize(
    ("variable", "place"),
    [
        ("HOME", "Applications/Google Chrome.app/Contents/MacOS/Google Chrome"),
        ("PROGRAMFILES", "Google/Chrome/Application/chrome.exe"),
        ("LOCALAPPDATA", "Google/Chrome/Application/chrome.exe"),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="a real Chrome would be found first")
def test_chrome_is_found_where_macos_and_windows_put_it(variable, place, tmp_path, monkeypatch):
    monkeypatch.delenv("TRAFFICLIB_BROWSER", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv(variable, str(tmp_path))
    assert find_chrome() is None
    (tmp_path / place).parent.mkdir(parents=True)
    (tmp_path / place).touch(0o755)
    assert find_chrome() == str(tmp_path / place)
