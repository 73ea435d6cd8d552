"""From a sales file to a `Catalogue` or a `Fit`: read it, fit and price each pool, and add up."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shelfmarket.advice.catalogue import CATEGORY_COLUMNS, PRODUCT_COLUMNS, Catalogue
from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.advice.data.dataset import read_dataset
from shelfmarket.advice.data.series import Series, by_size, read_series
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.cannibalisation import with_sales_taken
from shelfmarket.advice.model.pooling import member_of, pools_of
from shelfmarket.advice.model.posterior import DRAWS
from shelfmarket.advice.model.validation import Backtest, Totals, recent_totals
from shelfmarket.advice.numerics import quietly
from shelfmarket.advice.records import TASK, Pool, columns_of
from shelfmarket.advice.report import catalogue_text
from shelfmarket.advice.report.advice_text import THIN
from shelfmarket.advice.report.trial_text import trial_command
from shelfmarket.advice.settings import FitSettings, open_sales
from shelfmarket.advice.trial.arms import Tested, compare_arms
from shelfmarket.errors import error_context
from shelfmarket.experiments.frames import as_records
from shelfmarket.experiments.metrics import Record
from shelfmarket.jobs.executors import Opener, cores
from shelfmarket.jobs.journal import Journal
from shelfmarket.jobs.runner import Runner
from shelfmarket.jobs.work import Calls
from shelfmarket.version import FORMAT

_POINT = 0  # the journal's only one
# The draws are halved beyond so many series, and again beyond so many steps to price in all.
_MANY_SERIES, _MANY_STEPS = 100, 300_000


def fit_sales(sales: object, keys: Mapping[str, Any]) -> Fit:
    """A catalogue of one series, which must be able to stand alone."""
    file, own = open_sales(sales, keys, FitSettings)
    settings = CatalogueSettings.model_construct(own.model_fields_set, **dict(own))
    with error_context(settings.file), quietly():
        data = read_dataset(file, settings)
        series = Series(settings.name, "", "", data)
        fit = CatalogueJob(settings, [series], []).fit_of(settings.name, "")
        sells_more = fit.advice and fit.advice.sells_more(data.horizon, fit.models.chosen)
        # Reading the other products takes time, so it waits until the advice may depend on them.
        if not (data.has_other_products and (sells_more or data.plan)):
            return fit
        tested = with_sales_taken([series], file, settings)
        return CatalogueJob(settings, tested, []).fit_of(settings.name, "")


@dataclass(frozen=True, eq=False)
class CatalogueJob:
    """A file that has been read, so that bad input is refused before any folder is made."""

    settings: CatalogueSettings
    series: list[Series]
    notices: list[str]

    def __post_init__(self) -> None:
        if self.settings.trial:  # only to refuse a plan that cannot be read
            compare_arms([member_of(one, one.data.units) for one in self.series if one.read])

    @classmethod
    def read(cls, file: bytes, settings: CatalogueSettings) -> "CatalogueJob":
        with error_context(settings.file), quietly():
            series, notices = read_series(file, settings)
            return cls(settings, with_sales_taken(series, file, settings), notices)

    @cached_property
    def pools(self) -> list[Pool]:
        numbers = {one: number for number, one in enumerate(self.series)}
        steps, draws = sum(len(one.data.horizon) for one in self.series if one.read), DRAWS
        if len(numbers) > _MANY_SERIES:
            draws //= 4 if steps > _MANY_STEPS else 2
        pools = sorted(pools_of(self.series), key=len, reverse=True)
        return [Pool({one: numbers[one] for one in own}, self.settings, draws + 1) for own in pools]

    def fit_of(self, product: str, store: str) -> Fit:
        """One series' whole fit. Its pool is worked out again for that."""
        return next(
            pool.fit_of(one)
            for pool in self.pools
            for one in pool.numbers
            if (one.product, one.store) == (product, store)
        )

    def run(
        self, journal: Journal, workers: int | None, opener: Opener | None
    ) -> tuple[Catalogue, bool]:
        """The result, and whether some work failed that is worth trying again."""
        calls: list[Callable[[], object]] = [pool.record for pool in self.pools]
        calls += [pool.backtests for pool in self.pools]
        for number, record in journal.outcomes(_POINT):
            if record["has_failures"]:
                journal.forget(_POINT, number)
        if workers is None and opener is None and len(self.series) > _MANY_SERIES:
            # One pool is one piece of work. If it is most of the file, workers would only copy it.
            workers = 1 if 2 * len(self.pools[0].numbers) > len(self.series) else cores()
        work = Calls(_POINT, dict(enumerate(calls, 1)))
        Runner(work, journal, TASK).run(workers, opener)
        done: dict[int, Any] = dict(journal.outcomes(_POINT))
        failures = {number: error for _, number, error in journal.failures()}
        records = [
            done.get(number) or _failed(pool, failures[number])
            for number, pool in enumerate(self.pools, 1)
        ]
        backtests = {
            number: Backtest(*figures)
            for call, record in done.items()
            for number, figures in (record["series"] if call > len(self.pools) else ())
        }
        has_failures = bool(failures) or any(record["has_failures"] for record in done.values())
        with quietly():
            return _Collected(self, records, backtests).catalogue(), has_failures


def _failed(pool: Pool, error: str) -> Record:
    """The record of a pool whose worker died."""
    nothing = np.zeros((2, pool.draws)).tolist()
    rows = [{"number": number, "row": {"problem": error}} for number in pool.numbers.values()]
    sums = {"units": 0, "profit": 0, "gains": nothing, "plan_gains": nothing, "diversion": None}
    return {"series": rows, **sums}


