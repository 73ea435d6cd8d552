"""What the commands return. Every table is a pandas DataFrame with one row for each observation."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from shelfmarket.arrays import Ints
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.metrics import (
    CALENDAR_COST,
    COMMITTED,
    GAIN,
    NEXT_UNIT,
    RIVAL_TOTALS,
    SEASON_PLAN,
    WAR,
    Record,
    metrics_of,
    money_metrics,
    notices_of,
    planned_outcome,
    policy_settings,
    simulated_outcome,
)
from shelfmarket.experiments.sensitivity import SobolGrid
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import markdown_days
from shelfmarket.market.schedule import Schedule
from shelfmarket.notebook import ShownInNotebook
from shelfmarket.scenario.export import as_files
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import Simulator
from shelfmarket.simulation.records import Records, with_announced
from shelfmarket.version import FORMAT

Chunks = Callable[[], Iterator[pd.DataFrame]]

SOLVED = (
    *("status", "upper_bound", "revenue", "profit"),
    *COMMITTED,
    *CALENDAR_COST,
    *RIVAL_TOTALS,
    *WAR,
    *SEASON_PLAN,
    *NEXT_UNIT,
    *GAIN,
)


def json_header(scenario: Scenario) -> Record:
    """The keys that every JSON document starts with."""
    return {"format": FORMAT, "scenario": scenario.name, "seed": scenario.seed}


def daily_frame(scenario: Scenario, strategy: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table of one strategy's columns by day, with `strategy` and any `date` added."""
    frame = pd.DataFrame(columns, copy=False)
    place = np.full(len(frame), list(scenario.strategies).index(strategy))
    frame.insert(0, "strategy", pd.Categorical.from_codes(place, list(scenario.strategies)))
    if scenario.dates is not None:
        frame.insert(2, "date", scenario.dates[np.asarray(columns["day"]) - 1])
    return frame


def concatenated(chunks: Chunks) -> pd.DataFrame:
    frames = list(chunks())
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


