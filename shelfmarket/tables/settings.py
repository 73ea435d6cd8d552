"""The keys that say how to read a table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shelfmarket.blocks import Block, Name


class TableSettings(Block):
    """How to read a table, where that cannot be told from the file."""

    file: Name | None = None
    sheet: Name | None = None
    where: dict[str, str | int | float | bool] | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    encoding: Name | None = None
    delimiter: Annotated[str, Field(pattern=r'^[^"\r\n]$')] | None = None
    header: bool | None = None
    totals_row: bool | None = None
    reader: Literal[1, 2] | None = None

    @property
    def reads_as_format_1(self) -> bool:
        """Whether to repeat that format's misreadings, so that its scenarios keep their numbers."""
        return self.reader == 1

    @model_validator(mode="after")
    def _options_need_a_file(self) -> Self:
        options = [*TableSettings.model_fields, "columns", "column", "date"]
        stray = self.given(*(key for key in options if key in type(self).model_fields))
        if stray and self.file is None:
            raise ValueError(f"has {stray[0]} but no file. Name the file, or remove {stray[0]}.")
        return self
