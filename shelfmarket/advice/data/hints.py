"""Offers a refusal's hint only after trying it."""

from collections.abc import Callable
from typing import TypeVar

from shelfmarket.advice.settings import FitSettings
from shelfmarket.errors import InputError

_MOST_HINTS = 6

Settings = TypeVar("Settings", bound=FitSettings)
Read = TypeVar("Read")


def read_or_refuse(read: Callable[[Settings], Read], settings: Settings) -> Read:
    """Read with these settings. A refusal also lists all that its hint would run into.

    Its `try_next` holds settings with which the reading passes, or else nothing.
    """
    problems, changes = list[str](), dict[str, object]()
    for _ in range(_MOST_HINTS):
        try:
            result = read(settings.model_copy(update=changes))
        except InputError as error:
            problems.append(str(error))
            if all(changes.get(key, ...) == value for key, value in error.try_next.items()):
                break
            changes |= error.try_next
        else:
            if not problems:
                return result
            raise InputError(" Then: ".join(dict.fromkeys(problems))).suggesting(**changes)
    raise InputError(" Then: ".join(dict.fromkeys(problems)))