@dataclass(frozen=True, eq=False, repr=False)
class Solution(ShownInNotebook):
    """Each strategy's prices, and what they earn if every buyer keeps to plan. See `solve`.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy: its `status`, and `upper_bound`, `revenue` and `profit` in money.
    prices : DataFrame
        A row for each strategy and day, from 1, with its `price` in money. NaN is a closed day.
    goods, cross_effects : DataFrame
        With several goods, what each sells and earns, and how its price moves the others' sales.
        They are empty with one `[good]`.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    scenario: Scenario
    market: Market
    schedules: dict[str, Schedule]

    def __repr__(self) -> str:
        return "\n".join([self.scenario.name, self.summary.to_string(index=False), *self.notices])

    @property
    def notices(self) -> list[str]:
        return [*self.scenario.notices, *notices_of(self.schedules)]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a strategy."""
        rows = [{"strategy": name, **metrics} for name, metrics in self._outcomes.items()]
        frame = pd.DataFrame(rows)
        return frame.astype({name: float for name in ("upper_bound", *WAR) if name in frame})

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each strategy and day; a closed day's price is NaN."""
        return concatenated(self._price_chunks)

    @property
    def goods(self) -> pd.DataFrame:
        """A row for each strategy and good; empty without [[goods]]."""
        return pd.DataFrame()

    @property
    def cross_effects(self) -> pd.DataFrame:
        """A row for each strategy, good whose prices rise, and good; empty without [[goods]]."""
        return pd.DataFrame()

    def for_good(self, good: str) -> "Solution":
        """The result for one of several goods, as its own seller sees it. The plots take this.

        Parameters
        ----------
        good : str
            Its name under [[goods]].

        Returns
        -------
        Solution or Simulation

        Examples
        --------
        >>> result = shelfmarket.solve(shelfmarket.load("budgets"))
        >>> result.for_good("bread").prices["price"].tolist()
        [25.0]
        """
        self.scenario.part_for(good)
        return self.parts[good]

    @cached_property
    def parts(self) -> dict[str, "Solution"]:
        """Each of the [[goods]]' own results."""
        return {}

    def posted(self, strategy: str) -> list[float | None]:
        return Schedule(self._our_prices(strategy)).in_money(self.market.tick)

    @property
    def is_uncertain(self) -> bool:
        """Whether some strategy's planned profit may not be what it earns."""
        return self.market.is_uncertain and not all(s.season for s in self.schedules.values())

    @property
    def season_strategies(self) -> list[str]:
        """The strategies whose shop sells its opening stock, and never orders."""
        return [name for name, one in self.scenario.shop_policies.items() if one.never_orders]

    def markdowns(self, strategy: str) -> list[Record]:
        """Each fall in a strategy's price: its day from 1, any date, and the new price in money."""
        prices, dates = self._our_prices(strategy), self.scenario.dates
        return [
            {"day": day + 1}
            | ({} if dates is None else {"date": str(dates[day])[:10]})
            | {"price": self.market.tick.amount(prices[day])}
            for day in markdown_days(prices)
        ]

    def rivals_posted(self, strategy: str) -> dict[str, list[float | None]]:
        """Each rival's prices in money, by its name."""
        rivals, tick = self.market.rivals, self.market.tick
        by_rival = zip(rivals, self._rival_prices(strategy) if rivals else (), strict=True)
        return {rival.name: Schedule(prices).in_money(tick) for rival, prices in by_rival}

    def _our_prices(self, strategy: str) -> Ints:
        return self.schedules[strategy].prices

    def _rival_prices(self, strategy: str) -> Ints:
        return self.market.announced_prices(self.schedules[strategy])[1:]

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        strategies = [
            {"name": name, "prices": self.posted(name), **metrics}
            for name, metrics in self._outcomes.items()
        ]
        for strategy in strategies:
            if policy := self.schedules[strategy["name"]].policy:
                strategy["shop"] = policy_settings(policy)
            if strategy["name"] in self.season_strategies:
                strategy["markdowns"] = self.markdowns(strategy["name"])
            if rivals := self.rivals_posted(strategy["name"]):
                strategy["rival_prices"] = rivals
        return {**json_header(self.scenario), "strategies": strategies}

    def chunked_tables(self) -> dict[str, Chunks]:
        return {"prices": self._price_chunks}

    @cached_property
    def _outcomes(self) -> dict[str, Record]:
        planned = {name: planned_outcome(self.market, s) for name, s in self.schedules.items()}
        return {
            name: {key: row[key] for key in SOLVED if key in row} for name, row in planned.items()
        }

    def _price_chunks(self) -> Iterator[pd.DataFrame]:
        for name in self.schedules:
            prices = np.array(self.posted(name), dtype=float)
            columns = {"day": np.arange(1, len(prices) + 1), "price": prices}
            yield daily_frame(self.scenario, name, columns)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Solution):
    """What the agents did under each strategy. See `simulate`.

    Amounts are money, and days count from 1. docs/outputs.md explains the columns.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy, with its status and its totals over the horizon.
    prices, days : DataFrame
        A row for each strategy and day: the price posted; and with sales, stock and profit.
    buyers : DataFrame
        A row for each strategy, day and buyer. It is empty without `buyer_log`.
    groups : DataFrame
        A row for each strategy and group of buyers.
    purchases : DataFrame
        The units by strategy, day bought and day consumed.
    shelf : DataFrame
        The shop's inventory at opening, by strategy, day and age. It is empty with no shop.
    sellers : DataFrame
        Each seller's price, sales and profit, by strategy and day. It is empty with no rivals.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    records: dict[str, Records]
    simulator: Simulator

    @property
    def notices(self) -> list[str]:
        return [*super().notices, *self.simulator.notices(self.market)]

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each strategy and day."""
        return concatenated(self._day_chunks)

    @cached_property
    def buyers(self) -> pd.DataFrame:
        """A row for each strategy, day and buyer; empty if the buyers' log was turned off."""
        return concatenated(self._buyer_chunks)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each strategy and group."""
        rows = [{"strategy": name, **row} for name in self.records for row in self._by_group(name)]
        return pd.DataFrame(rows).rename(columns={"name": "group"})

    @cached_property
    def purchases(self) -> pd.DataFrame:
        """A row for each strategy, day bought and day consumed."""
        frames = [
            pd.DataFrame({"strategy": name, **r.calendar()}) for name, r in self.records.items()
        ]
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def shelf(self) -> pd.DataFrame:
        """A row for each strategy, day and age on the shelf at opening; empty with no shop."""
        return concatenated(self._shelf_chunks)

    @cached_property
    def sellers(self) -> pd.DataFrame:
        """A row for each strategy, day and seller; empty with no rivals."""
        return concatenated(self._seller_chunks)

    def _our_prices(self, strategy: str) -> Ints:
        return np.array(self.records[strategy].ledger.posted)

    def _rival_prices(self, strategy: str) -> Ints:
        return self.records[strategy].ledger.prices.T[1:]

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        engine = self.simulator.engine_for(self.market, len(self.records))
        document = {
            **json_header(self.scenario),
            **self.simulator.as_keys(engine),
            **super().to_dict(),
        }
        for strategy in document["strategies"]:
            strategy["groups"] = self._by_group(strategy["name"])
        return document

    def chunked_tables(self) -> dict[str, Chunks]:
        tables: dict[str, Chunks] = {
            "days": self._day_chunks,
            "groups": partial(iter, [self.groups]),
            "purchases": partial(iter, [self.purchases]),
        }
        if self.scenario.has_shop:
            tables["shelf"] = self._shelf_chunks
        if self.market.rivals:
            tables["sellers"] = self._seller_chunks
        return {**tables, "buyers": self._buyer_chunks} if self._has_buyer_log else tables

    @cached_property
    def _outcomes(self) -> dict[str, Record]:
        return {name: simulated_outcome(records) for name, records in self.records.items()}

    @property
    def _has_buyer_log(self) -> bool:
        return all(records.ledger.keeps_buyers for records in self.records.values())

    def _by_group(self, strategy: str) -> list[Record]:
        totals = self.records[strategy].totals_by_group()
        at_shelf = ("cleared", "turned_away", "fill_rate") * bool(self.market.shop)
        return [
            {"name": group.name, "buyers": group.wants.buyers, **money_metrics(self.market, total)}
            | metrics_of(self.market, total, at_shelf)
            for group, total in zip(self.market.groups, totals, strict=True)
        ]

    def _day_chunks(self) -> Iterator[pd.DataFrame]:
        has_departed = not all(records.kept_to_schedule for records in self.records.values())
        for name, records in self.records.items():
            days = with_announced(records.days()) if has_departed else records.days()
            yield daily_frame(self.scenario, name, days)

    def _shelf_chunks(self) -> Iterator[pd.DataFrame]:
        for name, records in self.records.items():
            yield daily_frame(self.scenario, name, records.shelf())

    def _seller_chunks(self) -> Iterator[pd.DataFrame]:
        names = _categorical(self.market.seller_names)
        for strategy, records in self.records.items() if self.market.rivals else ():
            columns = records.sellers()
            yield daily_frame(
                self.scenario, strategy, columns | {"seller": names[columns["seller"]]}
            )

    def _buyer_chunks(self) -> Iterator[pd.DataFrame]:
        for strategy in self.records if self._has_buyer_log else ():
            yield from self.buyer_chunks_of(strategy)

    def buyer_chunks_of(self, strategy: str) -> Iterator[pd.DataFrame]:
        groups = self.market.groups
        group_of = _categorical([group.name for group in groups for _ in range(group.wants.buyers)])
        name_of = _categorical([name for group in groups for name in group.names])
        for chunk in self.records[strategy].buyer_chunks():
            day, buyer = chunk.pop("day"), chunk.pop("buyer")
            columns = {"day": day, "group": group_of[buyer], "buyer": name_of[buyer], **chunk}
            yield daily_frame(self.scenario, strategy, columns)


def _categorical(texts: list[str]) -> pd.Categorical:
    return pd.Categorical(texts, categories=list(dict.fromkeys(texts)))


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(ShownInNotebook):
    """Every strategy over several replications, at each point of a grid. See `sweep`.

    Attributes
    ----------
    summary : DataFrame
        A row for each point and strategy. Each metric has a `_mean`, and the `_low` and
        `_high` of its 95% confidence interval, in money or units.
    runs : DataFrame
        The totals of each point, replication and strategy.
    days : DataFrame
        Each run's daily series. It is empty without `daily`.
    goods : DataFrame
        With several goods, what each sells and earns in each run. It is empty with one `[good]`.
    failures : list of dict
        The runs that failed, each with its `settings`, `replication` and `error`.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    scenario: Scenario
    grid: Grid
    replications: int
    document: Record
    stored_tables: dict[str, Chunks]

    def __repr__(self) -> str:
        shown = [*self.grid.vary, "strategy", "profit_mean", "profit_low", "profit_high", "verdict"]
        table = self.summary[shown].to_string(index=False, max_rows=60)
        return "\n".join([self.scenario.name, table, *self.notices])

    @property
    def notices(self) -> list[str]:
        return list(self.document["notices"])

    @property
    def failures(self) -> list[Record]:
        """The runs that failed, each with its settings, replication and error."""
        return list(self.document["failures"])

    @property
    def points(self) -> list[Record]:
        return list(self.document["points"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point and strategy, with each metric's mean, low and high (95%)."""
        rows = []
        for point in self.points:
            labels = self.grid.labels(point["settings"])
            for strategy in point["strategies"]:
                row = labels | {"strategy": strategy["name"], "replications": point["replications"]}
                for key, value in strategy.items():
                    if isinstance(value, dict):
                        row |= {f"{key}_{end}": number for end, number in value.items()}
                    elif key != "name" and value is not None:
                        row[key] = value
                rows.append(row)
        frame = pd.DataFrame(rows)
        ends = [name for name in frame if name.endswith(("_mean", "_low", "_high"))]
        return frame.astype({name: float for name in ends if name not in self.grid.vary})

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each point, replication and strategy."""
        return concatenated(self.stored_tables["runs"])

    @cached_property
    def days(self) -> pd.DataFrame:
        """Each run's daily series; empty unless they were asked for."""
        return concatenated(self.stored_tables.get("days", partial(iter, ())))

    @cached_property
    def goods(self) -> pd.DataFrame:
        """A row for each point, replication, strategy and good; empty without [[goods]]."""
        return concatenated(self.stored_tables.get("goods", partial(iter, ())))

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        return self.document

    def chunked_tables(self) -> dict[str, Chunks]:
        return {**self.stored_tables, "summary": partial(iter, [self.summary])}


class Comparison(Sweep):
    """Every strategy over several replications: a sweep of one point. See `compare`.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy. Each metric has a `_mean`, and the `_low` and
        `_high` of its 95% confidence interval, in money or units.
    runs : DataFrame
        The totals of each replication and strategy.
    days : DataFrame
        Each run's daily series. It is empty without `daily`.
    goods : DataFrame
        With several goods, what each sells and earns in each run. It is empty with one `[good]`.
    failures : list of dict
        The runs that failed, each with its `settings`, `replication` and `error`.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    @property
    def points(self) -> list[Record]:
        return [{"settings": {}, **self.document}]


class Sensitivity(Sweep):
    """How much of each metric's variance each setting explains. See `sensitivity`.

    Attributes
    ----------
    indices : DataFrame
        A row for each `strategy`, metric (`figure`) and `key`. `first` and `total` are Sobol
        indices, as shares of the variance, each with the `_low` and `_high` of a 95% interval.
    summary, runs, failures, notices
        As a `Sweep` has them, for the sampled points.
    """

    grid: SobolGrid

    def __repr__(self) -> str:
        shown = self.indices[self.indices["figure"] == self.grid.figure]
        return "\n".join([self.scenario.name, shown.to_string(index=False), *self.notices])

    @cached_property
    def indices(self) -> pd.DataFrame:
        """A row for each strategy, figure and key: `first` and `total`, with low and high (95%)."""
        ends = [order + end for order in ("first", "total") for end in ("", "_low", "_high")]
        frame = pd.DataFrame(self.document["indices"], columns=["strategy", "figure", "key", *ends])
        return frame.astype(dict.fromkeys(ends, float))

    def chunked_tables(self) -> dict[str, Chunks]:
        return {**super().chunked_tables(), "indices": partial(iter, [self.indices])}


Result = Solution | Sweep


def scenario_files(result: Result) -> dict[str, bytes]:
    """The scenario file and tables from which this result can be had again."""
    if isinstance(result, Solution):
        return as_files(result.scenario, schedules=result.schedules)
    return sweep_files(result.scenario, result.grid, result.replications)


def sweep_files(scenario: Scenario, grid: Grid, replications: int) -> dict[str, bytes]:
    """The scenario file and tables of a sweep, with its [sweep] block."""
    return as_files(scenario, sweep={"replications": replications, **grid.as_sweep_block})
