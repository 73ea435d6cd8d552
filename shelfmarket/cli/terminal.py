"""Tables go to standard output; progress, notices and errors go to standard error."""

import io
import os
import sys
import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TextIO

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from shelfmarket import progress
from shelfmarket.errors import InputError
from shelfmarket.report.text import printable

_QUIET_SECONDS, _LINE_SECONDS = 0.5, 2.0


class _Console(Console):
    def on_broken_pipe(self) -> None:
        _discard(sys.stdout)


def _discard(stream: TextIO) -> None:
    """Send a stream to the null device, so that a reader who left early does not end the run."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell(message: str) -> None:
    """Print a message to standard error."""
    try:
        print(printable(message), file=sys.stderr, flush=True)
    except BrokenPipeError:
        _discard(sys.stderr)


def print_line(line: str, style: str = "") -> None:
    _Console().print(Text(printable(line), style), soft_wrap=not sys.stdout.isatty())


def print_table(
    rows: Sequence[Mapping[str, str]], numeric: Collection[str] = (), wrapped: Collection[str] = ()
) -> None:
    """Only `wrapped` columns give way to a narrow terminal; no figure is ever cut."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for heading in rows[0]:
        justify = "right" if heading in numeric else "left"
        table.add_column(Text(printable(heading)), justify=justify, no_wrap=heading not in wrapped)  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row.values()))
    table.leading = int(len(wrapped) > 1)
    _Console(width=None if wrapped else 10_000).print(table)


@contextmanager
def session() -> Iterator[None]:
    """Shows progress, and turns bad input into one message and exit code 2."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _ProgressBar() as bar, progress.watched_by(bar.show):
            yield
    except InputError as error:
        tell(f"error: {error}")
        raise typer.Exit(2) from None
    except MemoryError:
        tell("error: this is over the limit of this machine's memory. Use fewer buyers or days.")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        tell("Stopped.")
        raise typer.Exit(130) from None


class _ProgressBar:
    """Shows one task at a time. Quick tasks show nothing, and a log gets a line now and then."""

    def __init__(self) -> None:
        self._task = ""
        self._started: tuple[float, int] | None = None  # the time, and the steps done by then
        self._next_line = 0.0
        self._live: Progress | None = None

    def __enter__(self) -> "_ProgressBar":
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._live.stop()
        self._task, self._live, self._next_line = "", None, 0.0

    def show(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if task != self._task or done >= total:
            self.__exit__()
            self._task, self._started = task if done < total else "", None
        elif self._started is None:  # the first step also loads code, so time it from the second
            self._started = (now, done)
        elif now - self._started[0] > _QUIET_SECONDS and done > self._started[1]:
            self._display(done, total, now - self._started[0], done - self._started[1])

    def _display(self, done: int, total: int, seconds: float, steps: int) -> None:
        """Update the bar on a terminal, or print a line now and then to a log."""
        left = seconds * (total - done) / steps
        if sys.stderr.isatty():
            live = self._live = self._live or self._start(self._task, done, total)
            live.update(live.task_ids[0], completed=done, total=total)
        elif seconds >= self._next_line:
            tell(f"{self._task}: {done / total:.0%}, about {left:.0f} s left")
            self._next_line = seconds + max(_LINE_SECONDS, seconds / 10)

    @staticmethod
    def _start(task: str, done: int, total: int) -> Progress:
        name = TextColumn("{task.description}", markup=False)
        columns = (name, BarColumn(), TaskProgressColumn(), TimeRemainingColumn(), "left")
        live = Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        live.add_task(printable(task), completed=done, total=total)
        live.start()
        return live
