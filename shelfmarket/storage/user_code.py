"""A checksum of a user's own objects, by everything that their code can reach.

It follows classes, functions, closures, defaults, the globals that they read and the modules that
they import. It is the same in any process, and ignores comments and line numbers. It fails closed:
what cannot be followed raises `NotComparable`.
"""

import copyreg
import dis
import functools
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from hashlib import sha256
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(...), type(NotImplemented))
_KNOWN_BY_NAME = ("shelfmarket", "mesa")  # a finished folder outlives a release of these
_OUTSIDE_INPUTS = {"open", "input", "eval", "exec", "globals", "__import__", "import_module"}
_OUTSIDE_INPUTS |= {"environ", "getenv", "argv", "loadtxt", "genfromtxt", "fromfile"}
_LOADS = {"load", "modules"}  # outside inputs too, where they are a library's
_HEAP_TYPE = 1 << 9  # the flag of a class that is not written in C
_METHODS = (FunctionType, classmethod, staticmethod, property)


class NotComparable(Exception):
    """Its text is the cause, such as "it reads open"."""


def checksum_of(thing: object) -> str:
    try:
        return _Walk().digest(thing)[:16]
    except NotComparable:
        raise
    except Exception as error:  # looking into an object runs the user's code
        raise NotComparable(f"it cannot be looked into ({type(error).__name__})") from None


class _Walk:
    def __init__(self) -> None:
        self._path: list[int] = []  # the objects that are being looked into, to notice cycles
        self._definitions: dict[int, int] = {}  # each class and function is looked into once

    def digest(self, thing: Any) -> str:
        if type(thing) in _PLAIN:
            return repr(thing)
        if id(thing) in self._definitions:
            return f"definition {self._definitions[id(thing)]}"
        if id(thing) in self._path:
            return f"{len(self._path) - self._path.index(id(thing))} up"
        if isinstance(thing, type | FunctionType | ModuleType):
            self._definitions[id(thing)] = len(self._definitions)
        self._path.append(id(thing))
        parts = [type(thing).__qualname__, *map(self.digest, self._parts(thing))]
        self._path.pop()
        return sha256(repr(parts).encode()).hexdigest()

    def _parts(self, thing: Any) -> list[object]:
        """All that an object's behaviour depends on."""
        if type(thing) in (list, tuple):
            return list(thing)
        if type(thing) in (dict, MappingProxyType):
            return list(thing.items())
        if isinstance(thing, set | frozenset):  # whose order differs between processes
            return [type(thing), *sorted(_Walk().digest(item) for item in thing)]
        if isinstance(thing, np.ndarray):
            cells = thing.tolist() if thing.dtype.hasobject else sha256(thing.tobytes()).digest()
            return [type(thing), str(thing.dtype), thing.shape, cells]
        if isinstance(thing, pd.DataFrame):  # whose inner layout changes as it is used
            return [thing.index, *thing.items()]
        if isinstance(thing, ModuleType):
            return _library(thing) or [item for item in vars(thing).items() if item[0][:2] != "__"]
        if isinstance(thing, type):
            return _class_parts(thing)
        if isinstance(thing, FunctionType):
            return _function_parts(thing)
        if isinstance(thing, CodeType):
            shape = (thing.co_argcount, thing.co_kwonlyargcount, thing.co_exceptiontable)
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames, shape]
        return _wrapped_parts(thing) or _pickled_parts(thing)


def _class_parts(cls: type) -> list[object]:
    module = sys.modules.get(cls.__module__)
    # A class made by calling type() claims the module of whatever made it, such as abc.
    if module and (library := _library(module)) and _is_exported(cls, module):
        return [*library, cls.__qualname__]
    members = [
        (name, member)
        for name, member in sorted(vars(cls).items())
        if name != "_abc_impl" and (name[:2] != "__" or _is_method(member))
    ]
    return [cls.__name__, type(cls), cls.__bases__, *members]


def _is_method(member: object) -> bool:
    return isinstance(member, _METHODS) or hasattr(member, "__wrapped__")


def _function_parts(function: FunctionType) -> list[object]:
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    held = [function.__defaults__, function.__kwdefaults__, cells, vars(function)]
    module = sys.modules.get(function.__globals__.get("__name__", ""))
    if module and vars(module) is function.__globals__ and (library := _library(module)):
        if _is_exported(function, module):
            _refuse_outside_input(function.__name__, is_library=True)
            return [*library, function.__qualname__]
        return [*library, function.__code__.co_qualname, held]  # such as a decorator's wrapper
    return [function.__code__, held, *_things_read(function.__code__, function.__globals__)]


