"""Shows how far a long computation is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Progress: TypeAlias = bool | Callable[[float], object]

_LAYOUT = "{elapsed}<{remaining} |{bar:20}| {desc}: {percentage:3.0f}%"


@contextmanager
def reporter(activity: str, progress: Progress) -> Iterator[Callable[[float], object]]:
    """Gives a function to call with the share that is done."""
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda share: None
        return
    from tqdm import tqdm

    with tqdm(desc=activity, total=1000, bar_format=_LAYOUT) as bar:
        yield lambda share: bar.update(int(1000 * share) - bar.n)
