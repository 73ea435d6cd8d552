"""Errors that the user can put right, and the wording they share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message gives the cause and the remedy."""


class OverLimit(InputError):
    """The problem is too large."""


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put the file or key that is being read in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None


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


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 day" or "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
