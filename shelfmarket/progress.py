"""Long work reports how far it is; whoever is at the edge decides whether to show that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, int, int], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def report(task: str, done: int, total: int) -> None:
    """Tell the current watcher, if there is one, how far a task is."""
    if watcher := _watcher.get():
        watcher(task, done, total)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    """Send progress to `watcher` within the block; None silences it."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
