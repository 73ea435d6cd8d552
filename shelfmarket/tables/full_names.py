"""Names a product or a store by several columns together, such as its brand and its size."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import counted, listing, quoted
from shelfmarket.tables.mixing import Split, combined, split_by
from shelfmarket.tables.table import Table

_RARE = 0.2  # of the rows that the least of its fuller names has


def split_by_all(table: Table, columns: list[int], steps: Ints | None) -> Split:
    """A part for each mix of these columns' names, such as "Alpha / small".

    A row with an empty cell joins the one full name that fits it, and has no part if several do.
    But a name that is always written so, and sells beside the fuller ones, is a part of its own.
    """
    splits = [split_by(table, column, holds_names=True) for column in columns]
    parts = combined([split.parts for split in splits])
    firsts = np.unique(parts, return_index=True)[1]
    cells = np.column_stack([split.parts[firsts] for split in splits])  # [part, column]
    meant, filled = np.arange(len(cells)), (cells >= 0).sum(axis=1)
    for part in sorted(
        np.flatnonzero(filled < len(columns)).tolist(), key=lambda part: -filled[part]
    ):
        fits = ((cells == cells[part]) | (cells[part] < 0)).all(axis=1)
        fuller = np.flatnonzero(fits & (filled > filled[part]) & (meant == np.arange(len(cells))))
        if not filled[part] or (len(fuller) and not _stands_alone(part, fuller, parts, steps)):
            meant[part] = fuller[0] if filled[part] and len(fuller) == 1 else -1
    if len(rows := table.rows[(meant[parts] != parts) & (meant[parts] >= 0)]):
        headings = " or ".join(quoted(split.heading) for split in splits)
        table.notices.append(
            f"Gave {counted(len(rows), 'row')} with nothing under {headings} the one name that "
            f"fits: row {listing(rows[:1000])}."
        )
    kept = np.unique(meant[meant >= 0])
    texts = [
        " / ".join(s.texts[c] if c >= 0 else "-" for s, c in zip(splits, cells[part], strict=True))
        for part in kept
    ]
    return Split(splits[0].heading, texts, np.where(meant < 0, -1, kept.searchsorted(meant))[parts])


def _stands_alone(part: int, fuller: Ints, parts: Ints, steps: Ints | None) -> bool:
    """Whether a name with an empty cell is as usual as the fuller ones, and shares their dates."""
    rows = np.bincount(parts)
    if rows[part] < _RARE * rows[fuller].min():
        return False
    if steps is None:
        return True
    return bool(np.isin(steps[parts == part], steps[np.isin(parts, fuller)]).mean() > 0.5)
