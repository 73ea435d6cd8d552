"""Keeps compiled kernels on disk, in Numba's cache, with the checksum and lock that it lacks."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any, get_args

import numba
from numba.core import event
from numba.extending import is_jitted

_CACHE_MISS = "shelfmarket:cache miss"  # an event, beside Numba's own

_longest_wait = 60.0  # seconds, for another process that compiles the same kernel


def cache_from_first_use(dispatcher: Any) -> None:
    """Open a kernel's cache only when it is needed: most runs use few of the kernels."""
    compile_, among_threads = dispatcher.compile, numba.core.compiler_lock.global_compiler_lock
    while_compiling = ExitStack()

    @cache
    def open_cache() -> None:
        # No folder may be writable; and better no cache than one that cannot heal.
        with suppress(RuntimeError, AttributeError):
            # Numba's cache misses changes to callees in other files; the name is part of its key.
            dispatcher.py_func.__qualname__ += f"_{_checksum(dispatcher)}"
            files = numba.core.caching.FunctionCache(dispatcher.py_func)
            _verify_cache_entries(files._cache_file)
            files.load_overload = partial(_forgiving, files.flush, files.load_overload)
            files.save_overload = partial(_forgiving, files.flush, files.save_overload)
            _take_turns(files, dispatcher.py_func.__qualname__, while_compiling)
            dispatcher._cache = files

    def load_or_compile(signature: object) -> object:
        with among_threads, while_compiling:
            open_cache()
            return compile_(signature)

    dispatcher.compile = load_or_compile


def _take_turns(files: Any, name: str, while_compiling: ExitStack) -> None:
    """On a cache miss, wait for any process that is compiling this kernel, and look again."""
    load, path = files.load_overload, Path(files.cache_path, f"{name}.lock")

    def load_or_lock(*arguments: object) -> object:
        global _longest_wait
        if (entry := load(*arguments)) is not None:
            return entry
        from filelock import FileLock  # which a run with a full cache never needs

        event.start_event(_CACHE_MISS)
        try:
            while_compiling.enter_context(FileLock(path, timeout=_longest_wait))
        except (OSError, NotImplementedError):  # its holder may be suspended: wait no more
            _longest_wait = 0
        return load(*arguments)

    files.load_overload = load_or_lock


def _verify_cache_entries(files: Any) -> None:
    """Store each entry with its key and a checksum, and load only one that still matches both.

    Numba runs an entry as machine code unchecked. One may be damaged, and two processes that
    compile at once may each write their own under the same file name.
    """
    load, save, dump = files.load, files.save, files._dump
    release = (files._version, files._source_stamp)

    def save_sealed(key: object, entry: object) -> None:
        data = dump((release, key, entry))
        save(key, sha256(data).digest() + data)

    def load_checked(key: object) -> object:
        sealed = load(key)
        if not isinstance(sealed, bytes) or sha256(sealed[32:]).digest() != sealed[:32]:
            return None
        *written_for, entry = pickle.loads(sealed[32:])
        return entry if written_for == [release, key] else None

    files.load, files.save = load_checked, save_sealed


def _forgiving(
    forget: Callable[[], None], use: Callable[..., object], *arguments: object
) -> object:
    """Make a damaged cache file or a full disk cost only a compilation."""
    try:
        return use(*arguments)
    except Exception:  # unpickling damaged bytes can raise anything
        with suppress(OSError):
            forget()
        return None


@cache
def _checksum(thing: Any) -> str:
    """A checksum of a kernel or a named tuple, and of all that would be compiled along with it."""
    if isinstance(thing, type):  # a kernel reads a named tuple's fields by their places
        parts = [thing.__name__, *getattr(thing, "__annotations__", {}).items()]
    else:
        function, code = thing.py_func, thing.py_func.__code__
        read = [function.__globals__.get(name) for name in code.co_names]
        modules = (vars(m) for m in read if _is_our_module(m))
        read += [names.get(name) for names in modules for name in code.co_names]
        parts = [code.co_code, code.co_consts, code.co_names, thing.targetoptions, *read]
        parts += function.__annotations__.values()
    return sha256(_described(parts).encode()).hexdigest()[:8]


def _described(thing: Any) -> str:
    """What a kernel's code depends on in a value, as text that is the same in every process."""
    if isinstance(thing, type) or is_jitted(thing):
        return _checksum(thing)
    if parts := thing if isinstance(thing, list | tuple) else get_args(thing):
        return f"[{', '.join(map(_described, parts))}]"
    return getattr(thing, "__name__", None) or repr(thing)


def _is_our_module(thing: object) -> bool:
    return isinstance(thing, ModuleType) and thing.__name__.startswith("shelfmarket.")


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if a kernel has to be compiled rather than read from the cache."""
    announce_once = cache(announce)

    class Announcer(event.Listener):
        def on_start(self, _: object) -> None:
            announce_once()

        def on_end(self, _: object) -> None:
            pass

    first = Announcer()
    with event.install_listener("numba:compile", first), event.install_listener(_CACHE_MISS, first):
        yield
