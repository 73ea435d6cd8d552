"""The keys of [price_rules]."""

from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from shelfmarket.blocks import Amount, Block, Count, int_if_whole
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
            "For a day of each week, use closed_weekdays or change_weekdays."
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


_Cap = Annotated[int, Field(ge=0), BeforeValidator(int_if_whole)]

PROMOTION_KEYS = ("max_promotions", "max_promotion_days", "min_promotion_gap")
_CHANGE_KEYS = ("max_changes", "min_hold", "change_days", "change_weekdays", "max_step")
CALENDAR_KEYS = (*_CHANGE_KEYS, "max_rise", *PROMOTION_KEYS)


class PriceRuleSettings(Block):
    min: Amount | None = None
    max: Amount | None = None
    endings: _Prices = None
    ladder: _Prices = None
    closed: Annotated[list[_Day] | None, Listed] = None
    closed_weekdays: Annotated[list[Weekday] | None, Listed] = None
    max_changes: _Cap | None = None
    min_hold: Count | None = None
    change_days: Annotated[list[_Day] | None, Listed] = None
    change_weekdays: Annotated[list[Weekday] | None, Listed] = None
    max_step: Amount | None = None
    max_rise: Amount | None = None
    max_promotions: _Cap | None = None
    max_promotion_days: Count | None = None
    min_promotion_gap: _Cap | None = None

    @property
    def has_calendar(self) -> bool:
        return bool(self.given(*CALENDAR_KEYS))

    @model_validator(mode="after")
    def _agree(self) -> Self:
        """Refuse price rules that contradict each other, or that lack a key which they need."""
        if self.endings and self.ladder:
            raise ValueError("has both endings and a ladder. Keep one.")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"has a min of {self.min:g} above its max of {self.max:g}. Swap them.")
        if len(keys := self.given("change_days", "change_weekdays")) > 1:
            raise ValueError("has both change_days and change_weekdays. Keep one.")
        if keys and not getattr(self, keys[0]):
            raise ValueError(
                f"has an empty {keys[0]}. List a day, leave it out for any day, or set "
                "max_changes = 0 for one price throughout."
            )
        if (keys := self.given(*PROMOTION_KEYS)) and not self.given("max", "ladder"):
            raise ValueError(
                f"has {' and '.join(keys)}, but no regular price for a promotion to be below. "
                "Add a max or a ladder: the highest allowed price is the regular one."
            )
        return self
