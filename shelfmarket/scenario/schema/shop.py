"""The keys of [shop], and those of them that a strategy may set for itself."""

from typing import TYPE_CHECKING, Annotated, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from shelfmarket import limits
from shelfmarket.blocks import Amount, Block, Count, Share, any_of, int_if_whole
from shelfmarket.market.shop import Ordering
from shelfmarket.tables.settings import ColumnSettings

TUNED = "tuned"


def _parse_tuned(word: object) -> str:
    if str(word).strip().casefold() != TUNED:
        raise ValueError(f'is "{word}", but should be a number or "{TUNED}".')
    return TUNED


def _parse_tuned_or_false(word: object) -> object:
    if word is not False and str(word).strip().casefold() != TUNED:
        raise ValueError(
            f'is "{word}", but should be such as {{ days_left = 1, discount = 0.3 }}, "{TUNED}", '
            "or false for none."
        )
    return word and TUNED


def _check_seven(levels: list[int]) -> list[int]:
    if len(levels) != 7:
        raise ValueError(f"has {len(levels)} numbers. Give one, or seven by weekday.")
    return levels


_Units = Annotated[int, Field(ge=0), BeforeValidator(int_if_whole)]
_Tuned = Annotated[str, BeforeValidator(_parse_tuned)]

if TYPE_CHECKING:
    _DaysLeft = int | str
    _Discount = float | str
    _Safety = float | str
else:
    _DaysLeft, _Discount = any_of(Count, word=_Tuned), any_of(Share, word=_Tuned)
    _Safety = any_of(Annotated[Amount, Field(le=limits.MOST_SAFETY)], word=_Tuned)


class ClearanceSettings(Block):
    days_left: _DaysLeft = 1
    discount: _Discount


if TYPE_CHECKING:
    _Level = int | list[int] | str
    _Deliveries = _Level | ColumnSettings
    _Clearance = ClearanceSettings | str | bool
else:
    _Level = any_of(_Units, Annotated[list[_Units], AfterValidator(_check_seven)], word=_Tuned)
    _Deliveries = any_of(_Units, list[_Units], ColumnSettings, _Tuned)
    _Clearance = any_of(
        table=ClearanceSettings, word=Annotated[str | bool, BeforeValidator(_parse_tuned_or_false)]
    )


class PolicySettings(Block):
    safety: _Safety | None = None
    order_up_to: _Level | None = None
    deliveries: _Deliveries | None = None
    clearance: _Clearance | None = None

    @model_validator(mode="after")
    def _orders_in_one_way(self) -> Self:
        if len(rules := self.given(*get_args(Ordering))) > 1:
            raise ValueError(
                f"has both {rules[0]} and {rules[1]}, but a shop orders by one rule. Keep one; "
                "setting a key to none removes it."
            )
        return self


class ShopSettings(PolicySettings):
    lead_time: _Units = 1
    holding_cost: Amount = 0
    waste_cost: Amount = 0