@dataclass(frozen=True, eq=False)
class _Collected:
    """The pools' records, as tables and words."""

    job: CatalogueJob
    records: Sequence[Record]  # by pool
    backtests: dict[int, Backtest]  # by series' number

    def catalogue(self) -> Catalogue:
        job, overall, notes = self.job, self._overall, self._notes
        needs_trial = overall.thin or not (self._products["verdict"] == "change").all()
        document = {
            "format": FORMAT,
            "name": job.settings.name,
            "tested": overall.tested and overall.tested.as_dict(),
            "gain": overall.gain._asdict(),
            "plan_gain": overall.plan_gain and overall.plan_gain._asdict(),
            "as_charged_profit": overall.forecast.profit,
            "recent": overall.recent._asdict(),
            "backtest": overall.backtest.as_dict(),
            "products": as_records(self._products),
            "categories": as_records(self._categories),
            "command": trial_command(job.settings) if needs_trial else None,
            "findings": catalogue_text.findings(job.settings, job.series, self._products, overall),
            "notices": [*job.notices, *catalogue_text.notices(job.series, notes, overall)],
        }
        files = {
            f"{record['row']['scenario']}/{name}": text.encode()
            for record in self._priced.values()
            for name, text in record["files"].items()
        }
        tables = {"prices": self._prices, "notes": notes}
        return Catalogue(document, tables, lambda: files, job.fit_of)

    @cached_property
    def _by_series(self) -> dict[Series, Record]:
        """Each series' record, with the series in the order of the file."""
        found = {own["number"]: own for record in self.records for own in record["series"]}
        return {
            one: found.get(number) or {"row": {"problem": one.problem}}
            for number, one in enumerate(self.job.series)
        }

    @cached_property
    def _priced(self) -> dict[Series, Record]:
        return {one: record for one, record in self._by_series.items() if "files" in record}

    @cached_property
    def _has_plan(self) -> bool:
        return any(one.data.plan for one in self._priced)

    @cached_property
    def _products(self) -> pd.DataFrame:
        rows = [
            {"product": one.product, "store": one.store, "category": one.category}
            | {"borrowed": False, **record["row"]}
            for one, record in self._by_series.items()
        ]
        return pd.DataFrame(rows, columns=PRODUCT_COLUMNS)

    @cached_property
    def _categories(self) -> pd.DataFrame:
        counts, rows = self._products.groupby("category")["product"].nunique(), []
        pairs = zip(self.job.pools, self.records, strict=True)
        for pool, record in sorted(pairs, key=lambda pair: min(pair[0].numbers.values())):
            if name := next(iter(pool.numbers)).category:
                figures = record["diversion"] or [np.nan] * 3
                plan = Interval.of(np.array(record["plan_gains"]))
                rows.append(
                    {"category": name, "products": counts[name]}
                    | dict(zip(("diversion", "low", "high"), figures, strict=True))
                    | {"as_charged_profit": record["profit"]}
                    | columns_of("gain", Interval.of(np.array(record["gains"])))
                    | (columns_of("plan_gain", plan) if self._has_plan else {})
                )
        return pd.DataFrame(rows, columns=None if rows else CATEGORY_COLUMNS)

    @cached_property
    def _prices(self) -> pd.DataFrame:
        parts = []
        for one, record in self._priced.items():
            steps = one.data.horizon
            names = {"product": one.product, "store": one.store}
            part = {key: np.full(len(steps), name, dtype=object) for key, name in names.items()}
            # Looking back, steps count from the file's first, so that all products line up.
            part |= steps.labels(0 if one.data.looks_ahead else one.offset)
            part |= {"advised": record["advised"], "expected_units": record["units"]}
            part["as_charged"] = steps.prices
            if self._has_plan:
                part["planned"] = (one.data.plan or steps).prices
                part["planned_units"] = record["planned_units"]
            parts.append(part)
        headings = parts[0] if parts else ()
        return pd.DataFrame(
            {key: np.concatenate([part[key] for part in parts]) for key in headings}
        )

    @cached_property
    def _notes(self) -> pd.DataFrame:
        shared = set(catalogue_text.shared_notes(self.job.series))
        rows = [
            (one.product, one.store, note)
            for one in self.job.series
            for note in (one.data.notices if one.read else ())
            if note not in shared
        ]
        return pd.DataFrame(rows, columns=["product", "store", "note"])

    @cached_property
    def _overall(self) -> catalogue_text.Overall:
        gain, plan_gain = (
            Interval.of(np.sum([record[key] for record in self.records], axis=0))
            for key in ("gains", "plan_gains")
        )
        priced, records = self._priced, self._by_series.values()
        recent = [recent_totals(one.data) for one in priced]
        steps = max((len(one.data.horizon) for one in priced), default=0)
        units = sum(record["units"] for record in self.records)
        return catalogue_text.Overall(
            gain,
            plan_gain if self._has_plan else None,
            Totals(steps, units, sum(record["profit"] for record in self.records)),
            Totals(
                max((one.steps for one in recent), default=0),
                *(sum(one[n] for one in recent) for n in (1, 2)),
            ),
            Backtest.total(
                self.backtests[record["number"]]
                for record in priced.values()
                if record["number"] in self.backtests
            ),
            self._tested(),
            sum(record.get("disagrees", False) for record in records),
            sum(record["row"]["action"].endswith(THIN) for record in priced.values()),
            [one.name for one, record in priced.items() if record["loses_money"]],
            sum(record["shares_its_price"] for record in priced.values()),
        )

    def _tested(self) -> Tested | None:
        if not self.job.settings.trial:
            return None
        members = [
            member_of(one, np.array(self._by_series[one].get("at_one_price", one.data.units)))
            for one in by_size(self.job.series)
        ]
        return compare_arms(members)
