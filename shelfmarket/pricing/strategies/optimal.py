"""The most profitable schedule: proven where a solver fits the market, else the best found."""

from contextlib import suppress
from dataclasses import dataclass

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.exact.exhaustive import can_enumerate, enumerate_best
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.exact.stale import WORK_LIMIT, StaleProblem
from shelfmarket.pricing.pools import Pool, pools_of
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.bounds import upper_bound
from shelfmarket.pricing.search.budget import exhaust_budget
from shelfmarket.pricing.search.improving import search
from shelfmarket.pricing.strategies.discounts import Markdown, Promotion
from shelfmarket.pricing.strategies.rules import Daily, Fixed, Spaced


@dataclass(frozen=True, eq=False)
class Optimal:
    rivals: tuple[Ints, ...] = ()  # schedules that a search must not fall below

    def prices(self, market: Market) -> Schedule:
        if solved := _solve_exactly(market):
            return Schedule(solved[0], "optimal", solved[1])
        scorer = Scorer(market)
        if can_enumerate(scorer):
            prices = enumerate_best(scorer)
            return Schedule(prices, "optimal", scorer.profit(prices))
        return best_found(scorer, self.rivals)


def _only_pool(market: Market) -> Pool | None:
    """The one pool, where all buyers give the same best response with no budget."""
    pools = pools_of(market)
    if len(pools) > 1 or not all(group.is_poolable for group in market.groups):
        return None
    return pools[0] if pools[0].terms.reach <= 1 or market.groups[0].compares_days else None


def _solve_exactly(market: Market) -> tuple[Ints, int] | None:
    good, pool = market.good, _only_pool(market)
    if pool is None or good.fresh_days == 0:
        return None
    storage_cost = pool.terms.storage_cost
    if pool.terms.reach == 1 or good.stale_share == 0:
        life = 1 if pool.terms.reach == 1 else good.fresh_days
        return solve_perishable(pool.demand, life, storage_cost, good.unit_cost)
    problem = StaleProblem(pool.demand, good, storage_cost)
    if good.stale_share is None or problem.work > WORK_LIMIT:
        return None
    scorer = Scorer(market)
    return problem.solve(max(map(scorer.profit, _simpler_optima(scorer)), default=0))


def best_found(scorer: Scorer, rivals: tuple[Ints, ...] = ()) -> Schedule:
    """The search, which starts from simpler markets' optima and from every rule."""
    market = scorer.market
    rules = (Fixed(), Daily(), Spaced(), Markdown(), Promotion())
    starts = [*_simpler_optima(scorer), *(rule.prices(market).prices for rule in rules), *rivals]
    bound = upper_bound(market, scorer.pools)
    prices = search(scorer, starts, bound)
    if scorer.profit(prices) == bound:
        return Schedule(prices, "optimal", bound)
    return Schedule(prices, "best found", bound, (_why_not_proven(market),))


def _simpler_optima(scorer: Scorer) -> list[Ints]:
    """Exact schedules for the same wants, if the good simply perished and all stored alike."""
    market = scorer.market
    good, demand = market.good, market.demand
    longest = max(1, min(good.life, market.days))
    lives = {min(longest, life) for life in (max(1, good.fresh_days), 2, 3, 5, 8, longest)}
    optima = []
    for storage_cost in sorted({pool.terms.storage_cost for pool in scorer.pools})[:4]:
        for life in sorted(lives):
            with suppress(InputError):  # too large to solve: the other starts will do
                optima.append(solve_perishable(demand, life, storage_cost, good.unit_cost)[0])
    group, *others = market.groups
    is_lone = not others and group.wants.buyers == 1 and group.behaviour == STRATEGIC
    if optima and is_lone and group.budget is not None and good.fresh_days == market.days:
        optima.insert(0, exhaust_budget(demand, optima[-1], group.budget))
    return optima


def _why_not_proven(market: Market) -> str:
    pool, good = _only_pool(market), market.good
    if pool and good.stale_share:
        excess = StaleProblem(pool.demand, good, pool.terms.storage_cost).work / WORK_LIMIT
        remedy = (
            f"This market is {excess:,.1f} times the exact program's work limit; "
            "a coarser tick or fewer days would allow an exact answer."
        )
    elif pool:
        remedy = (
            "An exact answer needs a plain shelf_life or a single stale_value, "
            "or a much coarser tick and only a few days."
        )
    else:
        remedy = (
            "An exact answer needs buyers with no budget who are all strategic with one "
            "storage cost, or all myopic."
        )
    return f"These prices are the best that a search found, and are not proven. {remedy}"
