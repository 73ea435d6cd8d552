"""Reads a sales file once, and splits it into a series for each product and store."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, starmap
from typing import Any, NamedTuple, TypeVar

import numpy as np

from shelfmarket import limits, progress
from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.advice.data.dataset import Dataset, dataset_of, end_of_sales
from shelfmarket.advice.data.hints import read_or_refuse
from shelfmarket.advice.data.naming import Names, names_in
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.data.what_was_read import what_was_read
from shelfmarket.advice.trial.plans import Assignment, read_plan
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, listing, quoted, setting
from shelfmarket.jobs.work import describe_failure
from shelfmarket.tables.full_names import split_by_all
from shelfmarket.tables.history.lines import Lines, read_lines
from shelfmarket.tables.history.reading import (
    History,
    HistoryColumns,
    coarser_calendar,
    history_of,
    open_sales_table,
    timeline_of_sales,
)
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.mixing import PRODUCT_ROLES, Role, Split, combined, role_of, split_by
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline

EVERYTHING = "all"  # the one category of `substitutes`
_ROLES = {"product": PRODUCT_ROLES, "store": (Role.STORE,)}
_SEASON_STEPS = 20  # with fewer, a trend and weekdays would fit only noise
_FEW_ROWS = 3  # where the usual series has no more, its name more likely numbers the sales

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Series:
    """One product in one store. A product with no name has the file's, and a store has ""."""

    product: str
    store: str
    category: str
    read: Dataset | None = None  # None where it has a problem
    offset: int = 0  # its first step, among the file's
    is_thin: bool = False  # too short or too flat to fit alone
    problem: str | None = None  # why it could not be read

    @property
    def name(self) -> str:
        return label(self.product, self.store)

    @property
    def data(self) -> Dataset:
        assert self.read is not None
        return self.read

    def span(self, steps: Steps) -> slice:
        """Where some of its steps lie among the file's."""
        return slice(self.offset + steps.first, self.offset + steps.first + len(steps))


def label(product: str, store: str) -> str:
    return f"{product} @ {store}" if store else product


def by_size(series: Iterable[Series]) -> list[Series]:
    """Those that were read, in an order that neither their names nor their rows' order changes."""

    def figures(one: Series) -> tuple[float, ...]:
        units, prices = one.data.units, np.nan_to_num(one.data.past.prices)
        steps = one.offset + np.arange(len(units))
        return (
            *np.round([-units.sum(), units @ steps, prices @ steps, one.data.costs.paid[-1]], 4),
        )

    return sorted((one for one in series if one.read), key=figures)


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    """The items that share each key, in their order."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


class _Rows(NamedTuple):
    series: Series
    places: Ints  # in the table


_Keys = dict[str, list[int]]  # the columns of the product, the store and the category


def read_series(file: bytes, settings: CatalogueSettings) -> tuple[list[Series], list[str]]:
    """Every series, in the file's order, and the notices that concern the whole file."""
    return read_or_refuse(partial(_read_series, file), settings)


