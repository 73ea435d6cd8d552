"""What `solve` and `simulate` return for a scenario of several goods."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from shelfmarket.experiments.frames import Chunks, daily_frame, json_header
from shelfmarket.experiments.goods_metrics import (
    binding_budgets,
    cross_effects,
    joint_days,
    joint_metrics,
    joint_outcome,
)
from shelfmarket.experiments.metrics import Record, metrics_of
from shelfmarket.experiments.priced import SOLVED, Solution
from shelfmarket.experiments.simulated import Simulation
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.decisions.envelopes import JointPlanner
from shelfmarket.market.schedule import JointSchedule
from shelfmarket.simulation.records import Records

_OF_ONE_GOOD = ("prices", "shop", "markdowns")  # these keys of a strategy go under its "goods"
_AT_A_SHELF = ("cleared", "turned_away")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GoodsSolution(Solution):
    """Each strategy's prices for several goods. `market` is the first good's, for its tick."""

    assortment: Assortment

    @cached_property
    def joint(self) -> dict[str, JointSchedule]:
        return {name: s for name, s in self.schedules.items() if isinstance(s, JointSchedule)}

    @cached_property
    def parts(self) -> dict[str, Solution]:
        """Each good's own result."""
        return {name: self._part(good, name) for good, name in enumerate(self.assortment.names)}

    def _part(self, good: int, name: str) -> Solution:
        schedules = {strategy: joint.by_good[good] for strategy, joint in self.joint.items()}
        return Solution(self.scenario.goods[name], self.assortment.markets[good], schedules)

    @property
    def goods(self) -> pd.DataFrame:
        return self._goods_table

    @property
    def cross_effects(self) -> pd.DataFrame:
        return self._cross_effects_table

    @property
    def is_uncertain(self) -> bool:
        return any(part.is_uncertain for part in self.parts.values())

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        parts = [part.to_dict()["strategies"] for part in self.parts.values()]
        strategies = []
        for place, (name, outcome) in enumerate(self._joint_outcomes.items()):
            goods = [
                row | {key: part[place][key] for key in _OF_ONE_GOOD if key in part[place]}
                for row, part in zip(outcome["goods"], parts, strict=True)
            ]
            strategies.append(
                {"name": name, "prices": {good["good"]: good.pop("prices") for good in goods}}
                | self._outcomes[name]
                | {"goods": goods, "groups": self._by_group(name)}
                | {"cross_effects": self._cross_effects[name]}
            )
        return {**json_header(self.scenario), "strategies": strategies}

    def chunked_tables(self) -> dict[str, Chunks]:
        return super().chunked_tables() | {
            "goods": partial(iter, [self.goods]),
            "cross_effects": partial(iter, [self.cross_effects]),
        }

    @cached_property
    def _joint_outcomes(self) -> dict[str, Record]:
        return {name: joint_outcome(self.assortment, joint) for name, joint in self.joint.items()}

    @cached_property
    def _outcomes(self) -> dict[str, Record]:
        outcomes = self._joint_outcomes.items()
        return {name: {key: row[key] for key in SOLVED if key in row} for name, row in outcomes}

    @cached_property
    def _planner(self) -> JointPlanner:
        return JointPlanner(self.assortment)

    @cached_property
    def _cross_effects(self) -> dict[str, list[Record]]:
        return {name: cross_effects(self._planner, joint) for name, joint in self.joint.items()}

    @cached_property
    def _binding(self) -> dict[str, list[int]]:
        return {name: binding_budgets(self._planner, joint) for name, joint in self.joint.items()}

    @cached_property
    def _goods_table(self) -> pd.DataFrame:
        by_strategy = {name: outcome["goods"] for name, outcome in self._joint_outcomes.items()}
        return _by_strategy(by_strategy).astype({"mean_price": float})

    @cached_property
    def _cross_effects_table(self) -> pd.DataFrame:
        return _by_strategy(self._cross_effects)

    def _by_group(self, strategy: str) -> list[Record]:
        return [
            {"name": group.name, "buyers": group.wants.buyers, "budget_binds": binding}
            for group, binding in zip(self.assortment.people, self._binding[strategy], strict=True)
        ]

    def _price_chunks(self) -> Iterator[pd.DataFrame]:
        frames = [self._with_good(part.prices, name) for name, part in self.parts.items()]
        yield _in_order_of_strategies(frames)

    def _with_good(self, frame: pd.DataFrame, good: str) -> pd.DataFrame:
        """One good's table, with `good` after the columns that say when."""
        place = 1 + len(frame.columns.intersection(["day", "date"]))
        frame = frame.copy(deep=False)
        frame.insert(place, "good", pd.Categorical([good] * len(frame), list(self.parts)))
        return frame


