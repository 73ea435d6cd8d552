"""Adds the columns of another table, such as a price list, to a table of sales.

Rows are matched on the headings that both tables have, and on the days that `spans` gives them.
"""

import re

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, counted, error_context, listing, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import find_decimal_mark
from shelfmarket.tables.cells import EMPTY, Cell, as_text
from shelfmarket.tables.columns import find_day_column, join_date_parts
from shelfmarket.tables.dates import from_serial, read_date
from shelfmarket.tables.mixing import PRODUCT_ROLES, TELLING_ROLES, Role, combined, role_of
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.rows import skip_second_headings
from shelfmarket.tables.spans import Moments, is_list_of_deals, own_steps, spans_of
from shelfmarket.tables.table import Source, Table
from shelfmarket.tables.timeline import moments_of

_IS_AMOUNT = re.compile(
    r"(?:pri[cz]e|preis|prix|cost|qty|quantit|menge|revenue|amount|discount|promo|feature|display"
    r"|\b(?:units|total|tax|vat)\b|^(?:sales|notes?|comments?)$)"
    r"(?!.*\b(?:id|code|no|zone|group|tier|band|list|class|level)$)"
).search
_WHEN = "(?:valid|effective|price|promo|gültig)?(?:date|week|day)?(?:{})(?:date|week|day|on|at)?"
_IS_START = re.compile(_WHEN.format("from|starts?|begins?|since|effective|ab|von")).fullmatch
_IS_END = re.compile(_WHEN.format("to|ends?|ending|until|through|thru|bis")).fullmatch


def join_all(table: Table, others: list[Table], day: str | None) -> None:
    """Join each of the others. `day` is the user's name for the column of dates, in any of them.

    A calendar comes first. It dates numbered sales, and may hold the key of another table.
    """
    links = [(other, _link_to_calendar(table, other)) for other in others]
    numbers = dates = table.day_column
    for other, link in sorted(links, key=lambda pair: pair[1] is None):
        is_by_number = numbers is not None and other.named(table.headings[numbers])
        table.day_column = numbers if link is not None or is_by_number else dates
        _join(table, other, link)
        if day and table.named(day):
            dates = table.column(day, "the day")
        elif dates is None:
            dates = find_day_column(table)
        elif link is not None:
            dates = next((c for c in table.headed(names.DATE) if table.codes[:, c].all()), dates)
    if day and others:
        table.column(day, "the day")
    if numbers is not None and dates != numbers:
        table.set_aside.add(numbers)
    table.day_column = dates


def _link_to_calendar(table: Table, other: Table) -> int | None:
    """If `other` gives the date of each of the sales' day numbers, its column of those numbers."""
    if table.day_column is None or _has_things(other) or not other.headed(names.DATE):
        return None
    first, heading = table.texts(table.day_column, 1)[0], table.headings[table.day_column]
    if not (names.NUMBERED_DAY(first) or (first.isdecimal() and not from_serial(int(first)))):
        return None
    if read_date(first):
        return None
    columns = other.other_columns(*other.headed(names.DATE))
    label = re.sub(r"\d+", "", first)
    alike = [c for c in columns if label and re.sub(r"\d+", "", other.texts(c, 1)[0]) == label]
    return next(iter(alike or [c for c in other.named(heading) if c in columns]), None)


def _has_things(other: Table) -> bool:
    """Whether a table has products, stores, prices or costs, as no calendar does."""
    return any(
        role_of(heading) in TELLING_ROLES or re.search("pri[cz]e|cost", names.words(heading))
        for heading in other.headings
    )