def _read_series(file: bytes, settings: CatalogueSettings) -> tuple[list[Series], list[str]]:
    named = settings.key_headings
    table, columns = open_sales_table(
        file, settings, *settings.further_columns, [*chain(*named.values())]
    )
    keys = _key_columns(table, named)
    timeline, undatable = _shared_timeline(table, settings, columns.sales, keys)
    if not settings.add_up:
        _add_columns_that_tell_apart(table, timeline, keys, named)
    if not (settings.category or settings.substitutes) and keys["product"]:
        keys["category"] = _headed_like(table, keys, [Role.CATEGORY])[:1]
    for key in (key for key in keys if keys[key] and not named[key]):
        headings = " and ".join(quoted(table.headings[column]) for column in keys[key])
        table.notices.append(f"Took {headings} as the {key}.")
    table.set_aside |= set(chain(*keys.values()))
    groups = _rows_by_series(
        table, settings, keys, None if timeline.is_by_order else timeline.steps
    )
    _check_size(groups, timeline, settings)
    lines = _shared_lines(table, settings, columns, timeline, groups)
    histories: dict[int, History] = {}
    series, hints = [group.series for group in groups], []
    for number, (_, places) in enumerate(groups):
        progress.report("Reading the series", number, 2 * len(groups))
        steps = np.arange(len(places)) if timeline.is_by_order else timeline.steps[places]
        own = table.part(places), settings, columns, replace(timeline, steps=steps)
        try:
            histories[number] = history_of(*own, lines and lines.part(places))
        except Exception as error:
            if isinstance(error, InputError):
                hints.append(error := _with_remedy_for_catalogue(error, table, keys))
            series[number] = replace(series[number], problem=describe_failure(error))
    if not histories and hints and hints[0].try_next:
        raise hints[0]
    if histories:
        _add_data(series, histories, timeline.is_by_order, settings)
    progress.report("Reading the series", 1, 1)
    series = [replace(one, product=one.product or settings.name) for one in (*series, *undatable)]
    if not any(one.read for one in series):
        raise InputError(f"no series can be fitted. {series[0].name}: {series[0].problem}")
    if timeline.is_by_order:
        _check_lined_up(series)
    read = [one.data for one in series if one.read]
    return series, [what_was_read(read, len(series) - len(read)), *dict.fromkeys(table.notices)]


def _check_size(groups: list[_Rows], timeline: Timeline, settings: CatalogueSettings) -> None:
    """Each series is laid out on all the file's steps, however few rows it has."""
    steps = max(len(places) for _, places in groups)
    if not timeline.is_by_order:
        steps = len(coarser_calendar(timeline.calendar, timeline.days, settings.step)[2])
    limits.SERIES_STEPS.check(len(groups) * steps)


def _check_count(rows_by_series: Ints, table: Table, keys: _Keys) -> None:
    count, is_sparse = len(rows_by_series), np.median(rows_by_series) <= _FEW_ROWS
    if count > 1 and (rows_by_series.max() == 1 or (is_sparse and not limits.SERIES.allows(count))):
        columns = listing(quoted(table.headings[c]) for c in keys["product"] + keys["store"])
        limit = f" (the limit is {limits.SERIES.most:,})" * (not limits.SERIES.allows(count))
        raise InputError(
            f"{columns} would make {count:,} series{limit}, and most have too few rows to show a "
            "change of price. If that numbers the sales, name the product's own column with "
            f"{setting('product')}. Or else give a history with many steps for each product."
        )
    limits.SERIES.check(count)


def _key_columns(table: Table, named: Mapping[str, list[str]]) -> _Keys:
    """The columns that are named. A product or store that is not is found by its heading."""
    keys = {key: [table.column(name, f"the {key}") for name in named[key]] for key in named}
    for key in _ROLES:
        keys[key] = keys[key] or _headed_like(table, keys, _ROLES[key])[:1]
    return keys


def _headed_like(table: Table, keys: _Keys, roles: Sequence[Role]) -> list[int]:
    free = [c for c in table.other_columns(*chain(*keys.values())) if table.codes[:, c].any()]
    return [c for role in roles for c in free if role_of(table.headings[c]) is role]


def _add_columns_that_tell_apart(
    table: Table, timeline: Timeline, keys: _Keys, named: Mapping[str, list[str]]
) -> None:
    """Add to a found product or store each column that divides its rows of one date, as size may.

    A code settles its product, so the description beside it may vary.
    """
    dates = timeline.steps * (not timeline.is_by_order)
    for key in (key for key in _ROLES if not named[key]):
        if any(role_of(table.headings[column]) is Role.CODE for column in keys[key]):
            continue
        # In rows with no dates and no product, a description is more likely a note.
        has_labels = key == "product" and bool(keys[key] or not timeline.is_by_order)
        for column in _headed_like(table, keys, (*_ROLES[key], *[Role.LABEL] * has_labels)):
            known = [split_by(table, c, True).parts for c in keys["product"] + keys["store"]]
            parts = split_by(table, column, True).parts
            rows = combined([dates, *known])[parts >= 0]
            if len(rows) and combined([rows, parts[parts >= 0]]).max() >= len(np.unique(rows)):
                keys[key].append(column)


