"""The keys of [price_rules]."""

from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from shelfmarket.blocks import Amount, Block, int_if_whole
from shelfmarket.errors import suggest

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def _as_list(given: object) -> object:
    return given if given is None or isinstance(given, list) else [given]


def _day_or_date(given: object) -> object:
    """A day's number, or a date as text, which TOML and JSON can both hold."""
    if type(day := int_if_whole(given)) is int:
        return day
    try:
        return date.fromisoformat(str(given).strip()[:10]).isoformat()
    except ValueError:
        raise ValueError(
            f'is "{given}", but should be a day\'s number or a date such as 2026-12-25. '
            "For a day of each week, use closed_weekdays."
        ) from None


def _parse_weekday(given: object) -> str:
    word = str(given).strip().casefold()
    if named := [day for day in WEEKDAYS if len(word) >= 3 and day.casefold().startswith(word)]:
        return named[0]
    raise ValueError(f'is "{given}", which is no weekday. {suggest(word, WEEKDAYS)}')


Listed = BeforeValidator(_as_list)
_Day = Annotated[int | str, BeforeValidator(_day_or_date)]
Weekday = Annotated[str, BeforeValidator(_parse_weekday)]
_Prices = Annotated[Annotated[list[Amount], Field(min_length=1)] | None, Listed]


class PriceRuleSettings(Block):
    min: Amount | None = None
    max: Amount | None = None
    endings: _Prices = None
    ladder: _Prices = None
    closed: Annotated[list[_Day] | None, Listed] = None
    closed_weekdays: Annotated[list[Weekday] | None, Listed] = None

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.endings and self.ladder:
            raise ValueError("has both endings and a ladder. Keep one.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"has a min of {self.min:g} above its max of {self.max:g}. Swap them.")
        return self
