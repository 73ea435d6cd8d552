"""The `Catalogue` result: its tables, its findings, and any one series' `Fit`."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from shelfmarket import progress
from shelfmarket.arrays import Floats
from shelfmarket.catalogues.series import CatalogueSettings, Series
from shelfmarket.catalogues.shelf_prices import FittedSeries, Record, advice_from, candidate_from
from shelfmarket.catalogues.shrinkage import places_by
from shelfmarket.errors import InputError, listing, setting, suggest
from shelfmarket.fitting.advice_text import gain_texts
from shelfmarket.fitting.bootstrap import Interval
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.model_selection import given_selection
from shelfmarket.fitting.result import Fit
from shelfmarket.fitting.scenario_files import scenario_files
from shelfmarket.market.price_rules import true_runs
from shelfmarket.version import FORMAT

_PRODUCT_COLUMNS = """product store category elasticity low high share verdict price_now advised
    promotions gain gain_low gain_high borrowed problem scenario""".split()  # noqa: SIM905
_PRICED_ALONE = (
    "Each product is priced alone, so sales that a lower price takes from your other products "
    "count as gain. To price them together, set {} or {}."
)
_ROUGH = (
    "A product's gain is what its change adds to its category's profit, with the other changes "
    "made, so these gains need not add up to the whole. Diversion is a rough figure, and rivals "
    "are taken not to react."
)
_IN_A_CATALOGUE = (
    "This is one series of a catalogue. Its demand is pooled with its neighbours', and its gain is "
    "its category's. Its scenario holds this product alone, so optimal there ignores the others."
)


def label(product: str, store: str) -> str:
    return f"{product} @ {store}" if store else product


class Entry(NamedTuple):
    """One series, with its demand and its record from `price_shelf` unless it has a problem."""

    series: Series
    fitted: FittedSeries | None = None
    record: Record | None = None
    problem: str | None = None

    @property
    def name(self) -> str:
        return label(self.series.product, self.series.store)


class ShelfGain(NamedTuple):
    """One category in one store. Figures are the estimate, and then the draws."""

    category: str
    diversion: Floats
    profit: float  # as charged
    gains: list[float]


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue:
    """Demand and advised prices for every product and store. See `catalogue`.

    Amounts are money over the steps that are priced, and intervals are 95%.

    Attributes
    ----------
    findings, notices : list of str
        The answer in plain words, and what it rests on.
    products, summary : DataFrame
        A row for each `product` and `store`: its `elasticity`, `verdict`, `price_now`, `advised`
        regular price and `gain`, or its `problem`. docs/catalogue.md explains the columns.
    prices : DataFrame
        A row for each of those and each step: `advised`, `expected_units` and `as_charged`.
    categories : DataFrame
        A row for each `category`: its `diversion`, and the `gain` of the whole.
    """

    settings: CatalogueSettings
    entries: list[Entry]
    shelves: list[ShelfGain]
    read_notices: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.settings.name, *self.findings, *self.notices])

    @property
    def findings(self) -> list[str]:
        verdicts = Counter(self.products["verdict"].dropna())
        total, profit = self.gain, sum(shelf.profit for shelf in self.shelves)
        of_all = f"{verdicts['change']:,} of {len(self.entries):,} prices"
        if verdicts["needs cost"]:
            cost = next(
                (e.series.data.costs.likely_column for e in self.entries if e.series.data), None
            )
            remedy = setting("unit_cost", cost or "COST")
            lead = f"Keep your prices until you give a unit cost. Set {remedy}."
        elif not verdicts["change"]:
            lead = "Keep your prices: no change within your limits is sure enough to gain."
        else:
            estimate, low, high = gain_texts(total, profit)
            when = "should add" if self.looks_ahead else "would have added"
            lead = (
                f"Change {of_all}. Together that {when} {estimate} to profit. The 95% range is "
                f"{low} to {high}, so start with the largest gains and fit again."
            )
        problems, thin = int(self.products["problem"].count()), int(self.products["borrowed"].sum())
        return [
            lead,
            *[f"{problems:,} series could not be judged; each has its problem listed."]
            * (problems > 0),
            *[f"{thin:,} series had too little history to be fitted alone."] * (thin > 0),
        ]

    @property
    def notices(self) -> list[str]:
        alone = {entry.series.product for entry in self.entries if not entry.series.category}
        notices = [*self.read_notices, *self._shared_notes]
        if len(self.categories):
            notices.append(_ROUGH)
            notices += [
                f"With no category, these are priced alone: {listing(sorted(alone))}."
            ] * bool(alone)
        elif len(alone) > 1:
            notices.append(
                _PRICED_ALONE.format(setting("category", "COLUMN"), setting("substitutes", True))
            )
        if unread := [e.name for e in self.entries if e.series.category and not e.series.data]:
            notices.append(
                "Sales taken from a series that could not be read count as gain, so mend these "
                f"before you lower a price beside them: {listing(unread)}."
            )
        if noted := [entry for entry in self.entries if self._own_notes(entry)]:
            notices.append(
                f"The table of notes has more on {len(noted):,} series, such as {noted[0].name}: "
                f"{self._own_notes(noted[0])[0]}"
            )
        return notices

    @property
    def looks_ahead(self) -> bool:
        return any(entry.series.data and entry.series.data.looks_ahead for entry in self.entries)

    @cached_property
    def gain(self) -> Interval:
        """What all the advice adds to profit."""
        return _summed(self.shelves)

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row for each product and store."""
        rows = [_product_row(entry, _folder_of(n, entry)) for n, entry in enumerate(self.entries)]
        return pd.DataFrame(rows, columns=_PRODUCT_COLUMNS)

    @property
    def summary(self) -> pd.DataFrame:
        return self.products

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each product, store and step to be priced."""
        parts = [_price_columns(entry) for entry in self.entries if not entry.problem]
        names = parts[0] if parts else ()
        return pd.DataFrame(
            {name: np.concatenate([part[name] for part in parts]) for name in names}
        )

    @cached_property
    def categories(self) -> pd.DataFrame:
        """A row for each category. With a single product, it has no diversion."""
        products = self.products.groupby("category")["product"].nunique()
        rows = []
        for name, places in places_by(shelf.category for shelf in self.shelves).items():
            own = [self.shelves[place] for place in places]
            if name:
                diversion = Interval.of(own[0].diversion) if products[name] > 1 else [np.nan] * 3
                rows.append(
                    [name, products[name], *diversion, sum(s.profit for s in own), *_summed(own)]
                )
        columns = ["category", "products", "diversion", "low", "high", "as_charged_profit"]
        return pd.DataFrame(rows, columns=[*columns, "gain", "gain_low", "gain_high"])

    def fit(self, product: object, store: object = None) -> Fit:
        """One series' fit, with its advice from this catalogue, and a scenario that runs.

        Parameters
        ----------
        product, store : str or int
            As in `products`. The store may be left out where the product has only one.

        Returns
        -------
        Fit
        """
        entry = self._entry(str(product), store)
        if entry.problem or not (entry.fitted and entry.record):
            raise InputError(f"{entry.name} has no fit: {entry.problem}")
        data, settings = _dataset(entry), self.settings.model_copy(update={"name": entry.name})
        data = replace(data, notices=(*data.notices, *[_IN_A_CATALOGUE] * (len(self.entries) > 1)))
        estimate = entry.fitted.estimate(data)
        models = given_selection(data, entry.fitted.estimate(data, 0), estimate)
        return Fit(settings, data, models, advice_from(entry.record, data, estimate, settings))

    @property
    def files(self) -> dict[str, bytes]:
        """Each series' scenario and its tables, by their paths in a folder."""
        files: dict[str, bytes] = {}
        for number, entry in enumerate(self.entries):
            progress.report("Writing scenarios", number, len(self.entries))
            if entry.fitted and entry.record and not entry.problem:
                data, settings = (
                    _dataset(entry),
                    self.settings.model_copy(update={"name": entry.name}),
                )
                own = scenario_files(
                    settings, data, entry.fitted.estimate(data), candidate_from(entry.record)
                )
                files |= {f"{_folder_of(number, entry)}/{name}": text for name, text in own.items()}
        progress.report("Writing scenarios", 1, 1)
        return files

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""

        def records(table: pd.DataFrame) -> list[Record]:
            return list(table.astype(object).where(table.notna(), None).to_dict("records"))

        return {
            "format": FORMAT,
            "name": self.settings.name,
            "gain": self.gain._asdict(),
            "products": records(self.products),
            "categories": records(self.categories),
            "findings": self.findings,
            "notices": self.notices,
        }

    def chunked_tables(self) -> dict[str, Callable[[], Iterator[pd.DataFrame]]]:
        notes = [
            {"product": entry.series.product, "store": entry.series.store, "note": notice}
            for entry in self.entries
            for notice in self._own_notes(entry)
        ]
        tables = {
            "products": self.products,
            "prices": self.prices,
            "categories": self.categories,
            "notes": pd.DataFrame(notes),
        }
        return {name: partial(iter, [table]) for name, table in tables.items() if len(table)}

    @cached_property
    def _shared_notes(self) -> list[str]:
        """What holds of every series that was read."""
        first, *others = (entry.series.data.notices for entry in self.entries if entry.series.data)
        return [note for note in first if all(note in notes for notes in others)]

    def _own_notes(self, entry: Entry) -> list[str]:
        notes = entry.series.data.notices if entry.series.data else ()
        return [note for note in notes if note not in self._shared_notes]

    def _entry(self, product: str, store: object) -> Entry:
        found = [entry for entry in self.entries if entry.series.product == product]
        if not found:
            names = dict.fromkeys(entry.series.product for entry in self.entries)
            raise InputError(f'there is no product "{product}". {suggest(product, names)}')
        stores = {entry.series.store: entry for entry in found}
        if store is None and len(stores) == 1:
            return found[0]
        if str(store) not in stores:
            raise InputError(
                f'name one of the stores that sell "{product}". {suggest(str(store), stores)}'
            )
        return stores[str(store)]