def _shared_lines(
    table: Table,
    settings: CatalogueSettings,
    columns: HistoryColumns,
    timeline: Timeline,
    groups: list[_Rows],
) -> Lines | None:
    """All rows, read at once. None after a fault, which then costs only the series that has it."""
    steps = (timeline.steps[places] for _, places in groups)
    has_repeats = any(len(np.unique(own)) < len(own) for own in steps)
    tried = replace(table, notices=[])
    try:
        lines = read_lines(tried, settings, columns.sales, columns.terms, has_repeats)
    except InputError:
        return None
    table.notices += tried.notices
    return lines


def _with_remedy_for_catalogue(error: InputError, table: Table, keys: _Keys) -> InputError:
    """Where a series mixes products or stores, the remedy is to name every column that differs."""
    if "where" not in error.try_next:
        return error
    named = {key: [table.headings[column] for column in keys[key]] for key in _ROLES}
    found = [name for name in error.try_next["where"] if name not in table.settings.wanted]
    for name in found:
        role = role_of(name)
        is_store = role in (Role.STORE, Role.DETAIL) or (
            role is Role.UNKNOWN and named["product"] and not named["store"]
        )
        named["store" if is_store else "product"].append(name)
    named = {key: headings for key, headings in named.items() if headings}
    return InputError(
        f"the rows of one series differ in {listing(map(quoted, found))}. To price them apart, "
        f"set {' and '.join(starmap(setting, named.items()))}; or to take them as one, "
        f"{setting('add_up', True)}."
    ).suggesting(**named)


def _shared_timeline(
    table: Table, settings: CatalogueSettings, columns: SalesColumns, keys: _Keys
) -> tuple[Timeline, list[Series]]:
    """Each row's step. Series whose dates cannot be read leave the table, with their problem."""
    try:
        return timeline_of_sales(table, settings, columns), []
    except InputError:
        is_kept, undatable = np.ones(len(table.rows), dtype=bool), []
        for series, places in _rows_by_series(replace(table, notices=[]), settings, keys):
            try:
                timeline_of_sales(table.part(places), settings, columns)
            except InputError as error:
                is_kept[places] = False
                undatable.append(replace(series, problem=str(error)))
        if not undatable or 2 * is_kept.sum() < len(is_kept):  # so the fault is the whole file's
            raise
    table.keep(is_kept)
    return timeline_of_sales(table, settings, columns), undatable


def _rows_by_series(
    table: Table, settings: CatalogueSettings, keys: _Keys, steps: Ints | None = None
) -> list[_Rows]:
    def split(key: str, otherwise: str) -> Split:
        if keys[key]:
            return split_by_all(table, keys[key], steps)
        return Split(key, [otherwise], np.zeros(len(table.rows), dtype=np.int64))

    picked = names_in(table)
    products, stores = split("product", picked.product), split("store", picked.store)
    categories = split("category", EVERYTHING if settings.substitutes else "")
    is_named = (products.parts >= 0) & (stores.parts >= 0)
    if not is_named.any():
        raise InputError("no row names its product and store. Check those columns.")
    if not is_named.all():
        rows = table.rows[~is_named]
        table.notices.append(f"Left out, with no product or store: row {listing(rows[:1000])}.")
    places = np.flatnonzero(is_named)
    pairs = products.parts[places] * len(stores.texts) + stores.parts[places]
    _check_count(np.unique(pairs, return_counts=True)[1], table, keys)
    order = pairs.argsort(kind="stable")
    category_of = _category_by_product(products, categories, table.notices)
    return [
        _Rows(Series(products.texts[product], stores.texts[store], category_of[product]), own)
        for own in np.split(places[order], np.flatnonzero(np.diff(pairs[order])) + 1)
        for product, store in [(products.parts[own[0]], stores.parts[own[0]])]
    ]


