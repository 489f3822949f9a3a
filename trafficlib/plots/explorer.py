"""One call for a figure with controls: widgets under a kernel, plain HTML in the book."""

import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from importlib.util import find_spec
from io import BytesIO
from typing import Any

from ..errors import require, require_function
from .controls import Control, Select
from .frames import Frames
from .static import StaticExplorer


def explore(
    draw: Callable[..., Any], *controls: Control, caption: str = "", static: bool | None = None
) -> Any:
    """A figure that is drawn again whenever a control moves.

    Under a Jupyter kernel the result is an ipywidgets box. Anywhere else, and while the book is
    built, every combination of values is drawn in advance. The result is then plain HTML that
    needs no kernel or network; it displays itself, and its ``save(path)`` writes it as a page.

    Args:
        draw: Takes one keyword argument for each control, and makes a matplotlib figure.
        controls: Any number of `Slider` and `Select`.
        caption: Plain text that says what to see. It is also the picture's alternative text.
        static: True for plain HTML and False for widgets, wherever the call runs. By default,
            setting the environment variable ``TRAFFICLIB_STATIC=1`` also gives plain HTML.

    Raises:
        ValueError: If plain HTML would take more than 400 frames or 3 MB.
    """
    require_function("draw", draw, "lambda t: plt.plot(x, exact(x, t))")
    for control in controls:
        require("each control", control, Control, "Slider('t', [0, 0.5, 1])")
    if len({control.name for control in controls}) < len(controls):
        raise ValueError(f"two controls share a name in {[c.name for c in controls]}; rename one")
    if static is None:
        static = os.environ.get("TRAFFICLIB_STATIC") == "1" or not _widgets_work()
    frames = Frames(draw, controls)
    return StaticExplorer(frames, caption) if static else _live(frames, caption)


def _widgets_work() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") and find_spec("ipywidgets") is not None


@contextmanager
def _collection_postponed() -> Iterator[None]:
    """Collecting old figures takes as long as drawing one, so the new picture goes out first."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _live(frames: Frames, caption: str) -> Any:
    import ipywidgets as widgets

    labels_are_html = not hasattr(widgets.Dropdown, "description_allow_html")  # before version 8
    rows, inputs = [], []
    for control in frames.controls:
        options = {
            "options": [(text, i) for i, text in enumerate(control.texts)],
            "value": control.start,
            "description": escape(control.label) if labels_are_html else control.label,
            "style": {"description_width": "11em"},
            "layout": {"width": "30em"},
        }
        if isinstance(control, Select):
            row = [widgets.Dropdown(**options)]
        else:
            row = [widgets.SelectionSlider(**options, continuous_update=False)]
        if control.play:
            row.append(widgets.Play(value=control.start, max=len(control.values) - 1, interval=400))
            widgets.link((row[1], "value"), (row[0], "value"))
        inputs.append(row[0])
        rows.append(widgets.HBox(row))
    image, note = widgets.Image(format="png", layout={"max_width": "100%"}), widgets.HTML()

    @_collection_postponed()
    def redraw() -> None:
        encoded = BytesIO()
        frames.picture([widget.value for widget in inputs]).save(encoded, "png", compress_level=1)
        image.value, note.value = encoded.getvalue(), escape(caption)

    def on_change(_: Any) -> None:
        try:
            redraw()
        except Exception as error:  # Jupyter would only log it, and leave the old picture up
            note.value = f"<b>Not redrawn.</b> {escape(repr(error))}"
            raise

    redraw()
    for widget in inputs:
        widget.observe(on_change, "value")
    return widgets.VBox([*rows, widgets.Box([image]), note])
