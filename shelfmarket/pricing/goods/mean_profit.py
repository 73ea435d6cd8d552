"""Our mean profit from several goods, where surprises or shelves keep buyers from their plans."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import JointSchedule
from shelfmarket.pricing.goods.moves import climb_levels
from shelfmarket.pricing.goods.scoring import JointScorer
from shelfmarket.pricing.scoring import UNSCORED
from shelfmarket.simulation.compiled.engine import CompiledEngine

_WORK = 20_000_000  # buyer-days for a whole search, with each new plan counted in
_WORK_A_DRAW = 2000  # what one good's draw costs before any buyer does
_FRESH = 1000  # draws from this number on serve only the final choice
_TASK = "Pricing the goods together for mean profit"


class JointMonteCarlo:
    """Simulates our goods on imagined luck, which is the same for all prices."""

    def __init__(self, scorer: JointScorer, markets: Sequence[Market], goods: list[int]) -> None:
        """There is one of `markets` for every good, as the seller imagines it."""
        self._scorer, self._markets, self._goods = scorer, markets, goods
        work = sum(_WORK_A_DRAW + markets[good].buyers * markets[good].days ** 2 for good in goods)
        self._affordable, self._spent = max(30, _WORK // work), 0  # in draws
        self._draws = range(int(np.clip(self._affordable // 100, 1, 8)))
        self._fresh = range(_FRESH, _FRESH + int(np.clip(self._affordable // 20, 3, 40)))

    def improve(self, model: JointSchedule, starts: Sequence[Ints]) -> Ints:
        """Climb the goods' levels from the best start, with the shops' policies of `model`."""

        def mean(prices: Ints) -> float:
            return self._mean(replace(model, prices=prices), self._draws)

        def may_go_on() -> bool:
            progress.report(_TASK, min(self._spent, self._affordable - 1), self._affordable)
            return self._spent < self._affordable // 2

        best = climb_levels(self._markets, self._goods, max(starts, key=mean), mean, may_go_on)
        progress.report(_TASK, 1, 1)
        return best

    def fresh_mean(self, schedule: JointSchedule) -> float:
        """The mean on draws that `improve` never saw, so that it cannot win by fitting its own."""
        return self._mean(schedule, self._fresh)

    def _mean(self, schedule: JointSchedule, draws: range) -> float:
        self._spent += len(draws)
        total = 0
        try:
            markets = self._scorer.within_envelopes(self._markets, schedule.prices)
            for good in self._goods:
                own = replace(schedule.by_good[good], prices=schedule.prices[good], strategy=None)
                for draw in draws:
                    total += sum(CompiledEngine(markets[good].redrawn(f" {draw}")).profits(own))
        except OverLimit:  # these prices are only being tried out
            return UNSCORED
        return total / len(draws)
