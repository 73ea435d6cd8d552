"""Reads a trial's plan: which arm each store and product was in, on each step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.naming import Names
from shelfmarket.advice.settings import FitSettings
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, error_context, listing, quoted, suggest
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, read_measures
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.mixing import PRODUCT_ROLES, Role, Split, combined, role_of, split_by
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.settings import TableSettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import moments_of

NO_ARM = -1
_ARM = ("arm", "group", "treatment", "variant")


class Assignment(NamedTuple):
    """A series' part in a trial, with an entry for each step of its history; or a plan's rows."""

    arms: Ints  # 0 or 1, or NO_ARM outside the trial
    is_counted: Flags
    pairs: Ints  # the blocks or stores that a coin was tossed between; -1 where the plan has none
    prices: Floats  # as planned; NaN where the plan gives none
    arm_names: list[str]
    steps_left: int  # of the plan, that the sales do not reach yet

    def sets_price(self, charged: Floats) -> Flags:
        """[step]: its own steps, and one on either side that has part of a trial's price in it."""
        is_set = self.arms != NO_ARM
        first, last = np.flatnonzero(is_set)[[0, -1]].tolist()
        for step in (first - 1, last + 1):
            if 0 < step < len(charged) - 1:
                before, own, after = charged[step - 1 : step + 2]
                is_set[step] = (own - before) * (after - own) > 0
        return np.asarray(is_set)


class _PlanSettings(TableSettings):
    is_for_advice = True  # so that names are told apart as they are in the sales


@dataclass(frozen=True, eq=False)
class TrialPlan:
    file: str
    steps: Ints  # [row]: on the sales' calendar
    products: Split | None
    stores: Split | None
    rows: Assignment

    def assignment(self, series: Names, first: int, end: int) -> Assignment | None:
        """A series' part, if it has one. Its history runs from `first` to before `end`."""
        key = _key_in(self.products, series.product), _key_in(self.stores, series.store)
        rows = self._rows_by_series.get(key, np.zeros(0, dtype=np.int64))
        rows = rows[(first <= self.steps[rows]) & (self.steps[rows] < end)]
        if not len(rows):
            return None
        arms, is_counted, pairs, prices = (
            np.full(end - first, none) for none in (NO_ARM, False, -1, np.nan)
        )
        found = self.rows._replace(arms=arms, is_counted=is_counted, pairs=pairs, prices=prices)
        for by_step, by_row in zip(found[:4], self.rows[:4], strict=True):
            by_step[self.steps[rows] - first] = by_row[rows]
        return found

    def check_names(self, series: Sequence[Names]) -> None:
        """Refuse a plan that names a product or a store which the sales lack."""
        for noun, split in self._splits:
            known = {_key_in(split, name): name for one in series for name in [getattr(one, noun)]}
            if lacking := [name for name in split.texts if _key(name) not in known]:
                remedy = (
                    suggest(lacking[0], known.values()) if any(known) else "Remove that column."
                )
                named = listing(map(quoted, lacking))
                raise InputError(f"{self.file}: the sales have no {noun} {named}. {remedy}")

    def of_one_series(self, series: Names, steps: int) -> Assignment:
        """For `fit`, which may read one part of a plan for several products or stores."""
        for noun, split in self._splits:
            if _key_in(split, name := getattr(series, noun)) not in map(_key, split.texts):
                raise InputError(
                    f"{self.file}: the plan is for the {noun}{'s' * (len(split.texts) > 1)} "
                    f"{listing(map(quoted, split.texts))}, and these sales "
                    + (f"are of {quoted(name)}. " if name else f"name no {noun}. ")
                    + "Give the plan that was made for them, or the sales that it was made for."
                )
        if (found := self.assignment(series, 0, steps)) is None:
            raise InputError(f"{self.file}: the plan has no row for these sales. Check its dates.")
        return found

    @property
    def _splits(self) -> list[tuple[str, Split]]:
        both = (("product", self.products), ("store", self.stores))
        return [(noun, split) for noun, split in both if split]

    @cached_property
    def _rows_by_series(self) -> dict[tuple[str, str], Ints]:
        splits = (self.products, self.stores)
        series = combined([split.parts if split else 0 * self.steps for split in splits])
        order = series.argsort(kind="stable")
        found = {}
        for rows in np.split(order, np.flatnonzero(np.diff(series[order])) + 1):
            product, store = (_key(s.texts[s.parts[rows[0]]]) if s else "" for s in splits)
            found[product, store] = rows
        return found


