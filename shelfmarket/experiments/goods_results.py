"""The prices and the days of several goods, as tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain

import pandas as pd

from shelfmarket.experiments.frames import Chunks, daily_frame
from shelfmarket.experiments.goods_metrics import (
    binding_budgets,
    cross_effects,
    joint_days,
    joint_outcome,
)
from shelfmarket.experiments.groups import joint_group_rows
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.priced import Priced, PricedMarket
from shelfmarket.experiments.simulated import Simulated, SimulatedMarket
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import JointSchedule
from shelfmarket.pricing.goods.scoring import JointScorer
from shelfmarket.simulation.records import Records

_OF_ONE_GOOD = ("prices", "shop", "markdowns")  # these keys of a strategy go under its "goods"
_AT_A_SHELF = ("cleared", "turned_away")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PricedGoods(Priced):
    """Each strategy's prices for several goods."""

    assortment: Assortment
    schedules: Mapping[str, JointSchedule]
    parts: Mapping[str, PricedMarket]  # each good as its own seller sees it

    @cached_property
    def goods(self) -> pd.DataFrame:
        by_strategy = {name: outcome["goods"] for name, outcome in self.outcomes.items()}
        return _by_strategy(by_strategy).astype({"mean_price": float})

    @cached_property
    def cross_effects(self) -> pd.DataFrame:
        return _by_strategy(self._cross_effects)

    @property
    def is_uncertain(self) -> bool:
        markets = self.assortment.markets if self.assortment.is_linked else ()
        divides_blindly = any(market.has_short_sight for market in markets)
        return divides_blindly or any(part.is_uncertain for part in self.parts.values())

    def to_dict(self) -> Record:
        parts = [part.to_dict()["strategies"] for part in self.parts.values()]
        strategies = []
        for place, (name, outcome) in enumerate(self.outcomes.items()):
            goods = [
                row | {key: part[place][key] for key in _OF_ONE_GOOD if key in part[place]}
                for row, part in zip(outcome["goods"], parts, strict=True)
            ]
            strategies.append(
                {"name": name, "prices": {good["good"]: good.pop("prices") for good in goods}}
                | self._summed_up(name)
                | {"goods": goods, "groups": self._by_group(name)}
                | {"cross_effects": self._cross_effects[name]}
            )
        return {**self._header, "strategies": strategies}

    def chunked_tables(self) -> dict[str, Chunks]:
        return super().chunked_tables() | self._tables_by_good()

    def breaks_rules(self, strategy: str) -> bool:
        ours = (good for good, seller in self.scenario.sellers.items() if seller == OUR_NAME)
        return any(self.parts[good].breaks_rules(strategy) for good in ours)

    def _tables_by_good(self) -> dict[str, Chunks]:
        return {
            "goods": partial(iter, [self.goods]),
            "cross_effects": partial(iter, [self.cross_effects]),
        }

    def _outcomes(self) -> dict[str, Record]:
        return {
            name: joint_outcome(self.assortment, joint) for name, joint in self.schedules.items()
        }

    @cached_property
    def _scorer(self) -> JointScorer:
        return JointScorer(self.assortment)

    @cached_property
    def _cross_effects(self) -> dict[str, list[Record]]:
        return {name: cross_effects(self._scorer, joint) for name, joint in self.schedules.items()}

    @cached_property
    def _binding(self) -> dict[str, list[int]]:
        return {
            name: binding_budgets(self._scorer.planner, joint)
            for name, joint in self.schedules.items()
        }

    def _by_group(self, strategy: str) -> list[Record]:
        return [
            {"name": group.name, "buyers": group.wants.buyers, "budget_binds": binding}
            for group, binding in zip(self.assortment.people, self._binding[strategy], strict=True)
        ]

    def _price_chunks(self) -> Iterator[pd.DataFrame]:
        return self._of_all_goods("prices")

    def _of_all_goods(self, name: str) -> Iterator[pd.DataFrame]:
        """One of the goods' own tables for them all. Each strategy's rows stay together."""
        frames = [self._with_good(getattr(part, name), good) for good, part in self.parts.items()]
        table = pd.concat(frames, ignore_index=True)
        order = table["strategy"].astype(object).factorize()[0].argsort(kind="stable")
        yield table.iloc[order].reset_index(drop=True)

    def _with_good(self, frame: pd.DataFrame, good: str) -> pd.DataFrame:
        """One good's table, with `good` after the columns that say when."""
        place = 1 + len(frame.columns.intersection(["day", "date"]))
        frame = frame.copy(deep=False)
        frame.insert(place, "good", pd.Categorical([good] * len(frame), list(self.parts)))
        return frame


