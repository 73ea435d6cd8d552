"""Compiles the numeric kernels with Numba, and caches them where a cache can be written."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references to arrays.

    If it returns an array, even inside a tuple, only another lean kernel may call it.
    """
    return _compile(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel for other kernels alone. It compiles faster, but Python must never call it."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True)


def _compile(function: Function, **options: bool) -> Function:
    # Numba's cache misses changes to callees in other files; the name is part of its key.
    function.__qualname__ += f"_{_source_checksum():08x}"
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True, **options)
    if dispatcher is function:  # the JIT is turned off, for debugging
        return function
    with suppress(RuntimeError):  # no folder can be written
        dispatcher.enable_caching()
        dispatcher._cache.save_overload = _forgiving(dispatcher._cache.save_overload)
    # Left alone, Numba compiles a callee again for each constant that it is called with.
    find_template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: find_template(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return cast(Function, dispatcher)


def _forgiving(save: Callable[..., None]) -> Callable[..., None]:
    def try_to_save(*arguments: object) -> None:
        with suppress(OSError):  # a full disk costs only a compilation next time
            save(*arguments)

    return try_to_save


@cache
def _source_checksum() -> int:
    package = Path(__file__).parent
    files = sorted(
        file
        for part in ("market", "pricing", "simulation")
        for file in package.glob(f"{part}/**/*.py")
    )
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if a kernel has to be compiled rather than read from the cache."""

    class FirstCompilation(event.Listener):
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                announce()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", FirstCompilation()):
        yield