def _summed(shelves: list[ShelfGain]) -> Interval:
    return Interval.of(
        np.sum([shelf.gains for shelf in shelves], axis=0) if shelves else np.zeros(2)
    )


def _dataset(entry: Entry) -> Dataset:
    """A priced series' data, with the other products at their advised prices."""
    assert entry.fitted and entry.record
    return entry.fitted.dataset(np.array(entry.record["cross_term"]))


def _folder_of(number: int, entry: Entry) -> str:
    """The number keeps apart names that differ only in what a path cannot hold."""
    words = re.sub(r"[\W_]+", "-", entry.name.casefold())[:40].strip("-")
    return f"scenarios/{number + 1}-{words}".rstrip("-")


def _product_row(entry: Entry, folder: str) -> Record:
    series, record = entry.series, entry.record
    row = {
        "product": series.product,
        "store": series.store,
        "category": series.category,
        "borrowed": series.is_thin and not entry.problem,
    }
    if entry.problem or not (record and series.data):
        return row | {"problem": entry.problem}
    chosen, amount = candidate_from(record), series.data.horizon.tick.amount
    is_offer = chosen.prices[series.data.horizon.is_open] < (chosen.regular or 0)
    return row | {
        **dict(zip(("elasticity", "low", "high"), record["elasticity"], strict=True)),
        "share": record["share"],
        "verdict": record["verdict"],
        "price_now": amount(record["today"]),
        "advised": amount(chosen.regular) if chosen.regular else np.nan,
        "promotions": len(true_runs(is_offer)) if record["verdict"] == "change" else np.nan,
        **dict(zip(("gain", "gain_low", "gain_high"), record["gain"], strict=True)),
        "scenario": folder,
    }


def _price_columns(entry: Entry) -> Record:
    assert entry.series.data and entry.record
    steps, chosen = entry.series.data.horizon, candidate_from(entry.record)
    # Looking back, steps count from the file's first, so that all products line up.
    first = 1 if entry.series.data.looks_ahead else entry.series.offset + 1
    return {
        "product": np.full(len(steps), entry.series.product, dtype=object),
        "store": np.full(len(steps), entry.series.store, dtype=object),
        "day": first + np.arange(len(steps)),
        **({"date": np.array(steps.dates, "datetime64[s]")} if steps.dates else {}),
        "advised": steps.prices if entry.record["doubt"] else steps.at(chosen.prices).prices,
        "expected_units": np.array(entry.record["units"]),
        "as_charged": steps.prices,
    }