def _by_strategy(rows: dict[str, list[Record]]) -> pd.DataFrame:
    return pd.DataFrame([{"strategy": name, **row} for name, own in rows.items() for row in own])


def _in_order_of_strategies(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The goods' tables as one, in which each strategy's rows stay together."""
    table = pd.concat(frames, ignore_index=True)
    order = table["strategy"].astype(object).factorize()[0].argsort(kind="stable")
    return table.iloc[order].reset_index(drop=True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GoodsSimulation(GoodsSolution, Simulation):
    """What the agents did in each good's market. `records` are the first good's."""

    runs: dict[str, list[Records]]  # by strategy, and then by good

    def _part(self, good: int, name: str) -> Simulation:
        prices, runs = super()._part(good, name), self.runs.items()
        records = {strategy: by_good[good] for strategy, by_good in runs}
        return Simulation(prices.scenario, prices.market, prices.schedules, records, self.simulator)

    @property
    def simulations(self) -> dict[str, Simulation]:
        return {name: part for name, part in self.parts.items() if isinstance(part, Simulation)}

    @cached_property
    def purchases(self) -> pd.DataFrame:
        """A row for each strategy, good, day bought and day consumed."""
        frames = [self._with_good(part.purchases, name) for name, part in self.simulations.items()]
        return _in_order_of_strategies(frames)

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        engine = self.simulator.engine_for_goods(self.assortment, len(self.runs))
        return json_header(self.scenario) | self.simulator.as_keys(engine) | super().to_dict()

    @cached_property
    def _joint_outcomes(self) -> dict[str, Record]:
        joint = self.joint.items()
        return {name: joint_outcome(self.assortment, one, self.runs[name]) for name, one in joint}

    @cached_property
    def _outcomes(self) -> dict[str, Record]:
        outcomes = self._joint_outcomes.items()
        return {name: {key: row[key] for key in row if key != "goods"} for name, row in outcomes}

    def _by_group(self, strategy: str) -> list[Record]:
        assortment, rows = self.assortment, super()._by_group(strategy)
        by_name = [
            dict(zip((g.name for g in run.market.groups), run.totals_by_group(), strict=True))
            for run in self.runs[strategy]
        ]
        at_shelf = (*_AT_A_SHELF, "fill_rate") * self.scenario.has_shop
        for row, goods in zip(rows, assortment.groups, strict=True):
            totals = {good: by_name[good][row["name"]] for good in goods}
            row |= joint_metrics(assortment, totals)
            row |= metrics_of(self.market, assortment.added_up(totals), at_shelf)
        return rows

    def _day_chunks(self) -> Iterator[pd.DataFrame]:
        has_departed = not all(run.kept_to_schedule for runs in self.runs.values() for run in runs)
        for name, runs in self.runs.items():
            days = joint_days(self.assortment, runs, has_departed)
            days["good"] = pd.Categorical(days["good"], list(self.parts))
            yield daily_frame(self.scenario, name, days)

    def _shelf_chunks(self) -> Iterator[pd.DataFrame]:
        frames = [self._with_good(part.shelf, name) for name, part in self.simulations.items()]
        yield _in_order_of_strategies(frames)

    def _buyer_chunks(self) -> Iterator[pd.DataFrame]:
        people = self.assortment.people
        names = {
            "group": [group.name for group in people],
            "buyer": list(dict.fromkeys(name for group in people for name in group.names)),
        }
        at_shelf = _AT_A_SHELF * self.scenario.has_shop
        for strategy in self.runs if self._has_buyer_log else ():
            for good, part in self.simulations.items():
                for frame in part.buyer_chunks_of(strategy):
                    columns = {key: frame[key].cat.set_categories(names[key]) for key in names}
                    columns |= {key: 0 for key in at_shelf if key not in frame}
                    yield self._with_good(frame.assign(**columns), good)