def _category_by_product(products: Split, categories: Split, notices: list[str]) -> list[str]:
    """[product]: its commonest category, or "" with none."""
    is_known = (products.parts >= 0) & (categories.parts >= 0)
    kinds = max(1, len(categories.texts))
    pairs, rows = np.unique(
        (products.parts * kinds + categories.parts)[is_known], return_counts=True
    )
    found = [""] * len(products.texts)
    for pair in pairs[rows.argsort(kind="stable")].tolist():
        found[pair // kinds] = categories.texts[pair % kinds]
    if several := np.flatnonzero(np.bincount(pairs // kinds) > 1).tolist():
        names = listing(products.texts[product] for product in several)
        notices.append(f"These stand in several categories, and keep their commonest: {names}.")
    return found


def _add_data(
    series: list[Series],
    histories: dict[int, History],
    is_by_order: bool,
    settings: CatalogueSettings,
) -> None:
    """Give each series its data set. All end with the file's last sale, and so have one horizon."""
    end = max(map(end_of_sales, histories.values()))
    has_plan = any(history.is_blank[end:].any() for history in histories.values())
    whole = max(len(history.units) for history in histories.values()) if has_plan else end
    if plan := read_plan(settings, next(iter(histories.values())).calendar, end):
        plan.check_names([Names(one.product, one.store) for one in series])
    for number in list(histories):
        progress.report("Reading the series", len(series) + number, 2 * len(series))
        one, history = series[number], histories.pop(number)
        own_end = end_of_sales(history) if is_by_order else end
        if not is_by_order:
            history = history.padded(max(0, whole - len(history.units))).part(slice(whole))
        first = int(history.is_missing.argmin())
        history = replace(
            history.part(slice(first, None)), calendar=history.calendar.later_by(first)
        )
        trial = plan.assignment(Names(one.product, one.store), first, own_end) if plan else None
        try:
            series[number] = _with_data(one, history, own_end - first, trial, settings)
            series[number] = replace(series[number], offset=first)
        except Exception as error:
            series[number] = replace(one, problem=describe_failure(error))
    if plan and not any(one.read and one.read.trial for one in series):
        raise InputError(f"{plan.file}: the plan has no row for these sales. Check its dates.")


def _with_data(
    series: Series,
    history: History,
    steps: int,
    trial: Assignment | None,
    settings: CatalogueSettings,
) -> Series:
    """One that `fit` would refuse as too short or too flat is kept, with a simpler model."""
    # A display that one store never had is no fault in its series.
    varied = [name for name in settings.controls if _varies(history.columns[name])]
    settings = settings.model_copy(update={"controls": varied})
    names = Names(series.product, series.store)
    try:
        data = dataset_of(history, settings, steps, trial)
        return replace(series, read=replace(data, names=names))
    except InputError as error:
        simpler: tuple[dict[str, Any], ...] = (
            {},
            {"season": False},
            {"season": False, "controls": [], "instruments": []},
        )
        for changes in simpler[int((~history.is_missing).sum() < _SEASON_STEPS) :]:
            with suppress(InputError):
                own = settings.model_copy(update=changes)
                data = dataset_of(history, own, steps, trial, may_be_thin=True)
                notice = (
                    f"It borrows from other stores or products, since alone it is refused: {error}"
                )
                data = replace(data, notices=(*data.notices, notice), names=names)
                return replace(series, read=data, is_thin=True)
        raise


def _varies(column: Floats) -> bool:
    return len(np.unique(column[~np.isnan(column)])) > 1


def _check_lined_up(series: list[Series]) -> None:
    """With no dates, only the order of rows says which prices were on the shelf together."""
    lengths: dict[tuple[str, str], set[int]] = {}
    for one in series:
        if one.category and one.read:
            lengths.setdefault((one.category, one.store), set()).add(len(one.data.past))
    if any(len(found) > 1 for found in lengths.values()):
        raise InputError(
            "there are no dates, and products of one category have different numbers of rows, so "
            f"their prices cannot be lined up. Name the dates with {setting('date')}, or leave out "
            "the category."
        )
