"""The progress bar."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed}<{remaining} left"


@contextmanager
def progress_bar(label: bool | str) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the fraction done. The bar appears after a while."""
    began, bar = time.monotonic(), None
    label = not os.environ.get("TQDM_DISABLE") and label  # tqdm's notebook bar ignores it

    def report(done: float) -> None:
        nonlocal bar
        if bar is None and label and done < 1 and time.monotonic() - began > 0.7:
            from tqdm.auto import tqdm

            is_log = not sys.stderr.isatty() and "ipykernel" not in sys.modules
            bar = tqdm(
                total=1.0,
                initial=done,
                desc=f"{label}: " if isinstance(label, str) else "",
                bar_format=_BAR,
                mininterval=2 if is_log else 0.2,
                miniters=0,
                smoothing=0.1,
                leave=False,
            )
        elif bar is not None:
            bar.update(max(min(done, 0.9999) - bar.n, 0))

    try:
        yield report
        if bar is not None:  # a notebook paints a bar red that is closed short of its end
            bar.update(1 - bar.n)
    finally:
        if bar is not None:
            bar.close()
