"""Where batches run. Local processes and Dask both come as a concurrent.futures.Executor."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from functools import partial

import loky

from shelfmarket.errors import InputError

# Opens an executor, with a way to ask how many batches it can run at once by now.
Opened = tuple[Executor, Callable[[], int]]
Opener = Callable[[], AbstractContextManager[Opened]]


def cores() -> int:
    return int(loky.cpu_count())


def local(workers: int) -> Opener:
    """An opener for a pool of local processes."""
    return partial(_open_process_pool, workers)


def cluster(address: str) -> Opener:
    """An opener for a Dask cluster. It checks now that the scheduler answers."""
    with _open_dask_client(address):
        return partial(_open_dask_client, address)


@contextmanager
def _open_process_pool(workers: int) -> Iterator[Opened]:
    # loky spawns its processes on every system, and needs no __main__ guard in users' scripts.
    executor = loky.ProcessPoolExecutor(workers, initializer=_watch_parent, initargs=(os.getpid(),))
    try:
        yield executor, lambda: workers
    finally:
        executor.shutdown(kill_workers=True)


def _watch_parent(parent: int) -> None:
    """Set a worker up to leave Ctrl-C to the parent, and to exit if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _open_dask_client(address: str) -> Iterator[Opened]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f'a scheduler needs the cluster extra. Install it: "{sys.executable}" -m pip install '
            "distributed"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answered at {address} ({error}). Check the address, or start one "
            "with: dask scheduler"
        ) from None
    with client:
        yield client.get_executor(pure=False), lambda: max(1, sum(client.nthreads().values()))
