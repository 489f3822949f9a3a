"""Makes explorers static, and moves their frames into files that load on demand."""

import os
import re
from base64 import b64decode
from hashlib import sha256
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

FRAME = re.compile(r"data:image/webp;base64,([A-Za-z0-9+/=]+)")


def extract_frames(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    def to_file(match: re.Match[str]) -> str:
        picture = b64decode(match[1])
        name = f"_frames/{sha256(picture).hexdigest()[:16]}.webp"
        path = Path(app.outdir, name)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(picture)
        return context["pathto"](name, resource=True)

    if "body" in context:
        context["body"] = FRAME.sub(to_file, context["body"])


def setup(app: Sphinx) -> dict[str, bool]:
    os.environ["TRAFFICLIB_STATIC"] = "1"  # the kernels inherit it
    app.connect("html-page-context", extract_frames)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