def _things_read(code: CodeType, names: dict[str, Any]) -> Iterator[object]:
    """The globals that some code reads, and the modules that it imports."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for place, step in enumerate(steps):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in names:
            yield step.argval, _narrowed(names[step.argval], steps[place + 1 :])
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "IMPORT_FROM"):
            _refuse_outside_input(step.argval, is_library=step.opname == "IMPORT_FROM")
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval.startswith("read_"):
            if hasattr(pd, step.argval) or hasattr(Path, step.argval):
                _refuse_outside_input(step.argval, is_library=True)
        elif step.opname == "IMPORT_NAME":
            dots = "." * steps[place - 2].argval
            name = resolve_name(dots + step.argval, names.get("__package__"))
            yield import_module(name), import_module(name.partition(".")[0])
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _things_read(inner, names)


def _narrowed(thing: object, following: list[dis.Instruction]) -> object:
    """Where code reads `module.name`, only that name matters, and not the whole module."""
    for step in following:
        if not isinstance(thing, ModuleType) or step.opname not in ("LOAD_ATTR", "LOAD_METHOD"):
            break
        _refuse_outside_input(step.argval, is_library=bool(_library(thing)))
        if _library(thing):
            break
        thing = getattr(thing, step.argval, None)
    return thing


def _refuse_outside_input(name: str, is_library: bool) -> None:
    if name in _OUTSIDE_INPUTS or (is_library and (name in _LOADS or name.startswith("read_"))):
        raise NotComparable(f"it uses {name} as it runs, which may give something else each time")


def _wrapped_parts(thing: Any) -> list[object]:
    """The functions inside a descriptor or a decorator; none for any other object."""
    if isinstance(thing, property):
        return [thing.fget, thing.fset, thing.fdel]
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, functools.cached_property):
        return [thing.func]
    if inspect.ismemberdescriptor(thing) or inspect.isgetsetdescriptor(thing):
        return [thing.__name__]
    is_library = _is_library_object(thing)
    return [thing.__wrapped__] if is_library and hasattr(thing, "__wrapped__") else []


def _pickled_parts(thing: Any) -> list[object]:
    """An object as pickle would take it apart."""
    try:
        reducer = copyreg.dispatch_table.get(type(thing))
        reduced = reducer(thing) if reducer else thing.__reduce_ex__(4)
    except TypeError:
        raise NotComparable(f"it holds a {type(thing).__qualname__}") from None
    if isinstance(reduced, str):  # a library's own constant or function, such as numpy.exp
        _refuse_outside_input(reduced, is_library=True)
        home = sys.modules.get(getattr(thing, "__module__", None) or type(thing).__module__)
        if not (home and _library(home)):
            raise NotComparable(f"it holds a {type(thing).__qualname__}")
        return [home, reduced]
    parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
    # A class of the user's own may leave things out when it is pickled.
    is_own = not _is_library_object(thing)
    return [type(thing), *parts, getattr(thing, "__dict__", None) if is_own else None]


def _is_library_object(thing: object) -> bool:
    cls = type(thing)
    module = sys.modules.get(cls.__module__)
    return bool(module and _library(module) and _is_exported(cls, module))


def _is_exported(thing: Any, module: ModuleType) -> bool:
    found: object = module
    for name in thing.__qualname__.split("."):
        found = getattr(found, name, None)
    is_built_in = isinstance(thing, type) and not thing.__flags__ & _HEAP_TYPE
    return found is thing or is_built_in


def _library(module: ModuleType) -> list[object]:
    """What identifies the installed library that a module is part of; empty for a user's own."""
    package = module.__name__.partition(".")[0]
    file = Path(getattr(module, "__file__", None) or "")
    if package in _KNOWN_BY_NAME or package in sys.builtin_module_names:
        return [module.__name__]
    if {"site-packages", "dist-packages"} & set(file.parts) and package != "__main__":
        top = sys.modules[package]
        return [module.__name__, _source_checksum(*getattr(top, "__path__", [str(file)]))]
    return [module.__name__] if file.is_relative_to(sysconfig.get_path("stdlib")) else []


@functools.cache
def _source_checksum(*places: str) -> str:
    """Of an installed package's Python files, since it may be the user's own, and be edited."""
    total = sha256()
    for place in map(Path, places):
        for file in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
            total.update(file.read_bytes())
    return total.hexdigest()
