"""Builds the book into _build/html, and reruns only the pages that have changed.

Sphinx alone would miss that the library draws the figures, and would take a page that failed
with a warning for done. So this script keeps its own record of what last built well.
"""

import json
import shutil
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

BOOK = Path("_build/html")
WORK = Path("_build/work")
SPHINX = WORK / "_build"  # Jupyter Book adds this level
ENVIRONMENT = SPHINX / ".doctrees/environment.pickle"
RECORD = WORK / "built.json"

AFFECTS_EVERY_PAGE = ["trafficlib", "chapters/_ext", "_config.yml", "requirements.lock"]
PAGES = ["chapters", "_toc.yml"]

# jsonschema would spend seconds on importing a grammar for addresses, which the book never uses.
JUPYTER_BOOK = [
    sys.executable,
    "-c",
    "import sys; sys.modules['rfc3987_syntax'] = None; "
    "from jupyter_book.cli.main import main; main()",
]


def checksums(places: list[str]) -> dict[str, str]:
    files = [path for place in map(Path, places) for path in (place, *place.rglob("*"))]
    return {
        path.as_posix(): sha256(path.read_bytes()).hexdigest()
        for path in files
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in path.parts)
    }


def remove(folder: Path) -> None:
    if folder.exists():
        shutil.rmtree(folder)


def build() -> int:
    common, pages = checksums(AFFECTS_EVERY_PAGE), checksums(PAGES)
    common["python"] = sys.version
    last = json.loads(RECORD.read_text()) if RECORD.exists() else {"common": {}, "pages": {}}
    if last == {"common": common, "pages": pages} and (BOOK / "index.html").exists():
        return 0

    remove(BOOK)
    if last["common"] != common:
        remove(WORK)
    # Writing every page again is quick, and finds the links that a change elsewhere broke.
    remove(SPHINX / "html")
    unchanged = {name: value for name, value in pages.items() if last["pages"].get(name) == value}
    for name in pages.keys() - unchanged.keys():
        (SPHINX / ".doctrees" / name).with_suffix(".doctree").unlink(missing_ok=True)
    WORK.mkdir(parents=True, exist_ok=True)
    RECORD.write_text(json.dumps({"common": common, "pages": unchanged}))

    known = ENVIRONMENT.read_bytes() if ENVIRONMENT.exists() else b""
    options = ["--path-output", str(WORK), "--warningiserror", "--keep-going", "-q"]
    # Its last words would point to the working folder. Warnings and errors go to stderr.
    try:
        done = subprocess.run([*JUPYTER_BOOK, "build", ".", *options], stdout=subprocess.DEVNULL)
    finally:
        if known and not ENVIRONMENT.exists():  # Sphinx forgets every page after an exception
            ENVIRONMENT.write_bytes(known)
    if done.returncode == 0:
        (SPHINX / "html").rename(BOOK)
        RECORD.write_text(json.dumps({"common": common, "pages": pages}))
    return done.returncode


if __name__ == "__main__":
    print("Building the book. From scratch, that takes a few minutes.", flush=True)
    if build():
        sys.exit("The build failed, so there is no book. The cause is above.")
    print(f"Open {BOOK / 'index.html'}")
