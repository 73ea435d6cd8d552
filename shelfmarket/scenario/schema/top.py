"""The keys at the top of a scenario, which hold the other blocks."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from shelfmarket.blocks import Block, Count, Name, int_if_whole
from shelfmarket.scenario.schema.buyers import GroupSettings, NormalSettings
from shelfmarket.scenario.schema.good import GoodSettings
from shelfmarket.scenario.schema.rivals import RivalSettings
from shelfmarket.scenario.schema.rules import PriceRuleSettings
from shelfmarket.scenario.schema.shop import PolicySettings, ShopSettings
from shelfmarket.scenario.schema.strategies import AnyStrategy
from shelfmarket.version import FORMAT


class SweepSettings(Block):
    replications: Count | None = None
    vary: dict[str, Any] = Field(default_factory=dict)
    points: dict[str, Any] | None = None

    @model_validator(mode="after")
    def _in_one_way(self) -> Self:
        if self.vary and self.points:
            raise ValueError("has both vary and points. Keep one.")
        return self


def unique_names(blocks: list[Any] | None) -> list[Any] | None:
    names = [block.name for block in blocks or ()]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(f'has two named "{repeated[0]}". Give each its own name = "...".')
    return blocks


def _parse_date(given: object) -> str:
    """A date as text, which TOML and JSON can both hold."""
    try:
        day = date.fromisoformat(str(given).strip()[:10])
    except ValueError:
        day = date.max
    if day.year > _LAST_YEAR:
        raise ValueError(f'is "{given}", but should be a date such as 2027-01-04.')
    return day.isoformat()


_LAST_YEAR = 2200  # so that the longest horizon ends within pandas' dates


class Settings(Block):
    format: Count = FORMAT
    name: Name
    days: Count | None = None
    start: Annotated[str, BeforeValidator(_parse_date)] | None = None
    seed: Annotated[int, Field(ge=0), BeforeValidator(int_if_whole)] = 0
    replication: Count | None = None  # the draw that `run` and `solve` use; None: the first
    tick: Annotated[float, Field(ge=1e-9, le=1e9)] = 0.01
    aim: Literal["expected", "planned"] = "expected"
    search: Literal[2, 3] | None = None  # the format whose search for mean profit `optimal` keeps
    good: GoodSettings
    price_rules: PriceRuleSettings | None = None
    shop: ShopSettings | None = None
    rivals: list[RivalSettings] | None = None
    buyers: Annotated[list[GroupSettings], Field(min_length=1)]
    strategies: list[Annotated[AnyStrategy, Field(discriminator="kind")]]
    sweep: SweepSettings | None = None

    @property
    def aims_at_plans(self) -> bool:
        """Whether strategies leave surprises and the shelf out of account."""
        return self.aim == "planned"

    @property
    def searches_in_full(self) -> bool:
        """Whether the search for mean profit takes no shortcuts."""
        return self.search == 2

    @property
    def key_of_packs(self) -> str | None:
        """The first key that sells the good in other than single units, if any does."""
        blocks: dict[str, object] = {"good": self.good}
        blocks |= {f"strategies.{block.name}": block for block in self.strategies}
        blocks |= {f"rivals.{rival.name}.strategy": rival.strategy for rival in self.rivals or ()}
        for key, block in blocks.items():
            if not all(pack.is_single for pack in getattr(block, "packs", None) or ()):
                return f"{key}.packs"
            if getattr(block, "offer", None):
                return f"{key}.offer"
        return None

    @field_validator("rivals", "buyers", "strategies")
    @classmethod
    def _names_are_unique(cls, blocks: list[Any] | None) -> list[Any] | None:
        return unique_names(blocks)


def where_it_belongs(key: str, found_in: str) -> str | None:
    """The remedy for a key that stands in the wrong block, given that block's class name."""
    if (found_in, key) == (GroupSettings.__name__, "wants"):
        return "It goes with [[goods]]. With one [good], give the values directly."
    homes: dict[type[Block], str] = {
        Settings: "at the top of the file, above every [block]",
        GoodSettings: f"under [good], as good.{key}",
        NormalSettings: f"inside normal = {{ ... }}, as buyers.normal.{key}",
        GroupSettings: f"under [[buyers]], as buyers.{key}",
        PriceRuleSettings: f"under [price_rules], as price_rules.{key}",
        ShopSettings: f"under [shop], as shop.{key}",
    }
    if found_in in (PolicySettings.__name__, *(home.__name__ for home in homes)):
        for home, place in homes.items():
            if key in home.model_fields:
                return f"It belongs {place}."
    return None