def read_plan(settings: FitSettings, calendar: Calendar, steps: int) -> TrialPlan | None:
    """Any plan that the settings name, placed on the calendar of sales of so many steps."""
    if settings.trial is None:
        return None
    file = settings.trial.file
    with error_context(file):
        reading = _PlanSettings(file=file, date_order=settings.date_order)
        table = _open(settings.trial.data, reading, settings.date)
        places = _steps_of(table, calendar, steps)
        arms = _names(table, table.find(None, _ARM, "the arms"), "arm")
        if arms is None:
            raise InputError('the plan has no column "arm". Add one, with a name for each price.')
        if len(arms.texts) != 2:
            raise InputError(
                f"a trial compares two arms, and this plan has {len(arms.texts)}: "
                f"{listing(map(quoted, arms.texts))}. Give each row one of two names."
            )
        products, stores = (
            _names(table, _column_of(table, roles), noun)
            for noun, roles in (("product", PRODUCT_ROLES), ("store", (Role.STORE,)))
        )
        counted, pairs, prices = (table.find(None, [n], n) for n in ("counted", "pair", "price"))
        rows = Assignment(
            arms.parts,
            np.ones(len(places), bool) if counted is None else read_measures(table, counted) != 0,
            np.full(len(places), -1) if pairs is None else split_by(table, pairs).parts,
            np.full(len(places), np.nan) if prices is None else read_amounts(table, [prices])[:, 0],
            arms.texts,
            len(np.unique(places[places >= steps])),
        )
        keys = combined([places, *(split.parts for split in (products, stores) if split)])
        if (is_split := np.bincount(keys, arms.parts) % np.bincount(keys) > 0).any():
            raise InputError(
                f"row {listing(table.rows[is_split[keys]], 2)} put one {calendar.step} in both "
                "arms. Keep one, or add a column store or product that tells them apart."
            )
    return TrialPlan(file, places, products, stores, rows)


def _open(data: bytes, reading: TableSettings, date_heading: str | None) -> Table:
    table = open_table(data, reading, None, ["arm"])
    if date_heading and table.named(date_heading):
        table.day_column = table.column(date_heading, "the step")
    return table


def _steps_of(table: Table, calendar: Calendar, steps: int) -> Ints:
    """[row]: its step among those of the sales."""
    if table.day_column is None:
        raise InputError("the plan has no column of dates or steps. Head one date or day.")
    moments, are_dates = moments_of(table, table.day_column)
    if np.isnan(moments).any():
        table.refuse(
            int(np.isnan(moments).argmax()), table.day_column, "but each row needs its step."
        )
    if are_dates != (calendar.start is not None):
        kinds = ("dates", "numbered steps") if are_dates else ("numbered steps", "dates")
        raise InputError("the plan has {}, and the sales have {}. Write both alike.".format(*kinds))
    distinct, rows = np.unique(moments.astype(np.int64), return_inverse=True)
    places = (distinct - calendar.number_of(0)) // calendar.length
    if are_dates:
        places = np.array(
            [calendar.place_of(date.fromordinal(day))[0] for day in distinct.tolist()]
        )
    if places[0] < 0 or places[0] >= steps:
        first, last = (calendar.describe(np.arange(steps) == end) for end in (0, steps - 1))
        table.refuse(
            int(moments.argmin()),
            table.day_column,
            f"but the sales run from {first} to {last}. Give sales that cover the trial.",
        )
    return np.asarray(places[rows])


def _column_of(table: Table, roles: Iterable[Role]) -> int | None:
    others = [c for c in table.other_columns() if names.bare(table.headings[c]) not in _ARM]
    found = (c for role in roles for c in others if role_of(table.headings[c]) is role)
    return next((column for column in found if table.codes[:, column].any()), None)


def _names(table: Table, column: int | None, noun: str) -> Split | None:
    if column is None:
        return None
    split = split_by(table, column, holds_names=True)
    if (split.parts < 0).any():
        table.refuse(int(split.parts.argmin()), column, f"but each row needs its {noun}.")
    return split


def _key_in(split: Split | None, name: str) -> str:
    """Sales that name no product, or no store, are taken to be of the plan's only one."""
    if split is None:
        return ""
    return _key(split.texts[0] if not name and len(split.texts) == 1 else name)


def _key(name: str) -> str:
    """Our own plan puts an apostrophe before a name that a spreadsheet would take for a formula."""
    return names.spelling(name.lstrip("'"))
