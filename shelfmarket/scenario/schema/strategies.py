"""The keys of [[strategies]]."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from shelfmarket.blocks import Amount, Block, Count, Name, Share, or_word
from shelfmarket.scenario.schema.good import PackList, PackSettings
from shelfmarket.scenario.schema.shop import CountOrTuned, PolicySettings
from shelfmarket.tables.settings import TableSettings


class StrategySettings(Block):
    name: Name
    shop: PolicySettings | None = None
    packs: PackList | None = None


class PlainSettings(StrategySettings):
    kind: Literal["optimal", "separate", "spaced", "contingent"]


class RuleSettings(StrategySettings):
    knows: Literal["buyers", "distribution"] | None = None  # None: the buyers


class DailySettings(RuleSettings):
    kind: Literal["daily"]


class FixedSettings(RuleSettings):
    kind: Literal["fixed"]
    price: Amount | None = None


class MarkdownSettings(RuleSettings):
    kind: Literal["markdown"]
    start: Amount | None = None
    end: Amount | None = None
    steps: Annotated[Count, Field(ge=2)] | None = None

    @model_validator(mode="after")
    def _falls(self) -> Self:
        if self.start is not None and self.end is not None and self.end > self.start:
            raise ValueError("has an end above its start, but a markdown falls. Swap them.")
        return self


class PromotionSettings(RuleSettings):
    kind: Literal["promotion"]
    price: Amount | None = None
    discount: Share | None = None
    every: Count | None = None
    first_day: Count | None = None
    length: CountOrTuned = 1
    offer: PackSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _offers_no_discount(cls, keys: object) -> object:
        has_offer = isinstance(keys, dict) and keys.get("offer") and keys.get("discount") is None
        return {**keys, "discount": 0} if isinstance(keys, dict) and has_offer else keys

    @model_validator(mode="after")
    def _ends(self) -> Self:
        """Refuse a sale that lasts as long as the gap between sales, and so would never end."""
        if self.every and isinstance(self.length, int) and self.length >= max(2, self.every):
            raise ValueError(
                f"has a length of {self.length} and comes every {self.every}, so it would never "
                "end. Shorten length, or raise every."
            )
        return self


class ScheduleSettings(StrategySettings, TableSettings):
    kind: Literal["schedule"]
    prices: list[Annotated[Amount | None, or_word("closed")]] | None = None
    column: Name | None = None
    date: Name | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(self.given("prices", "file")) != 1:
            raise ValueError("needs either prices = [...] or a file, and not both.")
        return self


class AsChargedSettings(StrategySettings):
    kind: Literal["as_charged"]
    group: Name | None = None


class ForecastSettings(StrategySettings):
    kind: Literal["forecast"]
    draws: Count | None = None


class BestRepliesSettings(StrategySettings):
    kind: Literal["best_replies"]
    rounds: Count = 1000


AnyStrategy = (
    PlainSettings
    | FixedSettings
    | DailySettings
    | MarkdownSettings
    | PromotionSettings
    | ScheduleSettings
    | AsChargedSettings
    | ForecastSettings
    | BestRepliesSettings
)
KINDS = tuple(
    kind
    for block in get_args(AnyStrategy)
    for kind in get_args(block.model_fields["kind"].annotation)
)
