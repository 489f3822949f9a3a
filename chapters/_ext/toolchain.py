"""Three things that Jupyter Book has no option for."""

import os
from importlib import import_module
from typing import Any

from sphinx.application import Sphinx

# These do not say whether pages may be read side by side. We read their code: none
# keeps anything from reading a page.
SAFE_IN_PARALLEL = [
    "sphinx-mathjax-offline",
    "sphinx_jupyterbook_latex",
    "sphinx_multitoc_numbering",
]


def fill_font_cache(app: Sphinx) -> None:
    """Or else the first chapter would, and fail for matplotlib's notice on stderr."""
    import_module("matplotlib.font_manager")


def run_chapters_side_by_side(app: Sphinx, env: Any, pages: list[str]) -> None:
    for name in SAFE_IN_PARALLEL:
        app.extensions[name].parallel_read_safe = True
    app.parallel = min(os.cpu_count() or 1, 4)
    # Sphinx gives each process a run of pages, so mix slow notebooks with quick pages.
    pages[:] = [page for start in range(4) for page in pages[start::4]]


def drop_thebe(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Thebe would run cells through a CDN. Its script is added twice, and so fails."""
    scripts = context.get("script_files", [])
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename} {s.attributes}"]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", fill_font_cache)
    app.connect("env-before-read-docs", run_chapters_side_by_side)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
