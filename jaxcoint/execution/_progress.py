"""Progress on standard error: a Rich bar on a terminal, a few plain lines elsewhere."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import Any

from jaxcoint._streams import Forgiving, is_quiet, tell

# Plain lines come at each tenth of the work, but no closer together and no further apart than this.
_MIN_GAP_SECONDS = 2.0
_MAX_GAP_SECONDS = 600.0
# Work that nobody asked to watch is shown once it has taken this long.
_PATIENCE_SECONDS = 5.0


class _Tally:
    """Counts items. Resumed ones took no time, so they stay out of the rate."""

    def __init__(self, label: str, total: int, resumed: int) -> None:
        self.label, self.total, self.resumed = label, total, resumed
        self.done = resumed
        self.started = time.monotonic()

    def __str__(self) -> str:
        count = f"{self.done:,}/{self.total:,} {self.label}"
        elapsed = time.monotonic() - self.started
        if self.done == self.resumed or elapsed <= 0:
            return count
        rate = (self.done - self.resumed) / elapsed
        if self.done < self.total:
            clock = f"{timedelta(seconds=round((self.total - self.done) / rate))} left"
        else:
            clock = f"took {timedelta(seconds=round(elapsed))}"
        return f"{count}, {rate:{',.0f' if rate >= 100 else '.3g'}}/s, {clock}"


@contextmanager
def _lines(tally: _Tally, say: Callable[[object], None] = tell) -> Iterator[Callable[[int], None]]:
    said_at, said_done = tally.started, tally.done

    def advance(items: int) -> None:
        nonlocal said_at, said_done
        tally.done += items
        gap = time.monotonic() - said_at
        another_tenth = 10 * (tally.done - said_done) >= tally.total
        due = gap >= (_MIN_GAP_SECONDS if another_tenth else _MAX_GAP_SECONDS)
        if due and tally.done < tally.total:
            say(tally)
            said_at, said_done = said_at + gap, tally.done

    say(tally)
    yield advance
    say(tally)


@contextmanager
def _bar(tally: _Tally) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    stream: Any = Forgiving(sys.stderr)
    with Progress(
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TextColumn("{task.fields[tally]}", markup=False),
        console=Console(file=stream),
        redirect_stdout=False,  # Rich would send the caller's results to standard error.
        refresh_per_second=4,
    ) as bar:
        task = bar.add_task("", total=tally.total, completed=tally.done, tally=tally)

        def advance(items: int) -> None:
            tally.done += items
            bar.advance(task, items)

        yield advance


@contextmanager
def show_progress(label: str, total: int, resumed: int) -> Iterator[Callable[[int], None]]:
    """Report progress while the block runs; call the yielded function with each count of items."""
    if resumed:
        tell(f"Resumed {resumed:,} of {total:,} {label} from the checkpoint")
    if resumed == total:
        yield lambda items: None
        return
    display = _bar if Forgiving(sys.stderr).isatty() else _lines
    with display(_Tally(label, total, resumed)) as advance:
        yield advance


class _Spell(threading.local):
    """When this thread's present spell of work began, and when its latest step ended."""

    began = ended = -float("inf")


_spell = _Spell()


@contextmanager
def show_if_slow(heading: str, label: str, total: int) -> Iterator[Callable[[int], None]]:
    """As `show_progress`, in plain lines under `heading`, but silent until the work proves slow.

    Steps that closely follow each other count as one wait, so many quick ones are shown too.
    """
    tally, shown = _Tally(label, total, 0), threading.Event()
    if tally.started - _spell.ended > _MIN_GAP_SECONDS:
        _spell.began = tally.started

    def show() -> None:
        tell(f"{heading}: {tally}")
        shown.set()

    # A timer, because the first chunk alone can take minutes.
    timer = threading.Timer(_spell.began + _PATIENCE_SECONDS - tally.started, show)
    try:
        with _lines(tally, lambda line: tell(line) if shown.is_set() else None) as advance:
            if not is_quiet():
                timer.start()
            yield advance
    finally:
        timer.cancel()
        with suppress(RuntimeError):  # It was never started.
            timer.join()
        _spell.ended = time.monotonic()
