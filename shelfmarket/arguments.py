"""Checks the types of the public functions' arguments, by the arguments' names."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from functools import wraps
from numbers import Integral
from os import PathLike
from typing import Any, ParamSpec, TypeVar

import numpy as np

from shelfmarket.errors import InputError

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_KINDS: dict[str, tuple[Any, str]] = {
    "settings": (Mapping, 'a dict by dotted key, such as {"good.shelf_life": 3}'),
    "vary": (Mapping, 'a dict of values by dotted key, such as {"good.shelf_life": [2, 3]}'),
    "at": (Mapping, 'a dict by varied key, such as {"good.shelf_life": 3}'),
    "ranges": (Mapping, 'a dict of ranges by dotted key, such as {"good.shelf_life": (1, 5)}'),
    "out": (str | PathLike, "the path of a folder"),
    "workers replication": (Integral, "a whole number"),
    "engine figure format name scheduler x y": (str, "text"),
    "buyer_log daily report versus_best": (Integral | np.bool_ | None, "True or False"),
}
_BY_NAME = {name: kind for names, kind in _KINDS.items() for name in names.split()}


def wrong_type(name: str, given: object, expected: str) -> InputError:
    return InputError(f"{name} is {reprlib.repr(given)}, but should be {expected}.")


def checks_types(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Have a function check the type of each argument that is not its default."""
    parameters = inspect.signature(function).parameters

    @wraps(function)
    def checked(*placed: Arguments.args, **named: Arguments.kwargs) -> Answer:
        for name, given in (dict(zip(parameters, placed, strict=False)) | named).items():
            kind, expected = _BY_NAME.get(name, (object, ""))
            keys = given if kind is Mapping and isinstance(given, Mapping) else ()
            fits = isinstance(given, kind) and all(isinstance(key, str) for key in keys)
            if not fits and name in parameters and given is not parameters[name].default:
                raise wrong_type(name, given, expected)
        return function(*placed, **named)

    return checked