def _join(table: Table, other: Table, link: int | None) -> None:
    """Give each row of `table` the cells of its row in `other`, or empty ones if it has none."""
    file = other.settings.file or ""
    with error_context(file):
        start, end = _columns_of_time(table, other) if link is None else (link, None)
        if (start, end) != (None, None):
            skip_second_headings(other, start or end or 0)
        shared = _shared_columns(table, other, start, end)
        keys = _keys_among(other, shared)
        added = other.other_columns(start, end, *shared)
        ours, theirs = _numbered_keys(table, other, keys)
        is_dated = (start, end) != (None, None)
        _check_columns(table, other, keys, theirs, added, is_dated)
        for column, own in keys.items() if is_dated else ():
            _check_names(table, own, other, column)
    sales = Moments(np.zeros(len(ours)), are_dates=False)
    if is_dated:
        sales = Moments(*moments_of(table, table.day_column or 0))
    with error_context(file):
        holds, when = "", sales.when
        if (start is None) != (end is None) and (
            link is not None or is_list_of_deals(table, other, added)
        ):
            firsts, lasts = own_steps(table, other, start or end or 0, sales)
            holds = " Each row there holds for its own step only." * (link is None)
        else:
            firsts, lasts = spans_of(other, start, end, sales)
            if start is None:  # a row dated by its last day holds back to the row before
                when, firsts, lasts = -when, -lasts, -firsts
            elif end is None:
                holds = " Each row there holds until the next."
        matches = _matches(other, ours, theirs, when, firsts, lasts, added)
        on = " and ".join([*(other.headings[c] for c in keys), *["the date"] * is_dated])
        if (matches < 0).all():
            raise InputError(
                f"no row of the sales matches one here on {on}. Check that both tables "
                "write those alike, and cover the same time."
            )
        limits.CELLS.check(len(table.rows) * (len(table.headings) + len(added)))
        for column in added:
            _copy_column(table, other, column, matches)
    table.notices += [
        f"{file}: {notice}" for notice in other.notices if notice not in table.notices
    ]
    headings = listing((quoted(other.headings[column]) for column in added), 12)
    table.notices.append(f"Joined {headings} from {file}, on {on}.{holds}")
    if twice := [quoted(other.headings[c]) for c in shared if c not in keys]:
        table.notices.append(f"Both tables have {listing(twice)}. Those of {file} are not read.")
    if (is_alone := matches < 0).any() and not is_list_of_deals(table, other, added):
        table.notices.append(
            f"No row of {file} matches {counted(int(is_alone.sum()), 'row')} of the sales, so "
            f"their joined cells are empty: row {listing(np.unique(table.rows[is_alone]))}."
        )


def _shared_columns(table: Table, other: Table, *apart: int | None) -> dict[int, int]:
    """Map each column of `other` to the column of the sales that has the same heading, if any."""
    ours = {names.bare(heading): column for column, heading in enumerate(table.headings) if heading}
    for column in table.row_labels:
        ours.pop(names.bare(table.headings[column]), None)
    headings = {
        column: names.bare(other.headings[column]) for column in other.other_columns(*apart)
    }
    return {column: ours[heading] for column, heading in headings.items() if heading in ours}


def _keys_among(other: Table, shared: dict[int, int]) -> dict[int, int]:
    """The shared columns to match rows on: all but amounts, as list and paid prices may differ."""
    return {c: shared[c] for c in shared if not _IS_AMOUNT(names.words(other.headings[c]))}


def _columns_of_time(table: Table, other: Table) -> tuple[int | None, int | None]:
    """Find the columns of `other` with each row's first and last valid day. Either may be None."""
    headings = list(map(names.bare, other.headings))
    start, end = (
        next((column for column, heading in enumerate(headings) if says(heading)), None)
        for says in (_IS_START, _IS_END)
    )
    if end is not None and names.words(other.headings[end]) == "weekend":
        end = None
    if table.day_column is None:
        if start is not None:
            raise InputError(
                f'its rows hold from "{other.headings[start]}", and the sales have no dates. Name '
                f"their column: {setting('date')}."
            )
        return None, None
    own = names.bare(table.headings[table.day_column])
    if own not in headings and (start, end) != (None, None):
        return start, end
    other.day_column = other.find(None, [own, *names.DATE], "the day")
    if other.day_column is None:
        # With one row for each product, a date is that of its launch, or the like.
        keys = list(_keys_among(other, _shared_columns(table, other)))
        if not keys or len(np.unique(other.codes[:, keys], axis=0)) < len(other.rows):
            other.day_column = find_day_column(other)
    join_date_parts(other)
    return other.day_column, None if end == other.day_column else end


def _check_columns(
    table: Table, other: Table, keys: dict[int, int], theirs: Ints, added: list[int], is_dated: bool
) -> None:
    """Refuse a join with nothing to match on or to add, or whose products cannot be matched."""
    ours = listing(filter(None, table.headings), 12)
    if not keys and not is_dated:
        raise InputError(
            f"it shares no heading with the sales ({ours}) to match rows on. Give the column of "
            "products, stores or dates the same heading in both."
        )
    if not added:
        raise InputError("it has no column that the sales lack. Leave it out, or rename one.")
    for roles in (PRODUCT_ROLES, (Role.STORE,)) if is_dated else ():
        if any(role_of(other.headings[column]) in roles for column in keys):
            continue
        for column in (c for c in added if role_of(other.headings[c]) in roles):
            if combined([theirs, other.codes[:, column].astype(np.int64)]).max() >= len(
                np.unique(theirs)
            ):
                raise InputError(
                    f'its rows differ in "{other.headings[column]}", which the sales lack '
                    f"({ours}). Give that column the same heading in both, or keep one kind of row."
                )


