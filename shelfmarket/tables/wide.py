"""Reshapes tables that spread one quantity over many columns: one a date, or one a product."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from shelfmarket import limits
from shelfmarket.errors import InputError, listing, quoted
from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY, Cell, CellGrid, as_text
from shelfmarket.tables.dates import from_serial, read_date_or_period
from shelfmarket.tables.header import is_word
from shelfmarket.tables.mixing import PRODUCT_ROLES, role_of, split_by
from shelfmarket.tables.table import Table

_HEAD_ROWS = 20
_DAYS_APART = {1, 2, 3, 7, 14, 28, 29, 30, 31}  # of dates that a spreadsheet saved as numbers
_FEWEST_DATES, _FEWEST_NUMBERS = 5, 10  # a row of data may hold a few dates, or count 1, 2, 3


def with_dates_down(
    grid: CellGrid, name_amounts: Callable[[list[str]], str], notices: list[str]
) -> CellGrid:
    """Reshape a grid with a column for each date to a row for each date. Others stay the same.

    `name_amounts` gives the heading for the cells under the dates, from the other headings.
    """
    for first in range(min(_HEAD_ROWS, len(grid.codes) - 1)):
        row = [grid.cells[code] for code in grid.codes[first]]
        below = [grid.cells[code] for code in grid.codes[first + 1]]
        if (dated := _columns_of_dates(row)) and not any(_is_date(below[c]) for c in dated[:5]):
            break
        if sum(map(names.is_known_heading, map(as_text, row))) > 1:
            return grid
    else:
        return grid
    texts = [as_text(cell) for cell in row]
    kept = [c for c, text in enumerate(texts) if c not in dated and not names.IS_TOTAL(text)]
    headings = [texts[c] or ("product" if c == 0 and is_word(below[0]) else "") for c in kept]
    headings += [_unit_of(texts[dated[0]]), name_amounts(headings)]
    body = grid.codes[first + 1 :]
    is_repeat = (body == grid.codes[first]).all(axis=1)
    rows, places = np.nonzero((body[:, dated] != EMPTY) & ~is_repeat[:, None])
    limits.CELLS.check(len(rows) * len(headings))
    columns = np.array(dated)[places]
    codes = np.column_stack([body[:, kept][rows], grid.codes[first, columns], body[rows, columns]])
    top = [len(grid.cells) + place if heading else EMPTY for place, heading in enumerate(headings)]
    notices.append(
        f'Read the {len(dated):,} columns from "{texts[dated[0]]}" to "{texts[dated[-1]]}" as the '
        f'"{headings[-1]}" of each {headings[-2]}.'
    )
    return replace(
        grid,
        cells=[*grid.cells, *headings],
        codes=np.vstack([top, codes]).astype(grid.codes.dtype),
        lengths=np.full(len(rows) + 1, len(headings)),
        places=grid.places[np.append(first, first + 1 + rows)],
    )


def _is_date(cell: Cell) -> bool:
    is_labelled = names.NUMBERED_DAY(as_text(cell))
    return bool(cell and (is_labelled or read_date_or_period(cell)))


def _columns_of_dates(row: list[Cell]) -> list[int]:
    """The places of a row's dates, or of its week numbers, if those are most of its cells."""
    filled = [place for place, cell in enumerate(row) if cell != ""]
    dated = [place for place in filled if _is_date(row[place])]
    if len({row[place] for place in dated}) < _FEWEST_DATES:
        dated = [place for place in filled if as_text(row[place]).isdecimal()]
        numbers = [float(as_text(row[place])) for place in dated]
        steps = set(np.diff(numbers).tolist())
        are_serials = all(map(from_serial, numbers)) and steps <= _DAYS_APART
        if len(dated) < _FEWEST_NUMBERS or not (steps == {1} or are_serials):
            return []
    return dated if 2 * len(dated) > len(filled) else []


def _unit_of(label: str) -> str:
    """The heading, such as "week" or "date", for a column of time labels like this one."""
    if label.isdecimal() and len(label) < 8 and not from_serial(float(label)):
        return "period"
    if not names.NUMBERED_DAY(label):
        return "date"
    return {"w": "week", "m": "month"}.get(label[0].casefold(), "day")


def pair_columns_with_products(table: Table, named: Collection[str]) -> None:
    """Where `price1` and `price2` stand beside a brand of 1 or 2, give each row its own `price`.

    A column that is `named` for the price or the units must be the rows' own.
    """
    chosen = {column for name in named for column in table.named(name)}
    for key in [c for c, heading in enumerate(table.headings) if role_of(heading) in PRODUCT_ROLES]:
        if len(table.distinct(table.codes[:, key])) > len(table.headings):
            continue
        products, bare = split_by(table, key), list(map(names.bare, table.headings))
        labels = [names.bare(text) for text in products.texts]
        stems = {re.sub(f"^{label}|{label}$", "", h) for label in labels[:1] for h in bare}
        for stem in sorted(stems - {"", *bare}):
            family = [c for c, h in enumerate(bare) if h.startswith(stem) or h.endswith(stem)]
            own = [c for n in labels for c in family if bare[c] in (stem + n, n + stem)]
            if len(own) == len(labels) and len(family) > 1 and len(stem) > 2:
                if chosen & set(own) and len(own) == 1:
                    continue
                if wrong := chosen & set(family):
                    raise InputError(
                        f'"{table.headings[wrong.pop()]}" is for one "{products.heading}", and the '
                        f"rows are of {listing(products.texts)}. Do not name it, and each row "
                        "takes its own."
                    )
                codes = table.codes[np.arange(len(table.rows)), np.array(own)[products.parts]]
                table.add_column(stem, np.where(products.parts < 0, EMPTY, codes))
                table.set_aside |= set(family)
                table.notices.append(
                    f'Took each row\'s "{stem}" from the column of its own "{products.heading}": '
                    f"{listing(quoted(table.headings[c]) for c in own)}."
                )
