"""The keys that say how to read a table."""

import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from shelfmarket.blocks import Block, Name
from shelfmarket.errors import error_context
from shelfmarket.tables.calendar import Step
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.files import TableFiles

NO_COLUMN = "none"  # in place of a heading, so that no column is looked for

Choice = str | int | float | bool
Headings = Annotated[
    list[Name], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)
]


def _check_choices(given: object) -> object:
    choices = given if isinstance(given, list) else [given]
    if not choices or not all(isinstance(choice, Choice) for choice in choices):
        raise ValueError(f"is {given}, but should be text in quotes, a number, or a list of those.")
    return given


def _heading_or_1(given: object) -> object:
    if type(given) is not int and not (isinstance(given, str) and given):
        raise ValueError(
            f"is {given!r}, but should be a heading in quotes, or 1 for one sale a row."
        )
    return given if given == 1 else str(given)


def _rate_or_heading(given: object) -> object:
    """A rate such as 0.2 or "20%" as a number. Other text is a heading."""
    if typed := re.fullmatch(r"\s*(-?\d*[.,]?\d+)\s*(%?)\s*", str(given)):
        rate = float(typed[1].replace(",", ".")) / (100 if typed[2] else 1)
        if not 0 <= rate <= 1:
            raise ValueError(
                f'is {given}, but should be from 0 to 100%. Write 20% as 0.2 or "20%".'
            )
        return rate
    if not isinstance(given, str) or not given:
        raise ValueError(f'is {given!r}, but should be a rate, such as 0.2 or "20%", or a heading.')
    return given


class TableSettings(Block):
    """How to read a table, where that cannot be told from the file."""

    # Advice takes the shelf price and finds tax and promotions. A scenario's market has neither.
    is_for_advice: ClassVar[bool] = False

    file: Name | None = None
    sheet: Name | None = None
    where: dict[str, Annotated[Choice | list[Choice], BeforeValidator(_check_choices)]] | None = (
        None
    )
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: Name | None = None
    delimiter: Annotated[str, Field(pattern=r"^[\t !#-~]$")] | None = None
    header: bool | None = None
    totals_row: bool | None = None

    @property
    def wanted(self) -> dict[str, list[str]]:
        """For each heading in `where`, the cells that it asks for."""
        return {
            heading: list(map(as_text, given if isinstance(given, list) else [given]))
            for heading, given in (self.where or {}).items()
        }

    @model_validator(mode="after")
    def _options_need_a_file(self) -> Self:
        options = [*TableSettings.model_fields, "columns", "column", "date"]
        stray = self.given(*(key for key in options if key in type(self).model_fields))
        if stray and self.file is None:
            raise ValueError(f"has {stray[0]} but no file. Name the file, or remove {stray[0]}.")
        return self


class JoinSettings(TableSettings):
    """A table that goes with the sales, as a price list or a trial's plan does, with its bytes."""

    file: Name
    _data: bytes = PrivateAttr(b"")

    @property
    def data(self) -> bytes:
        return self._data

    def holding(self, data: bytes) -> Self:
        table = self.model_copy()
        table._data = data
        return table

    def heading_under_dates(self, others: list[str]) -> str:
        return "price"

    def __getstate__(self) -> dict[Any, Any]:
        """Settings travel to every worker, which has no use for the bytes."""
        return super().__getstate__() | {"__pydantic_private__": {"_data": b""}}


def as_join_blocks(given: object) -> list[Any]:
    """One table or a list of them, each as a block of keys with a `file`."""
    tables = given if isinstance(given, list) else [given]
    return [one if isinstance(one, dict | JoinSettings) else {"file": one} for one in tables]


class HistorySettings(TableSettings):
    """How to read a sales history."""

    file: Name
    price: Name | None = None
    revenue: Name | None = None
    units: Annotated[Literal[1] | str, BeforeValidator(_heading_or_1)] | None = None
    date: Name | None = None
    step: Step | None = None
    add_up: bool = False
    logarithms: Headings | None = None
    regular_price: Name | None = None
    promotions: Headings | None = None
    discount: Name | None = None
    tax: Annotated[float | str, BeforeValidator(_rate_or_heading)] | None = None
    bundle: Name | None = None
    void: Name | None = None
    cost_per: Literal["unit", "line"] | None = None
    join: Annotated[list[JoinSettings], BeforeValidator(as_join_blocks)] | None = None

    @property
    def named_revenue(self) -> str | None:
        return None if self.revenue == NO_COLUMN else self.revenue

    def with_joined(self, files: TableFiles) -> Self:
        """These settings, with the bytes of each table to join."""
        tables = []
        for table in self.join or ():
            with error_context(table.file):
                tables.append(table.holding(files.read(table.file)))
        return self.model_copy(update={"join": tables or None})

    def heading_under_dates(self, others: list[str]) -> str:
        """What the cells hold in a table with a column for each date, and these other columns."""
        named = (name for name in (self.units, self.named_revenue) if isinstance(name, str))
        return next((name for name in named if name not in others), "units")

    @property
    def possible_promotions(self) -> list[str]:
        """The columns that are named for another use, and may be found as promotions too."""
        return []

    @model_validator(mode="after")
    def _money_in_one_way(self) -> Self:
        if self.price and self.named_revenue and self.units:
            raise ValueError("has both price and revenue beside units. Keep two of the three.")
        if NO_COLUMN in (promotions := self.promotions or []) and len(set(promotions)) > 1:
            raise ValueError(f"has both {NO_COLUMN} and a column for promotions. Keep one.")
        return self


class ColumnSettings(TableSettings):
    """A column with an amount for each day."""

    file: Name
    column: Name | None = None
    date: Name | None = None
