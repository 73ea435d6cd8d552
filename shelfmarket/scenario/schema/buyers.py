"""The keys of [[buyers]]."""

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from shelfmarket.blocks import Amount, Block, Count, Name, Share, any_of, int_if_whole
from shelfmarket.errors import suggest
from shelfmarket.market.behaviours import Behaviour
from shelfmarket.scenario.schema.rules import Listed, Weekday
from shelfmarket.tables.settings import HistorySettings, TableSettings

BEHAVIOURS = ("strategic", "myopic", "stockpiler")
Shape = Literal["constant", "exponential", "line"]  # of a demand curve
VALUE_SOURCES = ("normal", "values", "file", "sales", "logarithmic")

if TYPE_CHECKING:
    _ExtraCost = float | Literal["never"]
    _Chances = float | list[float]
else:
    _Chances = any_of(Share, list[Share])
    _ExtraCost = any_of(Amount, word=Literal["never"])


def _as_rows(value: object) -> object:
    """A flat list is one column."""
    is_flat = isinstance(value, list) and not any(isinstance(row, list) for row in value)
    return [[cell] for cell in value] if isinstance(value, list) and is_flat else value


class ValueColumns(Block):
    day: Name | None = None
    buyer: Name | None = None
    value: Name | None = None
    count: Name | None = None


class SalesSettings(HistorySettings):
    elasticity: float
    shape: Shape = "line"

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
    count: Annotated[int, Field(ge=0), BeforeValidator(int_if_whole)]
    mean: Amount
    buyer_sd: Amount = 0
    day_sd: Amount = 0
    weekly: Annotated[list[Amount], Field(min_length=7, max_length=7)] | None = None
    units: Count = 1


class LogarithmicSettings(Block):
    units: Count
    scale: Amount
    day_sd: Amount = 0


class TripSettings(Block):
    chance: _Chances | None = None
    every: Count | None = None
    weekdays: Annotated[Annotated[list[Weekday], Field(min_length=1)] | None, Listed] = None
    days: list[Annotated[list[Count], Listed]] | None = None

    @field_validator("chance")
    @classmethod
    def _is_one_or_seven(cls, chance: object) -> object:
        if isinstance(chance, list) and len(chance) != 7:
            raise ValueError(f"has {len(chance)} numbers. Give one, or seven from day 1.")
        return chance

    @model_validator(mode="after")
    def _come_in_one_way(self) -> Self:
        if len(ways := self.given(*type(self).model_fields)) != 1:
            found = f"has both {ways[0]} and {ways[1]}" if ways else "is empty"
            raise ValueError(f"{found}. Give exactly one of: chance, every, weekdays, days.")
        return self


class GroupSettings(TableSettings):
    name: Name
    behaviour: Any = "strategic"
    normal: NormalSettings | None = None
    values: Annotated[list[list[Amount]], Field(min_length=1), BeforeValidator(_as_rows)] | None = (
        None
    )
    columns: ValueColumns | None = None
    sales: SalesSettings | None = None
    logarithmic: LogarithmicSettings | None = None
    single_buyer: bool = False
    storage_cost: Amount | None = None
    budget: Amount | None = None
    skip_chance: Share = 0
    surprise_sd: Amount = 0
    caution: Share = 1
    trips: TripSettings | None = None
    top_up_cost: Amount | None = None
    trip_cost: Amount = 0
    sees_ahead: Annotated[int, Field(ge=0), BeforeValidator(int_if_whole)] | None = None
    expects: Annotated[Annotated[list[Amount], Field(min_length=1)] | None, Listed] = None
    memory: Count | None = None
    days_ahead: Count | None = None
    sale_discount: Share | None = None
    picks: Literal["freshest", "oldest"] | None = None
    extra_cost: dict[str, _ExtraCost] | None = None

    @property
    def has_buyers(self) -> bool:
        return not self.normal or self.normal.count > 0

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

    @field_validator("trips", mode="before")
    @classmethod
    def _is_a_table(cls, trips: object) -> object:
        if not isinstance(trips, dict | TripSettings | None):
            raise ValueError(f"is {trips!r}. Write it as {{ chance = 0.3 }} or {{ every = 3 }}.")
        return trips

    @field_validator("expects")
    @classmethod
    def _has_unseen_days(cls, expects: object, info: ValidationInfo) -> object:
        if expects is not None and info.data.get("sees_ahead") is None:
            raise ValueError(
                "is for days whose price a buyer cannot see, but these buyers see them all. Add "
                "sees_ahead = 0, or remove expects."
            )
        return expects

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(sources := self.given(*VALUE_SOURCES)) != 1:
            found = f"has both {sources[0]} and {sources[1]}" if sources else "has no values"
            raise ValueError(f"{found}. Give exactly one of: {', '.join(VALUE_SOURCES)}.")
        return self
