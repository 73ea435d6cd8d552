"""The misreadings that later formats corrected. A table's `reader` key says which it gets.

A saved scenario keeps the reader of its own format, and so keeps its numbers.
"""

from enum import Enum, auto


class Correction(Enum):
    MORE_DATE_FORMS = auto()  # 2026-Q1, Jan-26 and 26-Mar-01; Mar-11 is not taken for a year
    QUARTERS = auto()  # as a step
    STALE_FORMULAS = auto()  # are refused, and not read as 0 or as notes
    ZERO_HEADING = auto()  # as pandas writes above a column with no name
    MIXED_PRODUCTS = auto()  # are refused even where no date repeats
    DOUBTFUL_BUYER_COLUMN = auto()  # is refused
    CLOSED_DAYS = auto()  # a price of 0 with no units is one; idle days keep the price charged
    PERIODS = auto()  # month ends, last working days, and steps of several weeks or months
    WEEK_NUMBERS = auto()  # as spreadsheets count them, or beside a calendar year
    DATE_RANGES = auto()  # are read by their first day
    LATE_START = auto()  # a history that starts at week 25 has no 24 empty weeks before it
    NUMERIC_CODES = auto()  # of products are not added up
    DOUBTFUL_AMOUNTS = auto()  # a basket's total and logarithms are not taken as they stand


_SINCE_READER = {
    correction: 2 if correction.value < Correction.PERIODS.value else 3 for correction in Correction
}


def is_made(correction: Correction, reader: int | None) -> bool:
    """Whether a reader makes this correction. None is the latest reader."""
    return reader is None or reader >= _SINCE_READER[correction]
