"""What a fit is asked to do, and the table that it is given."""

import sys
from collections.abc import Mapping
from hashlib import sha256
from io import BytesIO
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import Field, ValidationError, field_serializer, field_validator, model_validator

from shelfmarket import limits
from shelfmarket.blocks import Amount, Count, Name, Share, any_of, or_word
from shelfmarket.errors import InputError, error_context
from shelfmarket.scenario.bundle import bundled_tables
from shelfmarket.scenario.document import frames_as_files, plain_copy
from shelfmarket.scenario.schema import PriceRuleSettings
from shelfmarket.scenario.validation import describe_error
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.files import TableFiles, readable
from shelfmarket.tables.settings import Headings, HistorySettings, JoinSettings, as_join_blocks

if TYPE_CHECKING:
    _Cost = float | str
else:
    _Cost = any_of(Amount, word=Name)

IN_MEMORY = "sales"  # the name of sales that came as bytes or as a DataFrame


class FitSettings(HistorySettings):
    is_for_advice: ClassVar[bool] = True

    name: Name
    shelf_life: Annotated[Count | None, or_word("unlimited")] = None
    unit_cost: _Cost | None = None
    controls: Headings
    instruments: Headings
    out_of_stock: Name | None = None
    season: bool
    ahead: Count | None = None
    max_move: Share = 0.15
    rules: dict[str, Any] = Field(default_factory=dict)  # keys of [price_rules]; None removes one
    trial: JoinSettings | None = None  # a trial's plan

    @property
    def longest_life(self) -> int | None:
        """None if no shelf life was given."""
        is_given = "shelf_life" in self.model_fields_set
        return (self.shelf_life or limits.DAYS.most) if is_given else None

    @property
    def further_columns(self) -> tuple[list[str], list[str]]:
        """The columns to read beside the sales: any of costs, and all others."""
        costs = [self.unit_cost] if isinstance(self.unit_cost, str) else []
        flags = [self.out_of_stock] if self.out_of_stock else []
        return costs, [*self.controls, *self.instruments, *flags]

    @property
    def possible_promotions(self) -> list[str]:
        return self.controls

    def steps_ahead(self, calendar: Calendar, planned: int) -> int:
        """How many steps after the history to price, where the file plans so many."""
        return self.ahead or planned

    @field_serializer("join")
    def _by_checksum(self, tables: list[JoinSettings] | None) -> list[dict[str, Any]] | None:
        """A folder knows a joined table by its contents, so that a changed one is noticed."""
        return None if tables is None else list(map(_known_by, tables))

    @field_serializer("trial")
    def _plan_by_checksum(self, plan: JoinSettings | None) -> dict[str, Any] | None:
        return _known_by(plan) if plan else None

    @field_validator("rules")
    @classmethod
    def _are_price_rules(cls, rules: dict[str, Any]) -> dict[str, Any]:
        if {"closed", "closed_weekdays"} & set(rules):
            raise ValueError(
                "cannot close the shop: its closed days are read from the history. Close others "
                "in the fitted scenario, under [price_rules]."
            )
        # The fit supplies the regular price that the rules on promotions need.
        regular = {"max": sys.float_info.max} if rules.get("max") is None else {}
        checked = PriceRuleSettings.model_validate(rules | regular)
        return {key: None if rules[key] is None else getattr(checked, key) for key in rules}

    @model_validator(mode="after")
    def _columns_have_one_role(self) -> Self:
        if both := [name for name in self.instruments if name in self.controls]:
            raise ValueError(
                f'"{both[0]}" is both a control and an instrument. A control moves demand and an '
                "instrument does not, so keep one."
            )
        return self


def _known_by(table: JoinSettings) -> dict[str, Any]:
    keys = table.model_dump(exclude={"file"}, exclude_none=True)
    return keys | {"checksum": sha256(table.data).hexdigest()[:16]}


Kind = TypeVar("Kind", bound=FitSettings)


def open_sales(sales: Any, keys: Mapping[str, Any], kind: type[Kind]) -> tuple[bytes, Kind]:
    """The bytes of a path, a bundled table or a DataFrame, and the checked settings of its fit."""
    block = {key: value for key, value in plain_copy(keys).items() if value is not None}
    block["file"], tables = sales, block.pop("join", None)
    data = _contents(block, IN_MEMORY)
    block.setdefault("name", PureWindowsPath(block["file"]).stem or "sales")
    joined: dict[str, bytes] = {}
    if tables is not None:
        block["join"] = as_join_blocks(tables)
        for number, table in enumerate(block["join"], 1):
            contents = _contents(table, f"joined table {number}")
            if joined.setdefault(table["file"], contents) != contents:
                raise InputError(f"two tables to join are named {table['file']}. Rename one.")
    if "trial" in block:
        block["trial"] = {"file": block["trial"]}
        plan = _contents(block["trial"], "plan")
    try:
        settings = kind.model_validate(block).with_joined(TableFiles(None, joined))
    except ValidationError as error:
        raise InputError(describe_error(error.errors()[0], block).strip()) from None
    if settings.trial:
        settings = settings.model_copy(update={"trial": settings.trial.holding(plan)})
    return data, settings


def _contents(block: dict[str, Any], name: str) -> bytes:
    """The bytes of a block's `file`, which becomes its name for messages: its path, or `name`."""
    source = block.get("file")
    if isinstance(source, BytesIO):  # as an upload is
        name, source = getattr(source, "name", name), source.getvalue()
    if isinstance(source, str | PathLike):
        name = readable(str(source))  # settings can hold only text
        bundled = None if Path(source).is_file() else bundled_tables().get(name)
        with error_context(name):
            source = bundled.read_bytes() if bundled else TableFiles(Path.cwd()).read(str(source))
    elif hasattr(source, "columns"):
        _, files = frames_as_files({"buyers": [{"sales": block}]}, TableFiles(None))
        source = files.read(block["file"])
    elif not isinstance(source, bytes):
        raise InputError(
            f"found a {type(source).__name__} for the {name}. Give a path, a file's bytes or a "
            "DataFrame."
        )
    limits.FILE_BYTES.check(len(source))
    block["file"] = name
    return source
