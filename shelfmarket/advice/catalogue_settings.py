"""What `catalogue` and `trial` are asked to do."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, model_validator

from shelfmarket.advice.settings import FitSettings, open_sales
from shelfmarket.advice.trial.design import MOVE, half_a_year
from shelfmarket.blocks import Count, Name
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.settings import Headings

NO_CATEGORY = "none"


class CatalogueSettings(FitSettings):
    product: Headings | None = None
    store: Headings | None = None
    category: Name | None = None
    substitutes: bool = False
    by_store: bool = False

    @property
    def key_headings(self) -> dict[str, list[str]]:
        category = [self.category] if self.category and self.category != NO_CATEGORY else []
        return {"product": self.product or [], "store": self.store or [], "category": category}

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if self.key_headings["category"] and self.substitutes:
            raise ValueError("has both a category and substitutes, which makes just one. Keep one.")
        product, store, category = map(set, self.key_headings.values())
        if product & store or category in (product or None, store or None):
            raise ValueError("needs different columns for the product, store and category.")
        return self


class TrialSettings(CatalogueSettings):
    move: Annotated[float, Field(gt=0, le=0.5)] = MOVE
    steps: Count | None = None
    seed: Annotated[int, Field(ge=0, lt=2**32)] | None = None

    @property
    def furthest_move(self) -> float:
        """The user's `max_move` binds. With none, an ending may take a price past the `move`."""
        return self.max_move if "max_move" in self.model_fields_set else 2 * self.move

    def steps_ahead(self, calendar: Calendar, planned: int) -> int:
        """A trial's cost is forecast over as many steps as it may take, up to half a year."""
        return max(1, min(self.steps or half_a_year(calendar), half_a_year(calendar)))


Kind = TypeVar("Kind", bound=CatalogueSettings)


def open_catalogue(sales: object, keys: Mapping[str, Any], kind: type[Kind]) -> tuple[bytes, Kind]:
    """The file's bytes, and the checked settings, with `fit`'s defaults."""
    return open_sales(sales, {"controls": (), "instruments": (), "season": True, **keys}, kind)
