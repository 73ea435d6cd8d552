"""What every block of settings shares: strict types, and no unknown keys."""

from math import inf
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from shelfmarket.errors import suggest


def whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _text(value: object) -> object:
    return str(value) if type(value) is int else value


def or_word(word: str) -> BeforeValidator:
    """Reads `word`, in any letter case, as None."""

    def read(value: object) -> object:
        if not isinstance(value, str) and value != inf:
            return whole(value)
        if str(value).strip().casefold() != word:
            raise ValueError(f'is "{value}", but should be a number or "{word}".')
        return None

    return BeforeValidator(read)


Amount = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1), BeforeValidator(whole)]
Name = Annotated[str, Field(min_length=1), BeforeValidator(_text)]


class Block(BaseModel):
    model_config = ConfigDict(
        strict=True, frozen=True, allow_inf_nan=False, extra="forbid", validate_default=True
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
        return [key for key in keys if getattr(self, key) is not None]


def form_of(value: object) -> str:
    """For a key that takes several forms. The brackets keep the form out of messages."""
    if isinstance(value, dict | Block):
        return "<table>"
    return "<list>" if isinstance(value, list) else "<one>"
