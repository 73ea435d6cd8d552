"""From a sales file to a `Catalogue`: read, pool, decide on stocking up, and price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from shelfmarket.catalogues.pooling import pool_demand, shelves, without
from shelfmarket.catalogues.result import Catalogue, Entry, ShelfGain
from shelfmarket.catalogues.series import CatalogueSettings, Series, read_series
from shelfmarket.catalogues.shelf_prices import FittedSeries, price_shelf
from shelfmarket.catalogues.shrinkage import places_by
from shelfmarket.catalogues.stocking_up import chosen_models, has_dip
from shelfmarket.errors import InputError, error_context
from shelfmarket.experiments.executors import Opener
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.replication import Calls
from shelfmarket.experiments.runner import Runner

_STOCKING_UP, _PRICING = range(2)  # the journal's points
_NOBODY_TO_BORROW_FROM = "neither it nor any product like it shows how sales answer to price."
_NOT_SEARCHED = (
    "{} is priced as if nobody stocked up, which may overstate what its promotions gain. "
    "The search for stocking up failed: {}"
)


@dataclass(frozen=True, eq=False)
class CatalogueJob:
    """A file that has been read, so that bad input is refused before any folder is made."""

    settings: CatalogueSettings
    series: list[Series]
    notices: list[str]

    @classmethod
    def read(cls, file: bytes, settings: CatalogueSettings) -> "CatalogueJob":
        with error_context(settings.file), threadpool_limits(1, "blas"):
            series, notices = read_series(file, settings)
            if all(one.problem for one in series):
                raise InputError(
                    f"no series can be fitted. {series[0].product}: {series[0].problem}"
                )
        return cls(settings, series, notices)

    def run(self, journal: Journal, workers: int | None, opener: Opener | None) -> Catalogue:
        def results_of(point: int, calls: Sequence[Any], task: str) -> list[Any]:
            """Each call's result; the text of its error where it failed."""
            numbered = {
                number: partial(_on_one_thread, call) for number, call in enumerate(calls, 1)
            }
            if numbered:
                Runner(Calls(point, numbered), journal, task).run(workers, opener)
            results: dict[int, Any] = dict(journal.outcomes(point))
            results |= {number: error for at, number, error in journal.failures() if at == point}
            return [results[number] for number in numbered]

        read = [one for one in self.series if one.data]
        demands = _on_one_thread(partial(pool_demand, read))
        fitted = [
            FittedSeries(one, demand) for one, demand in zip(read, demands, strict=True) if demand
        ]
        searches = self._searches(fitted)
        results = results_of(_STOCKING_UP, list(searches.values()), "Looking for stocking up")
        found = dict(zip(searches, results, strict=True))
        fitted = _with_stocking_up(fitted, found)
        failures = [
            _NOT_SEARCHED.format(main.series.product, error)
            for main, error in found.items()
            if isinstance(error, str)
        ]
        on_sale = [one for one in fitted if not one.series.problem]
        groups = [
            [on_sale[place] for place in places]
            for places in shelves([one.series for one in on_sale])
        ]
        calls = [partial(price_shelf, group, self.settings) for group in groups]
        return self._collected(groups, results_of(_PRICING, calls, "Pricing"), failures)

    def _searches(self, fitted: Sequence[FittedSeries]) -> dict[FittedSeries, Any]:
        """`fit`'s choice of model in the main store of each product that may be stocked up.

        A series that has no neighbour at all always gets it.
        """
        searches, life, is_alone = {}, self.settings.longest_life, len(fitted) == 1
        for places in places_by(one.series.product for one in fitted).values():
            stores = {
                one: without(data, one.demand.diversion[0] * one.demand.cross_term)
                for one in map(fitted.__getitem__, places)
                if (data := one.series.data) and not one.series.is_thin
            }
            if stores:
                main = max(stores, key=lambda one: stores[one].sold.sum())
                if is_alone or (life != 1 and has_dip(stores[main])):
                    searches[main] = partial(chosen_models, stores[main], life, is_alone)
        return searches

    def _collected(
        self, groups: Sequence[Sequence[FittedSeries]], results: Sequence[Any], notices: list[str]
    ) -> Catalogue:
        entries = {
            one: Entry(one, problem=one.problem or _NOBODY_TO_BORROW_FROM) for one in self.series
        }
        gains = []
        for group, result in zip(groups, results, strict=True):
            has_failed = isinstance(result, str)
            records = [{"problem": result}] * len(group) if has_failed else result["products"]
            for one, record in zip(group, records, strict=True):
                entries[one.series] = Entry(one.series, one, record, record.get("problem"))
            if not has_failed:
                category, diversion = group[0].series.category, group[0].demand.diversion
                gains.append(ShelfGain(category, diversion, result["profit"], result["gains"]))
        return Catalogue(self.settings, list(entries.values()), gains, [*self.notices, *notices])


def _on_one_thread(call: Any) -> Any:
    """On matrices this small threads only wait, and their number could change the last digits."""
    with threadpool_limits(1, "blas"):
        return call()


def _with_stocking_up(
    fitted: Sequence[FittedSeries], found: dict[FittedSeries, Any]
) -> list[FittedSeries]:
    """Give every store of a product the models that were chosen in its main store."""
    mains = {
        main.series.product: main
        for main, models in found.items()
        if isinstance(models, list) and models
    }
    decided = []
    for one in fitted:
        if (main := mains.get(one.series.product)) and main.series.data:
            there = (float(main.demand.elasticities[0, 0]), float(main.series.data.past.tick.size))
            decided.append(
                replace(one, decided=found[main], main_store=None if one is main else there)
            )
        else:
            decided.append(one)
    return decided
