"""The base of every block of settings, such as [good]: strict types, and no unknown keys."""

from functools import reduce
from math import inf
from operator import or_
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)
from pydantic_core import PydanticCustomError

from shelfmarket.errors import suggest


def int_if_whole(value: object) -> object:
    """3.0 as 3, so that a whole number passes strict validation however it was typed."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _int_as_text(value: object) -> object:
    """A name typed as a number, such as 2024, as text."""
    return str(value) if type(value) is int else value


def or_word(word: str) -> BeforeValidator:
    """Reads `word`, in any letter case, as None."""

    def read(value: object) -> object:
        if not isinstance(value, str) and value != inf:
            return int_if_whole(value)
        if str(value).strip().casefold() != word:
            raise ValueError(f'is "{value}", but should be a number or "{word}".')
        return None

    return BeforeValidator(read)


Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1), BeforeValidator(int_if_whole)]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_int_as_text)]


class Block(BaseModel):
    model_config = ConfigDict(
        strict=True,
        frozen=True,
        allow_inf_nan=False,
        extra="forbid",
        validate_default=True,
        defer_build=True,  # most blocks are only ever checked as part of a scenario
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: object) -> object:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                remedy = suggest(str(key), cls.model_fields)
                context = {"key": str(key), "remedy": remedy, "block": cls.__name__}
                raise PydanticCustomError("unknown_key", "is not a setting. {remedy}", context)
        return data

    def given(self, *keys: str) -> list[str]:
        """Which of these keys have a value."""
        return [key for key in keys if getattr(self, key) is not None]


def any_of(one: Any = None, listed: Any = None, table: Any = None, word: Any = None) -> Any:
    """A pydantic type for a key that takes several forms; an error speaks only of the one given.

    Each form's tag starts with "<", by which it is left out of the key in that message.
    """
    forms = {"<one>": one, "<list>": listed, "<table>": table, "<word>": word}
    forms = {tag: form for tag, form in forms.items() if form is not None}

    def form_of(value: object) -> str:
        kinds = {"<table>": dict | Block, "<list>": list, "<word>": str | bool}
        fitting = (tag for tag, kind in kinds.items() if tag in forms and isinstance(value, kind))
        return next(fitting, next(iter(forms)))

    tagged = reduce(or_, (Annotated[form, Tag(tag)] for tag, form in forms.items()))
    return Annotated[tagged, Discriminator(form_of)]
