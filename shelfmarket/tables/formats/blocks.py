"""Turns the blocks of rows that Arrow reads into a grid of cells."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import count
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


def grid_of(blocks: Iterable[Block], delimiter: str) -> CellGrid:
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
        lengths.append(sum(column.is_valid().to_numpy() for column in block.rows.columns))
        places.append(block.places)
    codes = np.vstack([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts])
    return CellGrid(
        list(code_of), codes, np.concatenate(lengths), np.concatenate(places), delimiter
    )


def thinned(block: Block, is_wanted: Mapping[int, Callable[[str], bool]]) -> Block:
    """Drop the rows that a test of one column rejects, before their cells cost time and memory.

    Some stay for the messages: empty cells, each name's first row, and a last row of totals.
    """
    for column, test in is_wanted.items():
        if column < block.rows.num_columns and len(block.places):
            cells, which = _categories(block.rows[column])
            stays = np.array([cell == "" or test(as_text(cell)) for cell in cells])[which]
            stays[np.unique(which, return_index=True)[1]] = stays[-1] = True
            block = Block(block.rows.filter(stays), block.places[stays])
    return block


def _categories(column: pa.ChunkedArray) -> tuple[list[Cell], Codes]:
    """A column's distinct cells, and which of them each row has."""
    coded = column.combine_chunks().dictionary_encode(null_encoding="encode")
    texts = coded.dictionary.cast(pa.string()).to_pylist()
    return [tidied(text or "") for text in texts], coded.indices.to_numpy()
