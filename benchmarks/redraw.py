"""How long the book's explorers take from a move of a control to the new picture, in CPU time."""

import contextlib
import io
import json
import time
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from trafficlib import plots

CHAPTERS = Path(__file__).parents[1] / "chapters"


def explorer_of(notebook: Path) -> Any:
    """Run the notebook up to its explorer, which its last line then gives as widgets."""
    names: dict[str, Any] = {}
    for cell in json.loads(notebook.read_text("utf-8"))["cells"]:
        code = "".join(cell["source"]) if cell["cell_type"] == "code" else ""
        before, call, arguments = code.partition("plots.explore(")
        with contextlib.redirect_stdout(io.StringIO()):
            exec(before.replace("plt.show()", "plt.close()"), names)
        if call:
            return eval(f"plots.explore({arguments[:-1]} static=False)", names | {"plots": plots})


def redraws(explorer: Any) -> list[float]:
    controls = [row.children[0] for row in explorer.children[:-2]]
    seconds, sent = [], []
    explorer.children[-2].children[0].observe(lambda _: sent.append(time.thread_time()), "value")
    for choice in product(*(range(len(control.options)) for control in controls)):
        for control, value in zip(controls, choice, strict=True):
            if control.value != value:
                start = time.thread_time()
                control.value = value
                seconds += [moment - start for moment in sent]  # none if the picture is the same
                sent.clear()
    return seconds


if __name__ == "__main__":
    plt.switch_backend("agg")
    print("| explorer in | median (ms) | slowest (ms) |\n| --- | --- | --- |")
    for notebook in sorted(CHAPTERS.glob("*/*.ipynb")):
        if "plots.explore(" in notebook.read_text("utf-8"):
            times = 1000 * np.array(redraws(explorer_of(notebook)))
            print(f"| {notebook.stem} | {np.median(times):.0f} | {times.max():.0f} |", flush=True)
