"""A file's cells. Each distinct cell is kept once, so a long table is parsed in few steps."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from shelfmarket import limits
from shelfmarket.arrays import Ints

Cell = str | float | date
Codes = NDArray[np.intc]

EMPTY = 0
UNCALCULATED = "a formula with no saved result"
_PADDING = " \t\r\n\u00a0\u2007\u2009\u202f\u200b\u3000\ufeff\x1a\0"


@dataclass(frozen=True)
class CellGrid:
    cells: list[Cell]
    codes: Codes  # [row, column]: a place in `cells`
    lengths: Ints  # [row]: the cells it had before it was padded
    places: Ints  # [row]: its place in the file, from 0
    delimiter: str | None = None

    @classmethod
    def of(cls, rows: Iterable[Sequence[Cell]]) -> "CellGrid":
        code_of: defaultdict[Cell, int] = defaultdict(count(1).__next__, {"": EMPTY})
        flat, lengths, look_up = array("i"), array("q"), code_of.__getitem__
        for row in rows:
            flat.extend(map(look_up, row))
            lengths.append(len(row))
            if len(flat) + len(lengths) > limits.CELLS.most:
                limits.CELLS.check(len(flat) + len(lengths))
        tidy_code: defaultdict[Cell, int] = defaultdict(count().__next__)
        tidy_codes = [tidy_code[tidied(cell)] for cell in code_of]
        sizes = np.array(lengths, dtype=np.int64)
        width = int(sizes.max(initial=0))
        limits.CELLS.check(width * len(sizes))
        codes = np.zeros((len(sizes), width), dtype=np.intc)
        codes[np.arange(width) < sizes[:, None]] = np.array(tidy_codes, dtype=np.intc)[flat]
        return cls(list(tidy_code), codes, sizes, np.arange(len(sizes)))


def tidied(cell: Cell) -> Cell:
    """A cell without padding, and with its accents in one Unicode form."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith(' "') and cell.endswith('"'):  # after a space, Arrow leaves quotes on
        cell = cell[2:-1].replace('""', '"')
    return normalize("NFC", cell.strip(_PADDING))


def as_text(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
