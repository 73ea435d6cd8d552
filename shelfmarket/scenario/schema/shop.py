"""The keys of [shop], and those of them that a strategy may set for itself."""

from typing import TYPE_CHECKING, Annotated, Any, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from shelfmarket import limits
from shelfmarket.blocks import Amount, Block, Count, Share, any_of, int_if_whole
from shelfmarket.market.shop import WEEK, Ordering
from shelfmarket.scenario.schema.rules import Listed, Weekday
from shelfmarket.tables.settings import ColumnSettings

TUNED = "tuned"


def _parse_tuned(word: object) -> str:
    if str(word).strip().casefold() != TUNED:
        raise ValueError(f'is "{word}", but should be a number or "{TUNED}".')
    return TUNED


def _tuned_or_false(usual: str) -> Any:
    """The type of the words that a key takes, apart from its `usual` form."""

    def parse(word: object) -> object:
        if word is not False and str(word).strip().casefold() != TUNED:
            raise ValueError(f'is "{word}", but should be {usual}, "{TUNED}", or false for none.')
        return word and TUNED

    return Annotated[str | bool, BeforeValidator(parse)]


def _parse_day_of_seven(given: object) -> object:
    if type(day := int_if_whole(given)) is not int or not 1 <= day <= WEEK:
        raise ValueError(
            f"is {given!r}, but should be 1 to 7: a day of each seven, from day 1. "
            "List several as [1, 3, 5]. For names such as Monday, use delivery_weekdays."
        )
    return day


def _check_seven(levels: list[int]) -> list[int]:
    if len(levels) != WEEK:
        raise ValueError(f"has {len(levels)} numbers. Give one, or seven by weekday.")
    return levels


_Units = Annotated[int, Field(ge=0), BeforeValidator(int_if_whole)]
_Tuned = Annotated[str, BeforeValidator(_parse_tuned)]
_ByAge = Annotated[list[_Units], Field(max_length=limits.MOST_OPENING_AGES)]
_DayOfSeven = Annotated[int, BeforeValidator(_parse_day_of_seven)]

if TYPE_CHECKING:
    CountOrTuned = int | str
    _Discount = float | str
    _Safety = float | str
else:
    CountOrTuned, _Discount = any_of(Count, word=_Tuned), any_of(Share, word=_Tuned)
    _Safety = any_of(Annotated[Amount, Field(le=limits.MOST_SAFETY)], word=_Tuned)


class ClearanceSettings(Block):
    days_left: CountOrTuned = 1
    discount: _Discount


if TYPE_CHECKING:
    _Level = int | list[int] | str
    _Deliveries = _Level | ColumnSettings
    _Clearance = ClearanceSettings | str | bool
    _MaxOrder = int | str | bool
else:
    _Level = any_of(_Units, Annotated[list[_Units], AfterValidator(_check_seven)], word=_Tuned)
    _Deliveries = any_of(_Units, list[_Units], ColumnSettings, _Tuned)
    _Clearance = any_of(
        table=ClearanceSettings, word=_tuned_or_false("such as { days_left = 1, discount = 0.3 }")
    )
    _MaxOrder = any_of(Count, word=_tuned_or_false("a number"))


class PolicySettings(Block):
    safety: _Safety | None = None
    order_up_to: _Level | None = None
    deliveries: _Deliveries | None = None
    clearance: _Clearance | None = None
    max_order: _MaxOrder | None = None
    case_size: Count | None = None
    delivery_days: Annotated[list[_DayOfSeven] | None, Listed] = None
    delivery_weekdays: Annotated[list[Weekday] | None, Listed] = None
    opening_stock: Annotated[_ByAge | None, Listed] = None

    @model_validator(mode="after")
    def _orders_in_one_way(self) -> Self:
        if len(rules := self.given(*get_args(Ordering))) > 1:
            raise ValueError(
                f"has both {rules[0]} and {rules[1]}, but a shop orders by one rule. Keep one; "
                "setting a key to none removes it."
            )
        return self

    @model_validator(mode="after")
    def _names_delivery_days_once(self) -> Self:
        keys = self.given("delivery_days", "delivery_weekdays")
        if len(keys) > 1:
            raise ValueError("has both delivery_days and delivery_weekdays. Keep one.")
        if keys and not getattr(self, keys[0]):
            raise ValueError(f"has an empty {keys[0]}. List a day, or leave it out for every day.")
        return self


class ShopSettings(PolicySettings):
    lead_time: _Units = 1
    holding_cost: Amount = 0
    waste_cost: Amount = 0
    salvage_value: Amount | None = None
