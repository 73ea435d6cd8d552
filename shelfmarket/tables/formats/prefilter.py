"""Drops from a long text table the rows that `where` is sure to leave out.

Arrow only chooses rows. Those that stay are read from their own bytes, like any others, and so is
every row that might earn a notice or a refusal: blanks, totals, odd widths, the first and the last.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from shelfmarket import progress
from shelfmarket.arrays import Flags, Ints
from shelfmarket.tables import names
from shelfmarket.tables.cells import as_text, tidied
from shelfmarket.tables.formats.delimited import HEAD_LINES, READING, Dialect

BLOCK_BYTES = 2**23
_TAIL_ROWS = 200
_UNLIKE_A_DATE = rf"(?i)^\D*$|{names.TOTAL_WORDS}|all"
_OTHER, _WANTED, _UNSURE = range(3)


@dataclass
class RowPrefilter:
    dialect: Dialect
    headings: list[str]
    width: int
    day_column: int
    is_wanted: Mapping[int, Callable[[str], bool]]  # by column
    _verdicts: dict[tuple[int, str], int] = field(default_factory=dict)

    def filtered(self, data: bytes) -> tuple[bytes, Ints] | None:
        """The rows that stay, and their places from 0. None where Arrow may read them otherwise."""
        if not self._arrow_reads_alike(data):
            return None
        pieces, places, first = [], [], 0
        for block, ends, is_multiline, is_last in _row_blocks(data):
            stays = self._rows_to_keep(block, len(ends)) if len(ends) else None
            if stays is None:
                return None
            stays |= is_multiline
            stays[: max(0, HEAD_LINES - first)] = True
            stays[-_TAIL_ROWS:] |= is_last
            pieces.append(np.frombuffer(block, np.uint8)[stays.repeat(np.diff(ends, prepend=0))])
            places.append(first + np.flatnonzero(stays))
            first += len(ends)
        return np.concatenate(pieces).tobytes(), np.concatenate(places)

    def _arrow_reads_alike(self, data: bytes) -> bool:
        """Whether Arrow would split this file's cells just as the careful reader does."""
        marks = f'"\n{self.dialect.delimiter}'
        if not marks.isascii() or marks.encode().decode(self.dialect.encoding, "replace") != marks:
            return False
        # The careful reader skips spaces before a cell, and so before its opening quote.
        spaced = rb'[%s\n] +"' % re.escape(marks[-1].encode())
        return marks[-1] != " " and not (b' "' in data and re.search(spaced, data))

    def _rows_to_keep(self, block: bytes, rows: int) -> Flags | None:
        """[row]: whether it stays. None if Arrow finds other rows in the block than expected."""
        uneven: list[int] = []

        def set_aside(row: pyarrow.csv.InvalidRow) -> str:
            uneven.append(row.number - 1)
            return "skip"

        columns = [str(column) for column in {self.day_column, *self.is_wanted}]
        try:
            cells = pyarrow.csv.read_csv(
                pa.py_buffer(block.decode(self.dialect.encoding, "replace").encode()),
                pyarrow.csv.ReadOptions(
                    use_threads=False,  # or the rows that are set aside have no numbers
                    block_size=2 * len(block) + 1,
                    column_names=list(map(str, range(self.width))),
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=self.dialect.delimiter,
                    ignore_empty_lines=False,
                    invalid_row_handler=set_aside,
                ),
                pyarrow.csv.ConvertOptions(
                    include_columns=columns, column_types=dict.fromkeys(columns, pa.string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        if cells.num_rows + len(uneven) != rows:  # stray quotes, or other line ends
            return None
        stays = np.ones(rows, dtype=bool)
        stays[np.delete(np.arange(rows), uneven)] = self._may_matter(cells)
        return stays

    def _may_matter(self, cells: pa.Table) -> Flags:
        """[row]: whether `where` may want it, or it may earn a notice."""
        days = cells[str(self.day_column)]
        stays: Flags = pyarrow.compute.match_substring_regex(days, _UNLIKE_A_DATE).to_numpy()
        is_left = np.ones(len(stays), dtype=bool)
        for column in self.is_wanted:
            coded = cells[str(column)].combine_chunks().dictionary_encode()
            rows = np.flatnonzero(is_left)
            codes = coded.indices.to_numpy()[rows]
            texts, verdicts = coded.dictionary.to_pylist(), np.zeros(len(coded.dictionary), int)
            for code, place in zip(*np.unique(codes, return_index=True), strict=True):
                key = column, texts[code]
                if key not in self._verdicts:  # its first row stays, for "Did you mean"
                    self._verdicts[key], stays[rows[place]] = self._classify_cell(*key), True
                verdicts[code] = self._verdicts[key]
            stays[rows] |= verdicts[codes] == _UNSURE
            is_left[rows] = verdicts[codes] == _WANTED
        return stays | is_left

    def _classify_cell(self, column: int, cell: str) -> int:
        """Whether `where` wants a cell, rejects it, or must leave it to the careful reader."""
        text = as_text(tidied(cell))
        if self.is_wanted[column](text):
            return _WANTED
        return _OTHER if text and text != self.headings[column] else _UNSURE


def _row_blocks(data: bytes) -> Iterator[tuple[bytes, Ints, Flags, bool]]:
    """Runs of whole rows: where each row ends, whether it spans lines, and whether that is all."""
    start = 0
    while start < len(data):
        # No run is short, so the last one holds the whole tail.
        is_last = len(data) - start < 2 * BLOCK_BYTES
        block = data[start:] if is_last else data[start : start + BLOCK_BYTES]
        codes = np.frombuffer(block, np.uint8)
        line_ends = np.flatnonzero(codes == ord("\n")) + 1
        if is_last and not block.endswith(b"\n"):
            line_ends = np.append(line_ends, len(block))
        is_outside_quotes = np.flatnonzero(codes == ord('"')).searchsorted(line_ends) % 2 == 0
        ends = line_ends[is_outside_quotes]
        block = block[: ends.max(initial=0)]
        yield block, ends, np.diff(np.flatnonzero(is_outside_quotes), prepend=-1) > 1, is_last
        start += len(block)
        progress.report(READING, start, len(data))
