"""The progress bar."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed}<{remaining} left"


@contextmanager
def progress_bar(label: bool | str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the fraction done. The bar appears after a while."""
    if not label or os.environ.get("TQDM_DISABLE"):  # tqdm's notebook bar ignores that
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    is_log = not sys.stderr.isatty() and "ipykernel" not in sys.modules
    with tqdm(
        total=1.0,
        desc=f"{label}: " if isinstance(label, str) else "",
        bar_format=_BAR,
        delay=0.7,
        mininterval=2 if is_log else 0.2,
        miniters=0,
        leave=False,
    ) as bar:
        yield lambda done: bar.update(max(min(done, 0.9999) - bar.n, 0))
        bar.n = 1.0  # a notebook paints a bar red that is closed short of its end
