"""The planned profit of any prices for several goods."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.decisions.envelopes import JointPlanner
from shelfmarket.market.market import Market
from shelfmarket.market.packs import Packs
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.wants import COUNT
from shelfmarket.pricing.scoring import UNSCORED, Scorer
from shelfmarket.simulation.planned import planned_market_totals

_STATES_A_STEP = 40


class JointScorer:
    """Scores `prices[good, day]` for the seller of some goods, and counts the work that it takes.

    The assortment's markets must be as buyers plan for them: with no surprises and no shelves.
    """

    def __init__(self, assortment: Assortment) -> None:
        self.assortment, self.markets = assortment, assortment.markets
        self.planner = JointPlanner(assortment)
        self.steps = 0  # spent so far, of about a microsecond each
        self._unit_costs = np.array([market.good.unit_costs for market in self.markets])
        buyer_goods, wants = self.planner.buyers * len(self.markets), self.planner.wants
        self._planning_steps = 30 + buyer_goods + wants // 4 + 4 * wants * self.planner.asks_users

    def profit(self, prices: Ints, goods: Sequence[int]) -> int:
        """The profit on buyers' joint plans, in ticks; UNSCORED if a knapsack is too large."""
        try:
            if self._needs_rehearsal:
                return self._rehearsed_profit(prices, goods)
            plans = self.planner.plans(prices)
        except OverLimit:  # these prices are only being tried out
            self.steps += limits.KNAPSACK_STATES.most // _STATES_A_STEP
            return UNSCORED
        self.steps += self._planning_steps + plans.states // _STATES_A_STEP
        by_good = (plans.sold * (prices - self._unit_costs)).sum(axis=1).tolist()
        return sum(by_good[good] for good in goods)

    def exact_profit(self, prices: Ints, goods: Sequence[int]) -> int:
        """The profit once each good runs within its envelopes, which is what results report.

        It can differ from `profit` only where a want has several units. A knapsack takes those in
        batches that depend on its money, so it may then break a tie in another way.
        """
        profit = self.profit(prices, goods)
        if profit == UNSCORED or self._needs_rehearsal or not self._has_counts:
            return profit
        self.steps += 10 * self._planning_steps
        markets = self.within_envelopes(self.markets, prices)
        return sum(planned_market_totals(markets[good], prices[good]).profit for good in goods)

    def within_envelopes(self, markets: Sequence[Market], prices: Ints) -> list[Market]:
        """These markets, one for each good, with buyers' envelopes at these prices."""
        by_good = zip(markets, prices, self.planner.envelopes(prices), strict=True)
        return [market.under(Schedule(own, envelopes=part)) for market, own, part in by_good]

    def units_sold(self, prices: Ints, packs: Sequence[Packs | None]) -> Ints:
        """[good]: the units that buyers plan to buy, with any `packs` in place of a good's own."""
        if not (self._needs_rehearsal or any(packs)):
            return np.asarray(self.planner.plans(prices).sold.sum(axis=1))
        markets = map(Market.in_packs, self.within_envelopes(self.markets, prices), packs)
        return np.array([totals.sold for totals in map(planned_market_totals, markets, prices)])

    @cached_property
    def _needs_rehearsal(self) -> bool:
        """Whether joint plans, which know of no short sight or packs, only set the envelopes."""
        return any(market.has_short_sight or market.has_baskets for market in self.markets)

    def _rehearsed_profit(self, prices: Ints, goods: Sequence[int]) -> int:
        markets = self.within_envelopes(self.markets, prices)
        scorers = {good: Scorer(markets[good]) for good in goods}
        profit = sum(scorer.profit(prices[good]) for good, scorer in scorers.items())
        self.steps += self._planning_steps + sum(500 + scorer.steps for scorer in scorers.values())
        return max(profit, UNSCORED)

    @cached_property
    def alone(self) -> list[Scorer]:
        """Each good's own scorer, whose pools know nothing of budgets."""
        return [Scorer(market) for market in self.markets]

    @cached_property
    def _has_counts(self) -> bool:
        groups = (group for market in self.markets for group in market.groups)
        return any(g.budget is not None and (g.wants.rows[:, COUNT] > 1).any() for g in groups)