def _check_names(table: Table, own: int, other: Table, column: int) -> None:
    """Warn of dated rows whose name has no sales: a misspelt one leaves the old price in force."""
    codes = other.codes[:, column]
    if not codes.all() and table.codes[:, own].all():
        other.refuse_cell(
            EMPTY, [column], "so it matches no sale. Fill in this column on every row."
        )
    sold = {names.spelling(as_text(table.cells[c])) for c in table.distinct(table.codes[:, own])}
    listed = {code: names.spelling(as_text(other.cells[code])) for code in other.distinct(codes)}
    strays = [code for code, name in listed.items() if name not in sold]
    if strays and table.narrowed:  # the sales that `where` left out still have their cells
        cells = {as_text(cell).casefold() for cell in table.cells}
        strays = [code for code in strays if as_text(other.cells[code]).casefold() not in cells]
    if strays:
        other.notices.append(
            f"No sale matches {counted(int(np.isin(codes, strays).sum()), 'row')} with "
            f"{listing(quoted(as_text(other.cells[code])) for code in strays)} under "
            f'"{other.headings[column]}". If that is a slip in spelling, correct it.'
        )


def _numbered_keys(table: Table, other: Table, keys: dict[int, int]) -> tuple[Ints, Ints]:
    """Number the rows of both tables, so that rows with the same keys have the same number."""
    columns = [np.zeros(len(table.rows) + len(other.rows), dtype=np.int64)]
    for theirs, ours in keys.items():
        places: dict[str, int] = {}
        both = []
        for one, codes in ((table, table.codes[:, ours]), (other, other.codes[:, theirs])):
            place_of = np.zeros(len(one.cells), dtype=np.int64)
            for code in one.distinct(codes):
                name = names.spelling(as_text(one.cells[code]))
                place_of[code] = places.setdefault(name, len(places))
            both.append(place_of[codes])
        columns.append(np.concatenate(both))
    numbers = combined(columns)
    return numbers[: len(table.rows)], numbers[len(table.rows) :]


def _matches(
    other: Table,
    ours: Ints,
    theirs: Ints,
    when: Floats,
    firsts: Floats,
    lasts: Floats,
    added: list[int],
) -> Ints:
    """For each row of the sales, the row of `other` that is in force on its date, or -1."""
    times, ranks = np.unique(np.concatenate([when, firsts]), return_inverse=True)
    sought = ours * len(times) + ranks[: len(ours)]
    listed = theirs * len(times) + ranks[len(ours) :]
    order = listed.argsort(kind="stable")
    one, following = order[:-1], order[1:]
    overlaps = np.isfinite(lasts[one]) & (lasts[one] > firsts[following])
    is_rival = (listed[one] == listed[following]) | (overlaps & (theirs[one] == theirs[following]))
    differences = other.codes[:, added][one] != other.codes[:, added][following]
    for place in np.flatnonzero(is_rival & differences.any(axis=1))[:1]:
        other.refuse(
            following[place],
            added[differences[place].argmax()],
            f"but row {other.rows[one[place]]} matches the same sales, which would count them "
            "twice. Keep one of the two, or give both tables the column that tells them apart.",
        )
    latest = listed[order].searchsorted(sought, "right") - 1
    found = order[latest]
    return np.where((latest >= 0) & (theirs[found] == ours) & ~(when > lasts[found]), found, -1)


def _copy_column(table: Table, other: Table, column: int, matches: Ints) -> None:
    """Add one column of `other` to the sales, with each row's cell taken from its match."""
    codes, places = np.unique(other.codes[:, column], return_inverse=True)
    cells = _with_own_decimal_mark(other, column, codes.tolist(), table.settings.decimal)
    new = np.where(codes == EMPTY, EMPTY, len(table.cells) + np.arange(len(codes)))
    table.cells += cells
    table.add_column(other.headings[column], np.where(matches < 0, EMPTY, new[places][matches]))
    rows = np.where(matches < 0, 0, other.rows[matches])
    table.sources[len(table.headings) - 1] = Source(other.settings.file or "", rows)


def _with_own_decimal_mark(
    other: Table, column: int, codes: list[int], mark_of_sales: str | None
) -> list[Cell]:
    """A joined column's cells, parsed now wherever the sales' decimal mark would misread them."""
    cells = {code: other.cells[code] for code in codes}
    numbers = {code: number for code in codes if (number := read_number(cells[code]))}
    doubtful = {
        code: number
        for code, number in numbers.items()
        if number.with_point != number.with_comma and (mark_of_sales or not number.mark)
    }
    try:
        mark = other.settings.decimal or find_decimal_mark(other, [column], numbers)
    except InputError:
        if mark_of_sales is None:
            raise
        mark = mark_of_sales
    for code, number in doubtful.items():
        if (amount := number.with_point if mark == "." else number.with_comma) is not None:
            cells[code] = amount
    return list(cells.values())
