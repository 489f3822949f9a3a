import os

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from chrome import find_chrome

matplotlib.use("agg")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"BROWSER TESTS NOT RUN: {reason}")


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    path = find_chrome()
    if path is None:
        unavailable("no Chromium found; install it, or set TRAFFICLIB_BROWSER to its path")
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def built_book(pytestconfig):
    folder = pytestconfig.rootpath / "_build" / "html"
    if not (folder / "index.html").exists():
        unavailable("the book is not built; run make book")
    return folder