def _by_strategy(rows: dict[str, list[Record]]) -> pd.DataFrame:
    return pd.DataFrame([{"strategy": name, **row} for name, own in rows.items() for row in own])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulatedGoods(Simulated, PricedGoods):
    """What the agents did in each good's market."""

    schedules: Mapping[str, JointSchedule]
    parts: Mapping[str, SimulatedMarket]

    @property
    def notices(self) -> list[str]:
        by_good = map(self.simulator.notices, self.assortment.markets)
        return [*super().notices, *dict.fromkeys(chain(*by_good))]

    @cached_property
    def runs(self) -> dict[str, list[Records]]:
        """By strategy, and then by good."""
        parts = self.parts.values()
        return {name: [part.records[name] for part in parts] for name in self.schedules}

    def chunked_tables(self) -> dict[str, Chunks]:
        tables: dict[str, Chunks] = {
            "days": self._day_chunks,
            "groups": lambda: iter([self.groups]),
            "purchases": partial(self._of_all_goods, "purchases"),
            "home": partial(self._of_all_goods, "home"),
            **self._tables_by_good(),
        }
        if self.scenario.has_shop:
            tables["shelf"] = self._shelf_chunks
        if self.scenario.has_packs:
            tables["packs"] = self._pack_chunks
        has_log = all(part.has_buyer_log for part in self.parts.values())
        return tables | {"buyers": self._buyer_chunks} if has_log else tables

    def to_dict(self) -> Record:
        engine = self.simulator.engine_for_goods(self.assortment, len(self.runs))
        return self._header | self.simulator.as_keys(engine) | super().to_dict()

    def _outcomes(self) -> dict[str, Record]:
        joint = self.schedules.items()
        return {name: joint_outcome(self.assortment, one, self.runs[name]) for name, one in joint}

    def _by_group(self, strategy: str) -> list[Record]:
        by_good = [run.totals_by_group() for run in self.runs[strategy]]
        rows = zip(
            PricedGoods._by_group(self, strategy),
            joint_group_rows(self.assortment, by_good),
            strict=True,
        )
        return [budgets | totals for budgets, totals in rows]

    def _day_chunks(self) -> Iterator[pd.DataFrame]:
        has_departed = not all(run.kept_to_schedule for runs in self.runs.values() for run in runs)
        for name, runs in self.runs.items():
            days = joint_days(self.assortment, runs, has_departed)
            days["good"] = pd.Categorical(days["good"], list(self.parts))
            yield daily_frame(self.scenario, name, days)

    def _shelf_chunks(self) -> Iterator[pd.DataFrame]:
        return self._of_all_goods("shelf")

    def _pack_chunks(self) -> Iterator[pd.DataFrame]:
        for name in self.runs:
            for good, part in self.parts.items():
                frame = daily_frame(self.scenario, name, part.records[name].packs())
                yield self._with_good(frame, good)

    def _buyer_chunks(self) -> Iterator[pd.DataFrame]:
        people = self.assortment.people
        names = {
            "group": [group.name for group in people],
            "buyer": list(dict.fromkeys(name for group in people for name in group.names)),
        }
        zeros: Record = dict.fromkeys(_AT_A_SHELF * self.scenario.has_shop, 0)
        if any(market.has_extra_costs for market in self.assortment.markets):
            zeros["extra_paid"] = 0.0
        for strategy in self.runs:
            for good, part in self.parts.items():
                for frame in part.buyer_chunks_of(strategy):
                    columns = {key: frame[key].cat.set_categories(names[key]) for key in names}
                    columns |= {key: zero for key, zero in zeros.items() if key not in frame}
                    yield self._with_good(frame.assign(**columns), good)
