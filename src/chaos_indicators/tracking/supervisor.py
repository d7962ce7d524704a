"""Watches over a run: the progress bar, the clock, signals, and when to write a checkpoint."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from .shard import Shard

_BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


class TimeLimitError(TimeoutError):
    """The run reached its `time_limit`. The same call goes on from the checkpoint."""


class Crew(Protocol):
    """Whatever works on the shards: this process, or a Dask cluster."""

    @property
    def finished(self) -> bool: ...

    def advance(self) -> None:
        """Work, or wait for work, for a fraction of a second."""

    def work_left(self) -> float: ...

    def snapshot(self) -> list[Shard]: ...


@contextmanager
def _deferred_signals(wanted: bool) -> Iterator[list[int]]:
    """Note Ctrl-C and SIGTERM in a list, and deliver the first of them on the way out."""
    caught: list[int] = []
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield caught
        return
    before: dict[int, Any] = {}
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) not in (signal.SIG_IGN, None):
            before[number] = signal.signal(number, lambda number, frame: caught.append(number))
    try:
        yield caught
    finally:
        for which, handler in before.items():
            signal.signal(which, handler)
    if caught:
        signal.raise_signal(caught[0])


@contextmanager
def _progress_bar(label: bool | str, total: float) -> Iterator[Callable[[float], None]]:
    """Gives a function to tell the work left. The bar appears only if the run takes a while."""
    began, bar = time.monotonic(), None

    def report(left: float) -> None:
        nonlocal bar
        if bar is None and label and time.monotonic() - began > 1:
            from tqdm.auto import tqdm

            is_log = not sys.stderr.isatty() and "ipykernel" not in sys.modules
            # The bar starts from what is left now, once the early losses are known.
            bar = tqdm(
                total=left or total,
                desc=f"{label}: " if isinstance(label, str) else "",
                bar_format=_BAR,
                mininterval=5 if is_log else 0.2,
                smoothing=0.05,
                leave=False,
            )
        elif bar is not None:
            bar.update(max(bar.total - left - bar.n, 0))

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


def supervise(
    crew: Crew,
    progress: bool | str,
    keep: Callable[[list[Shard]], None] | None = None,
    interval: float = math.inf,
    deadline: float = math.inf,
) -> list[Shard]:
    """Run `crew` to its end. `keep` gets its shards every `interval` seconds and on any stop."""
    with _progress_bar(progress, crew.work_left()) as report:
        while not crew.finished:
            kept = time.monotonic()
            with _deferred_signals(keep is not None) as caught:
                while True:
                    crew.advance()
                    report(crew.work_left())
                    now = time.monotonic()
                    if crew.finished or caught or now >= min(kept + interval, deadline):
                        break
                if keep is not None:
                    keep(crew.snapshot())
            if now >= deadline and not crew.finished:
                raise TimeLimitError("stopped at the time limit. The same run goes on from here")
    return crew.snapshot()
