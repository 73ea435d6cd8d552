"""The keys of [good]."""

from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from shelfmarket import limits
from shelfmarket.blocks import Amount, Block, Count, Share, any_of, or_word
from shelfmarket.errors import counted
from shelfmarket.tables.settings import ColumnSettings

_MOST_PAY = 10_000  # so that a pack's price fits in 64 bits

if TYPE_CHECKING:
    _Costs = float | list[float] | ColumnSettings
else:
    _Costs = any_of(Amount, list[Amount], ColumnSettings)


class PackSettings(Block):
    units: Annotated[Count, Field(le=limits.PACK_UNITS.most)]
    pay: Annotated[float, Field(gt=0, le=_MOST_PAY)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, pack: object) -> object:
        if not isinstance(pack, dict | cls):
            raise ValueError(
                f"is {pack!r}. Write it as {{ units = 2 }} or {{ units = 3, pay = 2 }}."
            )
        return pack

    @field_validator("pay")
    @classmethod
    def _can_be_counted(cls, pay: float | None) -> float | None:
        if pay is not None and not round(pay, limits.SHARE_DECIMALS):
            raise ValueError(f"is {pay:g}, which rounds to nothing. Use at least 0.000001.")
        return pay

    @property
    def is_single(self) -> bool:
        return self.units == 1 and self.pay in (None, 1)


def _distinct_sizes(packs: list[PackSettings]) -> list[PackSettings]:
    sizes = [pack.units for pack in packs]
    if repeated := [size for size in sizes if sizes.count(size) > 1]:
        raise ValueError(f"has two packs of {counted(repeated[0], 'unit')}. Keep the cheaper one.")
    return packs


PackList = Annotated[list[PackSettings], Field(min_length=1), AfterValidator(_distinct_sizes)]


class GoodSettings(Block):
    shelf_life: Annotated[Count | None, or_word("unlimited")] = None
    value_by_age: Annotated[list[Share], Field(min_length=1)] | None = None
    stale_value: Share = 0
    reach: Count | None = None
    storage_cost: Amount = 0
    unit_cost: _Costs = 0.0
    packs: PackList | None = None

    @model_validator(mode="after")
    def _ages_in_one_way(self) -> Self:
        has_shelf_life = "shelf_life" in self.model_fields_set
        if self.value_by_age is None:
            if not has_shelf_life:
                raise ValueError('needs a shelf_life (days, or "unlimited") or a value_by_age.')
            return self
        if has_shelf_life:
            raise ValueError(
                "has both shelf_life and value_by_age. Keep one; setting a key to none removes it."
            )
        for age, (younger, older) in enumerate(pairwise([*self.value_by_age, self.stale_value]), 1):
            if older > younger:
                key = "stale_value" if age == len(self.value_by_age) else "value_by_age"
                raise ValueError(
                    f"has a share that rises with age: {key} gives {older:g} at age {age}, after "
                    f"{younger:g}. Make each share at most the one before."
                )
        return self
