"""Errors that the user can put right, and the wording they share."""

import json
import re
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from functools import cache, wraps
from inspect import signature
from typing import Annotated, Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")

_SHOULD = "Input should be "  # how pydantic says what it expected


class InputError(ValueError):
    """Bad input. The message gives the cause and the remedy."""

    try_next: Mapping[str, Any] = {}  # the settings that most likely mend it, where there are any

    def suggesting(self, **settings: Any) -> "InputError":
        # A column with no heading cannot be named.
        self.try_next = {} if "" in settings.values() else settings
        return self


class OverLimit(InputError):
    """The problem is too large."""


def question(problem: str, choices: Mapping[str, str]) -> InputError:
    """A refusal to guess. `choices` has each case, such as "if it is tax", and what to set then."""
    answers = "; ".join(f"{case}, set {settings}" for case, settings in choices.items())
    return InputError(f"{problem} {answers[0].upper()}{answers[1:]}.")


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put the file or key that is being read in front of any InputError."""
    try:
        yield
    except InputError as error:
        placed = InputError(f"{place}: {error}" if place else str(error))
        raise placed.suggesting(**error.try_next) from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the choice that was probably meant, or else list the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[close[0]]}?"
    return f"Choose from: {listing(by_folded.values(), most=25)}."


def listing(words: Iterable[object], most: int = 5) -> str:
    """The first few of a list, and how many more there are."""
    texts = [str(word) for word in words]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 day" or "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def setting(key: str, value: object = "...") -> str:
    """A setting, for a remedy: as a scenario has it, unless `settings_spelt_as` is in force."""
    return _speller.get()(key, value)


def as_toml_setting(key: str, value: object) -> str:
    def typed(item: object) -> str:
        if not isinstance(item, Mapping):
            return json.dumps(item, ensure_ascii=False)
        names = (name if re.fullmatch(r"[\w-]+", name, re.ASCII) else typed(name) for name in item)
        pairs = (f"{name} = {typed(cell)}" for name, cell in zip(names, item.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"

    return f"{key} = {typed(value)}"


_speller: ContextVar[Callable[[str, object], str]] = ContextVar("speller", default=as_toml_setting)


@contextmanager
def settings_spelt_as(speller: Callable[[str, object], str]) -> Iterator[None]:
    """Within the block, remedies name settings in another way, such as by their flags."""
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)


def wrong_type(name: str, given: object, expected: str) -> InputError:
    return InputError(f"{name} is {reprlib.repr(given)}, but should be {expected}.")


class _AnyValue:
    def __get_pydantic_core_schema__(self, *_: object) -> dict[str, str]:
        return {"type": "any"}


Unchecked = Annotated[Answer, _AnyValue()]  # an argument whose function words a better refusal


def checks_types(function: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """Have a public function hold its arguments to their annotations."""
    from pydantic import ValidationError, validate_call  # which --help does not need

    names = list(signature(function).parameters)
    # The check is built at the first call, when every class that the annotations name exists.
    validated = cache(lambda: validate_call(config={"arbitrary_types_allowed": True})(function))

    @wraps(function)
    def checked(*placed: Arguments.args, **named: Arguments.kwargs) -> Answer:
        try:
            return validated()(*placed, **named)
        except ValidationError as error:
            first = error.errors()[0]
            if error.title != function.__qualname__:
                raise
            name = first["loc"][0]
            if isinstance(name, int) and name < len(names):
                name = names[name]
            if not first["msg"].startswith(_SHOULD):
                raise InputError(f"{function.__name__}: {first['msg'].lower()}: {name}.") from None
            raise wrong_type(
                str(name), first["input"], first["msg"].removeprefix(_SHOULD)
            ) from None

    return checked
