"""Every key that a scenario may have."""

from itertools import pairwise
from math import inf
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from shelfmarket.blocks import Amount, Block, Count, Name, Share, whole
from shelfmarket.errors import suggest
from shelfmarket.market.behaviours import Behaviour
from shelfmarket.tables.settings import TableSettings
from shelfmarket.version import FORMAT

BEHAVIOURS = ("strategic", "myopic", "stockpiler")
VALUE_SOURCES = ("normal", "values", "file", "sales", "logarithmic")


def _rows(value: object) -> object:
    """A flat list is one column."""
    is_flat = isinstance(value, list) and not any(isinstance(row, list) for row in value)
    return [[cell] for cell in value] if isinstance(value, list) and is_flat else value


def _or_word(word: str) -> BeforeValidator:
    """Reads `word`, in any letter case, as None."""

    def read(value: object) -> object:
        if not isinstance(value, str) and value != inf:
            return whole(value)
        if str(value).strip().casefold() != word:
            raise ValueError(f'is "{value}", but should be a number or "{word}".')
        return None

    return BeforeValidator(read)


class GoodSettings(Block):
    shelf_life: Annotated[Count | None, _or_word("unlimited")] = None
    value_by_age: Annotated[list[Share], Field(min_length=1)] | None = None
    stale_value: Share = 0
    storage_cost: Amount = 0
    unit_cost: Amount = 0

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


class ValueColumns(Block):
    day: Name | None = None
    buyer: Name | None = None
    value: Name | None = None
    count: Name | None = None


class SalesSettings(TableSettings):
    file: Name
    elasticity: float
    price: Name | None = None
    units: Name | None = None
    date: Name | None = None

    @field_validator("elasticity")
    @classmethod
    def _slopes_down(cls, elasticity: float) -> float:
        if elasticity >= 0:
            raise ValueError(
                f"is {elasticity:g}, but sales fall as the price rises. "
                f"Use a negative number, such as {-elasticity or -1.2:g}."
            )
        return elasticity


class NormalSettings(Block):
    count: Annotated[int, Field(ge=0), BeforeValidator(whole)]
    mean: Amount
    buyer_sd: Amount = 0
    day_sd: Amount = 0
    weekly: Annotated[list[Amount], Field(min_length=7, max_length=7)] | None = None


class LogarithmicSettings(Block):
    units: Count
    scale: Amount
    day_sd: Amount = 0


class GroupSettings(TableSettings):
    name: Name
    behaviour: Any = "strategic"
    normal: NormalSettings | None = None
    values: Annotated[list[list[Amount]], Field(min_length=1), BeforeValidator(_rows)] | None = None
    columns: ValueColumns | None = None
    sales: SalesSettings | None = None
    logarithmic: LogarithmicSettings | None = None
    single_buyer: bool = False
    storage_cost: Amount | None = None
    budget: Amount | None = None
    skip_chance: Share = 0
    surprise_sd: Amount = 0
    days_ahead: Count | None = None
    sale_discount: Share | None = None

    @field_validator("behaviour")
    @classmethod
    def _is_a_behaviour(cls, behaviour: object) -> object:
        if isinstance(behaviour, Behaviour) and not isinstance(behaviour, type):
            return behaviour
        word = str(behaviour).strip().casefold()
        if word.startswith("python:"):
            raise ValueError(
                f"was an object of the class {str(behaviour)[7:]}, and a file never runs code. "
                "Give it again as a setting to shelfmarket.load."
            )
        if word not in BEHAVIOURS:
            raise ValueError(f'is "{behaviour}", which is unknown. {suggest(word, BEHAVIOURS)}')
        return word

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(sources := self.given(*VALUE_SOURCES)) != 1:
            found = f"has both {sources[0]} and {sources[1]}" if sources else "has no values"
            raise ValueError(f"{found}. Give exactly one of: {', '.join(VALUE_SOURCES)}.")
        return self


class StrategySettings(Block):
    name: Name


class PlainSettings(StrategySettings):
    kind: Literal["optimal", "daily", "spaced"]


class FixedSettings(StrategySettings):
    kind: Literal["fixed"]
    price: Amount | None = None


class MarkdownSettings(StrategySettings):
    kind: Literal["markdown"]
    start: Amount | None = None
    end: Amount | None = None
    steps: Annotated[Count, Field(ge=2)] | None = None

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if self.start is not None and self.end is not None and self.end > self.start:
            raise ValueError("has an end above its start, but a markdown falls. Swap them.")
        return self


class PromotionSettings(StrategySettings):
    kind: Literal["promotion"]
    price: Amount | None = None
    discount: Share | None = None
    every: Count | None = None
    first_day: Count | None = None


class ScheduleSettings(StrategySettings, TableSettings):
    kind: Literal["schedule"]
    prices: list[Annotated[Amount | None, _or_word("closed")]] | None = None
    column: Name | None = None
    date: Name | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(self.given("prices", "file")) != 1:
            raise ValueError("needs either prices = [...] or a file, and not both.")
        return self


class ForecastSettings(StrategySettings):
    kind: Literal["forecast"]
    draws: Count | None = None


AnyStrategy = (
    PlainSettings
    | FixedSettings
    | MarkdownSettings
    | PromotionSettings
    | ScheduleSettings
    | ForecastSettings
)
KINDS = tuple(
    kind
    for block in get_args(AnyStrategy)
    for kind in get_args(block.model_fields["kind"].annotation)
)


class SweepSettings(Block):
    replications: Count | None = None
    vary: dict[str, Any] = Field(default_factory=dict)


class Settings(Block):
    format: Count = FORMAT
    name: Name
    days: Count | None = None
    seed: Annotated[int, Field(ge=0), BeforeValidator(whole)] = 0
    tick: Annotated[float, Field(ge=1e-9, le=1e9)] = 0.01
    good: GoodSettings
    buyers: Annotated[list[GroupSettings], Field(min_length=1)]
    strategies: list[Annotated[AnyStrategy, Field(discriminator="kind")]]
    sweep: SweepSettings | None = None

    @field_validator("buyers", "strategies")
    @classmethod
    def _names_are_unique(cls, blocks: list[Any]) -> list[Any]:
        names = [block.name for block in blocks]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'has two named "{repeated[0]}". Give each its own name = "...".')
        return blocks


def where_it_belongs(key: str, found_in: str) -> str | None:
    """For a key that stands in the wrong block, given that block's class name."""
    homes: dict[type[Block], str] = {
        Settings: "at the top of the file, above every [block]",
        GoodSettings: "under [good]",
        NormalSettings: "inside normal = { ... }",
        GroupSettings: "under [[buyers]]",
    }
    if found_in in (home.__name__ for home in homes):
        for home, place in homes.items():
            if key in home.model_fields:
                return f"It belongs {place}."
    return None
