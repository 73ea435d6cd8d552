"""Turns the blocks of rows that Arrow reads into a grid of cells."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.tables.cells import EMPTY, Cell, CellGrid, Codes, as_text, tidied

READING = "Reading the table"


class Block(NamedTuple):
    rows: pa.Table  # a short row ends in nulls
    places: Ints  # [row]: its place in the file, from 0


def grid_of(blocks: Iterable[Block], delimiter: str | None) -> CellGrid:
    code_of: defaultdict[Cell, int] = defaultdict(count(1).__next__, {"": EMPTY})
    parts, lengths, places, height, width = [], [], [], 0, 0
    for block in blocks:
        height, width = height + len(block.places), max(width, block.rows.num_columns)
        limits.CELLS.check(height * width)
        codes = np.zeros(block.rows.shape, dtype=np.intc)
        for place, column in enumerate(block.rows.columns):
            cells, which = _categories(column)
            codes[:, place] = np.array([code_of[cell] for cell in cells], dtype=np.intc)[which]
        parts.append(codes)
        none = np.zeros(len(codes), dtype=np.int64)
        lengths.append(sum((column.is_valid().to_numpy() for column in block.rows.columns), none))
        places.append(block.places)
    codes = np.vstack([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts])
    return CellGrid(
        list(code_of), codes, np.concatenate(lengths), np.concatenate(places), delimiter
    )


def split_off(blocks: Iterator[Block], lines: int) -> tuple[list[Block], Iterator[Block]]:
    """The first so many lines, and the others."""
    head = []
    for block in blocks:
        head.append(Block(block.rows[:lines], block.places[:lines]))
        if len(block.places) > lines:
            return head, chain([Block(block.rows[lines:], block.places[lines:])], blocks)
        lines -= len(block.places)
    return head, iter(())


def thinned(block: Block, is_wanted: Mapping[int, Callable[[str], bool]]) -> Block:
    """Drop the rows that a test of one column rejects, before their cells cost time and memory.

    Some stay for the messages: empty cells, each name's first row, a last row of totals, and rows
    that are longer than most, whose cells may have slipped.
    """
    for column, test in is_wanted.items():
        if column < block.rows.num_columns and len(block.places):
            cells, which = _categories(block.rows[column])
            stays = np.array([cell == "" or test(as_text(cell)) for cell in cells])[which]
            stays[np.unique(which, return_index=True)[1]] = stays[-1] = True
            for sparse in (c for c in block.rows.columns if 2 * c.null_count > len(c)):
                stays |= sparse.is_valid().to_numpy()
            block = Block(block.rows.filter(stays), block.places[stays])
    return block


def _categories(column: pa.ChunkedArray) -> tuple[list[Cell], Codes]:
    """A column's distinct cells, and which of them each row has."""
    coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    values = coded.dictionary
    if not (pa.types.is_floating(values.type) or pa.types.is_date(values.type)):
        values = values.cast(pa.string())
    # Only NaN differs from itself.
    cells = ["" if cell is None or cell != cell else tidied(cell) for cell in values.to_pylist()]
    return cells, coded.indices.to_numpy()
