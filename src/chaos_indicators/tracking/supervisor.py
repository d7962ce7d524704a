"""Watches over a run: the progress bar, the clock, signals, and when to write a checkpoint."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from ..progress import progress_bar
from .shard import Shard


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
