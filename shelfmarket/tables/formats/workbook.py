"""Reads xlsx workbooks."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from functools import partial
from typing import Any

from shelfmarket import limits
from shelfmarket.errors import InputError, listing, suggest
from shelfmarket.tables.cells import UNCALCULATED, Cell, CellGrid
from shelfmarket.tables.names import normalised
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.settings import HistorySettings, JoinSettings, TableSettings

_STRICT = b"purl.oclc.org/ooxml"
_ASKS_TO_BE_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""").search


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook. Save it as plain xlsx or CSV.")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, settings: TableSettings, notices: list[str]) -> CellGrid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.FILE_BYTES.check(sum(entry.file_size for entry in archive.infolist()))
            book = b"".join(archive.read(n) for n in archive.namelist() if n == "xl/workbook.xml")
        if _STRICT in book:
            raise InputError(
                "this is a Strict Open XML workbook. Save it as a plain Excel workbook, or as CSV."
            )
        may_be_stale = bool(_ASKS_TO_BE_CALCULATED(book))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that are not read
            return _read_sheet(data, settings, may_be_stale, notices)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets out whatever its XML and zip readers raise
        raise InputError(
            f"this is not a readable xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from None


def _read_sheet(
    data: bytes, settings: TableSettings, may_be_stale: bool, notices: list[str]
) -> CellGrid:
    """The cells of the sheet that was asked for, or of the first that holds a table."""
    from openpyxl import load_workbook

    results = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(data), read_only=True)
    names = [page.title for page in results.worksheets]
    if (sheet := settings.sheet) is None:
        shown = [page.title for page in results.worksheets if page.sheet_state == "visible"]
        chosen = next((name for name in shown if _holds_a_table(results[name])), names[0])
        if len(names) > 1:
            notices.append(
                f'Read the sheet "{chosen}", of {listing(names)}. Set sheet for another.'
            )
    else:
        matches = [name for name in names if normalised(name) == normalised(sheet)]
        if not matches:
            raise InputError(f'there is no sheet named "{sheet}". {suggest(sheet, names)}')
        chosen = sheet if sheet in matches else matches[0]
    pages = formulas[chosen], results[chosen]
    # In sales, 0.2 may be money or a share. Other tables have shares only where they expect them.
    rows = partial(_sheet_rows, *pages, isinstance(settings, HistorySettings | JoinSettings))
    # A library that cannot calculate saves 0 for every formula. One other result clears them all.
    grid = CellGrid.of(rows(no_results=(None, 0) if may_be_stale else (None,)))
    if may_be_stale and UNCALCULATED in grid.cells and _any_formula_has_result(*pages):
        return CellGrid.of(rows(no_results=(None,)))
    return grid


def _any_formula_has_result(formulas: Any, results: Any) -> bool:
    return any(
        typed.data_type == "f" and result.value
        for rows in zip(formulas.iter_rows(), results.iter_rows(), strict=True)
        for typed, result in zip(*rows, strict=True)
    )


def _holds_a_table(page: Any) -> bool:
    page.reset_dimensions()
    rows = page.iter_rows(max_row=100, values_only=True)
    filled = [row for row in rows if any(cell is not None for cell in row)]
    return any(read_number(_as_cell(cell)) for row in filled[1:] for cell in row)


def _sheet_rows(
    formulas: Any, results: Any, marks_percentages: bool, no_results: tuple[int | None, ...]
) -> Iterator[list[Cell]]:
    """A sheet's rows, with each formula replaced by its saved result or by UNCALCULATED."""
    formulas.reset_dimensions()  # some programs write a wrong size
    results.reset_dimensions()
    saved = enumerate(results.iter_rows())
    for number, row in enumerate(formulas.iter_rows()):
        values = [cell.value for cell in row]
        if any(cell.data_type == "f" for cell in row):
            cells = next(cells for place, cells in saved if place == number)
            values = [
                UNCALCULATED
                if typed.data_type == "f" and result.value in no_results and result.data_type == "n"
                else result.value
                for typed, result in zip(row, cells, strict=True)
            ]
        if marks_percentages:
            values = list(map(_with_percent_sign, values, (cell.number_format for cell in row)))
        while values and values[-1] is None:  # formatting alone can stretch a row a long way
            values.pop()
        yield [_as_cell(value) for value in values]


def _with_percent_sign(value: object, number_format: str | None) -> object:
    """A number that shows as a percentage, as that text. A % in quotes does not scale it."""
    if not (number_format and "%" in number_format and isinstance(value, int | float)):
        return value
    is_scaled = "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)
    return f"{value * (100 if is_scaled else 1):.12g}%"


def _as_cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value.date()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return value if isinstance(value, date) else "" if value is None else str(value)
