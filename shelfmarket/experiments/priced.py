"""Each strategy's prices, as tables with one row for each observation."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import pandas as pd

from shelfmarket.arrays import Ints
from shelfmarket.experiments.frames import Chunks, concatenated, daily_frame, json_header
from shelfmarket.experiments.metrics import (
    CALENDAR_COST,
    COMMITTED,
    EXTRA,
    GAIN,
    NEXT_UNIT,
    RIVAL_TOTALS,
    SEASON_PLAN,
    WAR,
    Record,
    notices_of,
    planned_outcome,
    policy_settings,
    with_knowledge,
)
from shelfmarket.market.market import Market
from shelfmarket.market.money import Tick
from shelfmarket.market.price_rules import markdown_days
from shelfmarket.market.schedule import Schedule
from shelfmarket.scenario.scenario import Scenario

_SOLVED = (
    *("status", "knows", "upper_bound", "revenue", "profit"),
    *COMMITTED,
    *CALENDAR_COST,
    *RIVAL_TOTALS,
    *EXTRA,
    *WAR,
    *SEASON_PLAN,
    *NEXT_UNIT,
    *GAIN,
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Priced(ABC):
    """What is found of one draw of the buyers, whether they want one good or several."""

    kind: ClassVar[str] = "Solution"  # as users know it

    scenario: Scenario
    schedules: Mapping[str, Schedule]

    @property
    def tick(self) -> Tick:
        return self.scenario.population.tick

    @property
    def notices(self) -> list[str]:
        return [*self.scenario.notices, *notices_of(self.schedules)]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row a strategy."""
        rows = [{"strategy": name, **self._summed_up(name)} for name in self.schedules]
        frame = pd.DataFrame(rows)
        return frame.astype({name: float for name in ("upper_bound", *WAR) if name in frame})

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each strategy and day; a closed day's price is NaN."""
        return concatenated(self._price_chunks)

    @cached_property
    def goods(self) -> pd.DataFrame:
        """A row for each strategy and good; empty without [[goods]]."""
        return pd.DataFrame()

    @cached_property
    def cross_effects(self) -> pd.DataFrame:
        """A row for each strategy, good whose prices rise, and good; empty without [[goods]]."""
        return pd.DataFrame()

    @property
    @abstractmethod
    def is_uncertain(self) -> bool:
        """Whether some strategy's planned profit may not be what it earns."""

    @cached_property
    def outcomes(self) -> dict[str, Record]:
        """Each strategy's status, what it knows, and all its metrics."""
        return with_knowledge(self.scenario.knows, self._outcomes())

    @abstractmethod
    def _outcomes(self) -> dict[str, Record]: ...

    @property
    def _header(self) -> Record:
        chosen = self.scenario.settings.replication
        return json_header(self.scenario) | ({"replication": chosen} if chosen else {})

    @abstractmethod
    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""

    @abstractmethod
    def breaks_rules(self, strategy: str) -> bool:
        """Whether our prices under a strategy break a price rule, as given ones can."""

    def chunked_tables(self) -> dict[str, Chunks]:
        return {"prices": self._price_chunks}

    def _summed_up(self, strategy: str) -> Record:
        """A strategy's row of the summary."""
        outcome = self.outcomes[strategy]
        return {key: outcome[key] for key in _SOLVED if key in outcome}

    @abstractmethod
    def _price_chunks(self) -> Iterator[pd.DataFrame]: ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PricedMarket(Priced):
    """The prices of one good."""

    market: Market

    def posted(self, strategy: str) -> list[float | None]:
        return Schedule(self._our_prices(strategy)).in_money(self.market.tick)

    @property
    def is_uncertain(self) -> bool:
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

    def breaks_rules(self, strategy: str) -> bool:
        rules, prices = self.market.rules, self.schedules[strategy].prices
        return bool(rules and (rules.broken_by(prices).any() or rules.first_broken(prices)))

    def _our_prices(self, strategy: str) -> Ints:
        return self.schedules[strategy].prices

    def _rival_prices(self, strategy: str) -> Ints:
        return self.market.announced_prices(self.schedules[strategy])[1:]

    def to_dict(self) -> Record:
        strategies = [
            {"name": name, "prices": self.posted(name), **self._summed_up(name)}
            for name in self.schedules
        ]
        for strategy in strategies:
            if policy := self.schedules[strategy["name"]].policy:
                strategy["shop"] = policy_settings(policy)
            if strategy["name"] in self.season_strategies:
                strategy["markdowns"] = self.markdowns(strategy["name"])
            if rivals := self.rivals_posted(strategy["name"]):
                strategy["rival_prices"] = rivals
        return {**self._header, "strategies": strategies}

    def _outcomes(self) -> dict[str, Record]:
        return {name: planned_outcome(self.market, s) for name, s in self.schedules.items()}

    def _price_chunks(self) -> Iterator[pd.DataFrame]:
        for name in self.schedules:
            prices = np.array(self.posted(name), dtype=float)
            columns = {"day": np.arange(1, len(prices) + 1), "price": prices}
            yield daily_frame(self.scenario, name, columns)
