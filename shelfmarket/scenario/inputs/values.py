"""Reads a table of buyers' values, wide or long."""

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints
from shelfmarket.errors import InputError, listing
from shelfmarket.market.money import Tick
from shelfmarket.market.wants import Wants
from shelfmarket.scenario.inputs.value_models import FixedValues, check_size, wants_from_table
from shelfmarket.scenario.schema import GroupSettings, ValueColumns
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, skip_unlabelled_totals
from shelfmarket.tables.cells import EMPTY, UNCALCULATED, as_text
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.header import is_word
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.settings import TableSettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import read_timeline

_NO_DEMAND = "nothing is wanted then"


def read_values(group: GroupSettings, files: TableFiles, tick: Tick) -> FixedValues:
    key = group.model_dump_json(include={*TableSettings.model_fields, "columns", "single_buyer"})
    return files.parsed((key, tick), lambda: _read_values(files.read(str(group.file)), group, tick))


def _read_values(data: bytes, group: GroupSettings, tick: Tick) -> FixedValues:
    given = group.columns or ValueColumns()
    table = open_table(data, group, given.day, (given.buyer, given.value, given.count))
    value = table.find(given.value, names.VALUE, "the values")
    if value is not None:
        buyer = table.find(given.buyer, names.BUYER, "the buyers")
        count = table.find(given.count, names.COUNT, "the counts")
        if buyer is not None and not (given.buyer or group.single_buyer):
            _check_guessed_buyer(table, buyer, table.other_columns(buyer, value, count))
        return _read_long(table, buyer, value, count, tick, group.single_buyer)
    buyers = table.headed(names.BUYER)
    has_buyer_column = len(buyers) == 1 and table.other_columns(*buyers)
    if given.buyer or given.count or has_buyer_column or table.headed(names.COUNT):
        raise InputError(
            f"this looks like a long table, but none of its columns ({listing(table.headings)}) is "
            'headed "value". Name that column: columns = { value = "..." }. '
            "For a sales history, use sales in place of file."
        )
    return _read_wide(table, tick, group.single_buyer)


def _check_guessed_buyer(table: Table, column: int, unused: list[int]) -> None:
    """Refuse a column that may not name buyers, and else say that it was taken to."""
    heading = table.headings[column]
    if not _is_plainly_the_buyer(table, column, unused):
        found = listing(dict.fromkeys(table.texts(column, 1000)))
        others = listing(table.headings[other] for other in [column, *unused])
        raise InputError(
            f'which column names the buyer? "{heading}" holds {found}, which may not be people. '
            f'Name one of {others}: columns = {{ buyer = "..." }}, or set single_buyer = true.'
        )
    table.notices.append(f'Took the column "{heading}" as the buyer.')


def _is_plainly_the_buyer(table: Table, column: int, unused: list[int]) -> bool:
    """Whether a column's heading and cells show that it names people, and not kinds or answers."""
    cells = {as_text(table.cells[code]) for code in table.distinct(table.codes[:, column])}
    is_answer = {cell.casefold() for cell in cells} - {""} <= {*names.YES, *names.NO}
    if names.bare(table.headings[column]) not in names.MAYBE_NOT_BUYER:
        return not (is_answer and max(map(len, cells)) > 1)  # Y and N may be initials
    if is_answer or table.day_column is None:
        return not is_answer

    def with_the_day(other: int) -> int:
        days = table.codes[:, table.day_column].astype(np.int64)
        return len(np.unique(days * len(table.cells) + table.codes[:, other]))

    # It is a kind of buyer if another column tells apart the rows that it has on one day.
    return all(with_the_day(other) <= with_the_day(column) for other in unused)


def _read_wide(table: Table, tick: Tick, single_buyer: bool) -> FixedValues:
    """A table with a row a day and a column a buyer."""
    columns = table.other_columns()
    limits.BUYERS.check(len(columns))
    times = table.headed((*names.DAY, *names.YEAR, "weekday"))
    skipped = [
        c for c in columns if c in times or names.IS_TOTAL(table.headings[c]) or _is_words(table, c)
    ]
    columns = [column for column in columns if column not in skipped]
    if len(columns) > 2 and names.MENTIONS_TOTAL(table.headings[columns[-1]]):
        amounts = np.nan_to_num(read_amounts(table, columns))
        if np.allclose(amounts[:, :-1].sum(axis=1), amounts[:, -1]):
            skipped.append(columns.pop())
    if not columns:
        raise InputError(
            f"none of the columns ({listing(table.headings)}) holds values. Give each buyer a "
            "column of numbers, or set delimiter if the cells were not split."
        )
    _note_unused(table, skipped)
    skip_unlabelled_totals(table, columns)
    timeline = read_timeline(table, _NO_DEMAND, once_a_step=columns)
    check_size(timeline.days, len(columns))
    values = np.zeros((timeline.days, len(columns)))
    values[timeline.steps] = np.nan_to_num(read_amounts(table, columns), copy=False)
    wants = wants_from_table(values, tick, single_buyer, table.notices)
    buyers = None if single_buyer else _buyer_names(table, columns)
    return FixedValues(wants, timeline.days, buyers, timeline.calendar, tuple(table.notices))


