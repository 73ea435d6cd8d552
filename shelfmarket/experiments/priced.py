"""Each strategy's prices, as tables with one row for each observation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shelfmarket.arrays import Ints
from shelfmarket.experiments.frames import Chunks, concatenated, daily_frame, json_header
from shelfmarket.experiments.metrics import (
    CALENDAR_COST,
    COMMITTED,
    GAIN,
    NEXT_UNIT,
    RIVAL_TOTALS,
    SEASON_PLAN,
    WAR,
    Record,
    notices_of,
    planned_outcome,
    policy_settings,
)
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import markdown_days
from shelfmarket.market.schedule import Schedule
from shelfmarket.notebook import ShownInNotebook
from shelfmarket.scenario.scenario import Scenario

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
