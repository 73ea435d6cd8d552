"""The keys of [[goods]], and of a group's `wants`."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from shelfmarket.blocks import Block, Name
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.scenario.schema.buyers import VALUE_SOURCES
from shelfmarket.scenario.schema.good import GoodSettings
from shelfmarket.scenario.schema.rivals import RivalStrategy
from shelfmarket.scenario.schema.rules import PriceRuleSettings
from shelfmarket.scenario.schema.shop import ShopSettings
from shelfmarket.scenario.schema.top import unique_names
from shelfmarket.tables.settings import TableSettings

# A group's keys that move under `wants.GOOD`; and with them, those that may stand in either place.
SOURCE_KEYS = (*VALUE_SOURCES, "single_buyer", "columns", *TableSettings.model_fields)
WANT_KEYS = (*SOURCE_KEYS, "storage_cost", "surprise_sd")


class NamedGoodSettings(GoodSettings):
    name: Name
    seller: Name = OUR_NAME
    strategy: RivalStrategy | None = None
    price_rules: PriceRuleSettings | None = None
    shop: ShopSettings | None = None

    @field_validator("name")
    @classmethod
    def _is_no_key(cls, name: str) -> str:
        if name == "file":
            raise ValueError('is "file", which a table by good would mistake for a key. Rename it.')
        return name

    @field_validator("seller")
    @classmethod
    def _is_ours_in_any_case(cls, seller: str) -> str:
        return OUR_NAME if seller.strip().casefold() == OUR_NAME else seller

    @field_validator("strategy")
    @classmethod
    def _does_not_follow(cls, strategy: Any) -> Any:
        if strategy and strategy.kind == "follow":
            raise ValueError(
                'has the kind "follow", but we have no price for this good to follow. Give its '
                'prices, or use kind = "optimal".'
            )
        return strategy

    @model_validator(mode="after")
    def _is_priced_once(self) -> Self:
        if self.strategy and self.seller == OUR_NAME:
            raise ValueError(
                'has a strategy, but [[strategies]] price our goods. Add seller = "...", or remove '
                "its strategy."
            )
        return self


class GoodsList(Block):
    goods: Annotated[list[NamedGoodSettings], Field(min_length=1), AfterValidator(unique_names)]
