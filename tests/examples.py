"""The classes of the reference page on extending, exactly as a reader would copy them."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "chapters/reference/extending.md"
BLOCKS = re.findall(r"```python\n(.*?)```", PAGE.read_text("utf-8"), flags=re.S)

_names = {"__name__": __name__}
for _block in BLOCKS:
    if _block.startswith(("from", "@")):
        exec(_block.partition("\n\n\n")[0], _names)  # the class, without the run below it

Meter, OffRamp, ActuatedLight = _names["Meter"], _names["OffRamp"], _names["ActuatedLight"]
Pipes, AwRascleZhang = _names["Pipes"], _names["AwRascleZhang"]