def _is_words(table: Table, column: int) -> bool:
    """Whether a column is all notes or labels. One with any number in it is a buyer's."""
    cells = (table.cells[code] for code in table.codes[:, column] if code != EMPTY)
    return bool(table.codes[:, column].any()) and all(
        is_word(cell) and not any(map(str.isdigit, str(cell)[:2])) and cell != UNCALCULATED
        for cell in cells
    )


def _buyer_names(table: Table, columns: list[int]) -> tuple[str, ...]:
    seen: dict[str, int] = {}
    for place, column in enumerate(columns, 1):
        name = table.headings[column] or str(place)
        if name in seen:
            raise InputError(
                f'columns {seen[name] + 1} and {column + 1} are both headed "{name}". '
                "Give each buyer a different name."
            )
        seen[name] = column
    return tuple(seen)


def _note_unused(table: Table, columns: list[int]) -> None:
    if columns:
        headings = (table.headings[column] or column + 1 for column in columns)
        table.notices.append(f"Columns not used: {listing(headings)}.")


def _read_long(
    table: Table, buyer: int | None, value: int, count: int | None, tick: Tick, single_buyer: bool
) -> FixedValues:
    """A table with a row for each want."""
    if table.day_column is None and buyer is not None:
        raise InputError(
            f'none of the columns ({listing(table.headings)}) is headed "day" or "date". '
            'Name the one with the days: columns = { day = "..." }.'
        )
    _note_unused(table, table.other_columns(buyer, value, count))
    if buyer is not None:
        table.skip(table.matching(table.codes[:, buyer], names.IS_TOTAL), "totals")
    skip_unlabelled_totals(table, [value if count is None else count])
    limits.WANTS.check(len(table.codes))
    timeline = read_timeline(table, _NO_DEMAND)
    amounts = np.nan_to_num(read_amounts(table, [value])[:, 0])
    who, buyers = np.zeros(len(amounts), dtype=np.int64), None
    if buyer is not None and not single_buyer:
        who, buyers = _number_buyers(table, buyer)
    check_size(timeline.days, len(buyers or "1"))
    counts = np.ones_like(who) if count is None else _read_counts(table, count, amounts > 0)
    ticks = tick.rounded(amounts, "values", table.notices)
    wants = Wants.from_rows(len(buyers or "1"), who, timeline.steps, ticks, counts)
    if buyers and wants.several_a_day:
        table.notices.append("Some buyers have several rows for one day; each row is a want.")
    return FixedValues(wants, timeline.days, buyers, timeline.calendar, tuple(table.notices), True)


def _number_buyers(table: Table, column: int) -> tuple[Ints, tuple[str, ...]]:
    """Each row's buyer, and their names.

    They are sorted, so that the rows' order changes nothing.
    """
    codes = table.codes[:, column]
    if not codes.all():
        table.refuse_cell(EMPTY, [column], "but expected a buyer's name. Fill it in on every row.")
    name_of = {code: as_text(table.cells[code]) for code in table.distinct(codes)}
    ordered = sorted(set(name_of.values()), key=lambda n: (n.zfill(20) if n.isdigit() else n, n))
    place_of = {name: place for place, name in enumerate(ordered)}
    places = np.zeros(len(table.cells), dtype=np.int64)
    places[list(name_of)] = [place_of[name] for name in name_of.values()]
    return places[codes], tuple(ordered)


def _read_counts(table: Table, column: int, is_wanted: Flags) -> Ints:
    counts = read_amounts(table, [column])[:, 0]
    if (unfit := is_wanted & (counts != np.floor(counts))).any():
        table.refuse(int(unfit.argmax()), column, "but expected a whole number of units.")
    counts = np.nan_to_num(counts)
    limits.UNITS.check(counts.max())
    return counts.astype(np.int64)
