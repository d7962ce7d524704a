"""Watches over a run: the progress bar, the clock, signals, and when to write a checkpoint."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from .shard import Shard

_BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed}<{remaining} left"


class TimeLimitError(TimeoutError):
    """The run reached its `time_limit`. The same call goes on from the checkpoint."""


class Executor(Protocol):
    """Whatever works on the shards: this process, or a Dask cluster."""

    @property
    def finished(self) -> bool: ...

    def advance(self) -> None:
        """Work, or wait for work, for a fraction of a second."""

    def fraction_done(self) -> float: ...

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
    finally:
        if bar is not None:
            bar.close()


def supervise(
    executor: Executor,
    progress: bool | str,
    keep: Callable[[list[Shard]], None] | None = None,
    interval: float = math.inf,
    deadline: float = math.inf,
) -> list[Shard]:
    """Run `executor` to its end. `keep` gets its shards every `interval` seconds and at a stop."""
    # The first launch may compile. Nothing is lost if it is cut short, so signals need not wait.
    if not executor.finished:
        executor.advance()
    with progress_bar(progress) as report:
        while True:
            due = time.monotonic() + interval
            with _deferred_signals(keep is not None) as caught:
                while not (executor.finished or caught or time.monotonic() >= deadline):
                    report(executor.fraction_done())
                    executor.advance()
                    if time.monotonic() >= due:
                        break
                if keep is not None:
                    keep(executor.snapshot())
            if executor.finished:
                return executor.snapshot()
            if time.monotonic() >= deadline:
                raise TimeLimitError("stopped at the time limit. The same run goes on from here")
