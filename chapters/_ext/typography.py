"""Typesets numbers in prose, most of which come from Python, and inline formulas."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

HYPHEN_AS_MINUS = re.compile(r"(?<![^\s(])-(?=\d)")
SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=(?:m|km|s|ms|mph|MB|GB)\b)")
PUNCTUATION = re.compile(r"[.,;:?)]+")
VERBATIM = nodes.FixedTextElement, nodes.literal, nodes.math, nodes.raw


def typeset(app: Sphinx, tree: nodes.document, page: str) -> None:
    for text in list(tree.findall(nodes.Text)):
        parent: Any = text.parent
        while parent is not None and not isinstance(parent, VERBATIM):
            parent = parent.parent
        new = SPACE_BEFORE_UNIT.sub("\u00a0", HYPHEN_AS_MINUS.sub("−", text))
        if parent is None and new != text:
            text.parent.replace(text, nodes.Text(new))


def keep_punctuation(app: Sphinx, tree: nodes.document, page: str) -> None:
    """A browser would break the line between a formula and the comma after it."""
    for formula in list(tree.findall(nodes.math)):
        parent = formula.parent
        i = parent.index(formula)
        after = parent[i + 1] if i + 1 < len(parent) else None
        if isinstance(after, nodes.Text) and (marks := PUNCTUATION.match(after)):
            both = nodes.inline("", "", formula.deepcopy(), classes=["unbroken"])
            both += nodes.Text(marks[0])
            parent[i : i + 2] = [both, nodes.Text(after[marks.end() :])]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", typeset)
    app.connect("doctree-resolved", keep_punctuation)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
