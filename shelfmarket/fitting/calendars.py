"""The calendars of prices that the advice chooses among, each within the shop's rules."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, listing, setting
from shelfmarket.fitting.costs import is_far
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel
from shelfmarket.fitting.habits import Habits
from shelfmarket.fitting.steps import Steps
from shelfmarket.market.behaviours import MYOPIC, STRATEGIC
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import PriceRules
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.rules import make_rules
from shelfmarket.scenario.schema import PriceRuleSettings, Settings
from shelfmarket.tables.files import TableFiles

Rules = dict[str, Any]  # keys of [price_rules], with amounts in money

_PRICE_KEYS = ("min", "max", "endings", "ladder")
_LARGEST_SUM = 2**52  # of ticks; well within the pricer's limit
# How many regular prices are tried on the estimate, judged in every draw, and given a calendar.
_MOST_TRIED, _MOST_REGULARS, _MOST_SOLVED = 100, 15, 7
_FEW_PROMOTIONS = 8  # with more, to count the changes too would slow the solver
_NEAR_DEPTH = 0.03  # how far an ending may move a promotion from its usual depth
_SELDOM = 0.05  # of the steps


class Candidate(NamedTuple):
    prices: Ints  # [step of the horizon]
    regular: int | None  # None where the cost moves too much for one regular price
    rules: Rules  # that it obeys, for the scenario
    is_proven: bool = True  # to be the best calendar at its regular price


@dataclass(frozen=True, eq=False)
class Calendars:
    """The shop's habits as rules, with the user's own `rules` set over them."""

    data: Dataset
    habits: Habits
    max_move: float
    rules: Mapping[str, Any]  # None removes a habit

    def candidates(self, model: DemandModel, costs: Floats | None = None) -> Iterator[Candidate]:
        """One price throughout, and the best calendar, at each of some regular prices.

        `costs` stand in for the horizon's unit costs.
        """
        if not self.has_one_regular_price:
            yield from self._moved_together()
            return
        steps, allowed = self.data.horizon, self.regular_prices
        steps = steps if costs is None else replace(steps, unit_costs=costs)
        best = max(
            _thinned(allowed, _MOST_TRIED), key=lambda p: model.profit(steps.at(self.flat(p)))
        )
        musts = [best, self.nearest_to_today]
        regulars = np.union1d(_thinned(allowed, _MOST_REGULARS), musts).tolist()
        for regular in regulars:
            yield Candidate(self.flat(regular), regular, self._one_price_rules(regulars, regular))
        solved = np.union1d(_thinned(allowed, _MOST_SOLVED), musts).tolist()
        for regular in sorted(solved, key=lambda price: abs(price - self.habits.today)):  # for ties
            if len(ladder := self.ladder(regular)) > 1:
                rules = self._ladder_rules(ladder)
                best_calendar = Optimal().prices(
                    self._scaled_up_market(model, steps, ladder, rules)
                )
                is_proven = best_calendar.status == "optimal"
                yield Candidate(best_calendar.prices, regular, rules, is_proven)

    @property
    def todays_rules(self) -> Rules:
        """The scenario's rules where no change is advised."""
        if not self.has_one_regular_price:
            return self._bounds([])
        today = self.nearest_to_today
        if len(ladder := self.ladder(today)) > 1:
            return self._ladder_rules(ladder)
        regulars = np.union1d(_thinned(self.regular_prices, _MOST_REGULARS), today).tolist()
        return self._one_price_rules(regulars, today)

    @cached_property
    def has_one_regular_price(self) -> bool:
        """Whether the cost stays near enough to today's for one price to suit the horizon."""
        steps, costs = self.data.horizon, self.data.costs.market
        changes = costs[steps.first :][: len(steps)] / costs[len(self.data.past) - 1]
        if is_far(changes)[steps.is_open].mean() <= _SELDOM:
            return True
        if keys := [
            k for k, rule in self.rules.items() if k not in _PRICE_KEYS and rule is not None
        ]:
            raise InputError(
                "the cost moves too much over the steps to be priced for one regular price, which "
                f"{listing(keys)} would need. Price a shorter stretch: {setting('ahead', 'N')}."
            )
        return False

    @cached_property
    def calendar_rules(self) -> Rules:
        """The keys that say when prices may change."""
        habits = dict(self.habits.calendar)
        if self.rules.get("change_days"):
            habits.pop("change_weekdays", None)
        rules = habits | dict(self.rules)
        if 0 < (rules.get("max_promotions") or 0) <= _FEW_PROMOTIONS:
            # Or else several offers in a row would pass for one promotion.
            rules.setdefault("max_changes", 2 * rules["max_promotions"])
        rules = {k: rule for k, rule in rules.items() if k not in _PRICE_KEYS and rule is not None}
        self._parsed(rules | {"ladder": self._amounts([self.habits.today])})  # refuses bad ones
        return rules

    @cached_property
    def menu(self) -> PriceRules:
        """The prices that may be posted at all."""
        menu = self._parsed({key: self.rules.get(key) for key in _PRICE_KEYS})
        if "endings" not in self.rules and not self.rules.get("ladder"):
            menu = replace(menu, endings=self.habits.endings, period=self.habits.period)
        return replace(menu, lowest=max(1, menu.lowest))

    @cached_property
    def regular_prices(self) -> Ints:
        """Those that are near today's, and within the shop's usual range."""
        today, (low, high) = self.habits.today, self.habits.usual_range
        slack = int(today * self.max_move + 1e-9)
        near = self.allowed_between(today - slack, today + slack)
        if self.menu.lowest <= today <= self.menu.highest and not (
            self.rules.get("ladder") or self.rules.get("endings")
        ):
            near = np.union1d(near, today)
        if not len(near):
            raise InputError(
                f"the rules allow no regular price within {self.max_move:.0%} of today's "
                f"{self.data.past.money(today)}. Allow one, or raise "
                f"{setting('max_move', 'SHARE')}."
            )
        is_usual = (near >= low) | self._is_removed("min")
        is_usual &= (near <= high) | self._is_removed("max")
        return np.union1d(near[is_usual], _nearest(near, today))

    @property
    def nearest_to_today(self) -> int:
        return int(_nearest(self.regular_prices, self.habits.today))

    def allowed_between(self, low: int, high: int) -> Ints:
        if max(low, self.menu.lowest) > self.menu.highest:
            return np.zeros(0, dtype=np.int64)
        prices = replace(self.menu, lowest=max(low, self.menu.lowest)).allowed_prices(high)
        return prices[prices <= high]

    def ladder(self, regular: int) -> list[int]:
        """The prices of its promotions, and then the regular price."""
        lower = self.allowed_between(self.data.price_range[0], regular - 1)
        if not len(lower) or self.calendar_rules.get("max_promotions") == 0:
            return [regular]
        if self.rules.get("ladder"):
            return [*lower.tolist(), regular]
        usual = regular * (1 - np.array(self.habits.depths))
        offers = _nearest(lower, usual)
        return [
            *np.unique(offers[np.abs(offers - usual) <= _NEAR_DEPTH * regular]).tolist(),
            regular,
        ]

    def flat(self, price: int) -> Ints:
        """One price on every open step."""
        return np.where(self.data.horizon.is_open, price, CLOSED)

    def _moved_together(self) -> Iterator[Candidate]:
        """Every price as charged, moved by one share, as far as its usual markups go."""
        data, steps = self.data, self.data.horizon
        charged = np.where(steps.is_open, steps.posted, self.habits.today)
        usual = np.quantile(data.ratios, [0.05, 0.95])[:, None] * steps.usual_prices
        low, high = steps.tick.nearest(usual).clip(*data.price_range)
        low, high = np.minimum(low, charged), np.maximum(high, charged)
        if not len(menu := self.allowed_between(int(low.min()), int(high.max()))):
            raise InputError("the rules allow no price near those charged. Allow one.")
        is_bound = any(rule is not None for rule in self.rules.values())
        for move in np.linspace(-self.max_move, self.max_move, _MOST_REGULARS):
            wanted = (charged * (1 + move)).clip(low, high)
            # Rounding toward the price as charged keeps the move within its limit.
            places = (
                menu.searchsorted(wanted, "right") - 1 if move > 0 else menu.searchsorted(wanted)
            )
            prices = menu[places.clip(0, len(menu) - 1)]
            if not is_bound:
                prices = np.where((prices - charged) * move > 0, prices, charged)
            yield Candidate(np.where(steps.is_open, prices, CLOSED), None, self.todays_rules)

    def _is_removed(self, key: str) -> bool:
        return key in self.rules and self.rules[key] is None

    def _amounts(self, prices: Iterable[int]) -> list[float]:
        return list(map(self.data.horizon.tick.amount, prices))

    def _bounds(self, ladder: list[int]) -> Rules:
        """The prices ever charged, which also bound any ladder set in the scenario later."""
        prices = [*self.data.price_range, *ladder]
        low, high = max(min(prices), self.menu.lowest), min(max(prices), self.menu.highest)
        return dict(zip(("min", "max"), self._amounts([low, high]), strict=True))

    def _ladder_rules(self, ladder: list[int]) -> Rules:
        return {**self._bounds(ladder), "ladder": self._amounts(ladder), **self.calendar_rules}

    def _one_price_rules(self, regulars: list[int], regular: int) -> Rules:
        """Any one regular price. Under a user's own calendar rules it must be the top one."""
        if set(self.rules) & set(self.calendar_rules):
            return self._ladder_rules([regular])
        return {**self._bounds(regulars), "ladder": self._amounts(regulars), "max_changes": 0}

    def _parsed(self, rules: Rules) -> PriceRules:
        """Rules as the fitted scenario will read them."""
        steps = self.data.horizon
        calendar = replace(steps.calendar, start=steps.dates[0] if steps.dates else None)
        context = Context(
            Settings.model_construct(), TableFiles(None), steps.tick, calendar, len(steps)
        )
        closed = {"closed": (np.flatnonzero(~steps.is_open) + 1).tolist()}
        settings = PriceRuleSettings.model_validate(rules | closed)
        return make_rules(settings, Good.lasting(1, len(steps)), context)

    def _scaled_up_market(
        self, model: DemandModel, steps: Steps, ladder: list[int], rules: Rules
    ) -> Market:
        """The fitted market, with demand multiplied until rounding to whole units does not matter.

        At the shop's own size, the best price is wherever the rounding happens to add a unit.
        """
        reach, storage_cost = model.storing
        outlays = np.add.outer(ladder, storage_cost * np.arange(reach))
        values = np.unique(outlays)[::-1]
        prices = steps.tick.amounts(values)[:, None]
        others, storers = model.others_want(steps, prices), model.storers_want(steps, prices)
        costs = steps.tick.nearest(steps.unit_costs)
        a_unit = values[0] + costs.max() + (storage_cost + 1) * reach
        crowd = _LARGEST_SUM / (a_unit * (others[-1] + storers[-1]).sum())
        groups = [Group("others", _curve_wants(values, crowd * others), behaviour=MYOPIC)]
        if model.share:
            groups.append(
                Group("storers", _curve_wants(values, crowd * storers), storage_cost, STRATEGIC)
            )
        good = Good.lasting(reach, len(steps), unit_cost=costs)
        return Market(len(steps), steps.tick, good, tuple(groups), self._parsed(rules))


def _curve_wants(values: Ints, wanted: Floats) -> Wants:
    """One buyer's wants, from the units `wanted[value, step]` at each of the falling values."""
    counts: Ints = np.diff(np.floor(wanted), axis=0, prepend=0).astype(np.int64)
    places, days = counts.nonzero()
    return Wants.from_rows(1, np.zeros_like(days), days, values[places], counts[places, days])


def _thinned(prices: Ints, most: int) -> Ints:
    """At most so many, evenly spread, with both ends."""
    places: Ints = np.linspace(0, len(prices) - 1, most).round().astype(np.int64)
    return prices[np.unique(places)]


def _nearest(prices: Ints, wanted: Floats | int) -> Ints:
    return np.asarray(prices[np.abs(np.subtract.outer(wanted, prices)).argmin(axis=-1)])
