"""A checksum of a user's own code, and of the plain data that it holds or reads.

It is the same in any process, and ignores comments and line numbers. It notices an edit that only
some runs would show. What it cannot see, such as a file or a library, is left to `replay.py`.
"""

import dis
import sys
from collections.abc import Iterator, Mapping
from hashlib import sha256
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

# Where a property, a method, a partial or a decorator keeps what it was made from.
_INSIDES = ("fget", "fset", "func", "args", "keywords", "__func__", "__wrapped__")


def checksum_of(thing: object) -> str:
    seen: dict[int, tuple[object, str]] = {}  # each object is held, so that its id stays its own

    def digest(thing: object) -> str:
        if thing is None or isinstance(thing, Number | str | bytes):
            return repr(thing)
        if id(thing) not in seen:
            seen[id(thing)] = thing, "a cycle"
            try:
                parts = [digest(part) for part in (type(thing), *_parts(thing))]
            except Exception:  # looking into an object runs the user's code
                parts = []
            in_order = sorted(parts) if isinstance(thing, set | frozenset) else parts
            seen[id(thing)] = thing, sha256(repr(in_order).encode()).hexdigest()[:12]
        return seen[id(thing)][1]

    return digest(thing)


def _parts(thing: Any) -> list[object]:
    """The things inside an object, function or class that its checksum must cover."""
    if isinstance(thing, list | tuple | set | frozenset):
        return list(thing)
    if isinstance(thing, Mapping):
        return list(thing.items())
    if isinstance(thing, np.ndarray | pd.DataFrame | pd.Series):
        cells = np.asarray(thing)
        return [cells.shape, cells.tolist() if cells.dtype.hasobject else cells.tobytes()]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, FunctionType) and _is_users(thing):
        held = [cell.cell_contents for cell in thing.__closure__ or ()]
        read = _globals_read(thing.__code__, thing.__globals__)
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, held, *read]
    if isinstance(thing, type) and _is_users(thing):
        members = sorted(vars(thing).items())
        return [thing.__bases__, *(m for m in members if m[0][:2] != "__" or callable(m[1]))]
    if isinstance(thing, type | ModuleType):
        return [thing.__name__]
    if _is_users(type(thing)):
        return [getattr(thing, "__dict__", None)]
    return [getattr(thing, name, None) for name in _INSIDES]


def _globals_read(code: CodeType, names: Mapping[str, object]) -> Iterator[object]:
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            yield names.get(step.argval)
        elif isinstance(step.argval, CodeType):
            yield from _globals_read(step.argval, names)


def _is_users(definition: type | FunctionType) -> bool:
    """Whether a class or function is the user's own, and not from Python or a library."""
    module = sys.modules.get(definition.__module__)
    package, file = str(definition.__module__).partition(".")[0], getattr(module, "__file__", "")
    if package == "shelfmarket" or package in sys.stdlib_module_names:
        return False
    return package == "__main__" or not {"site-packages", "dist-packages"} & set(
        Path(file or "").parts
    )
