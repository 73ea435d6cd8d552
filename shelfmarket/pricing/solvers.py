"""Chooses the exact solver that covers a market, and says why if none does."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.pricing.exact.exhaustive import can_enumerate, enumerate_best
from shelfmarket.pricing.exact.mixed import MixedProblem
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.exact.stale import WORK_LIMIT, StaleProblem
from shelfmarket.pricing.idle_days import price_closed_days_out
from shelfmarket.pricing.pools import Pool, myopic_demand
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.starts import perishable_optima

Solved = tuple[Ints, int]

Solver = Callable[[Scorer], Solved | None]  # None: it does not cover this market


def solve_exactly(scorer: Scorer, solvers: Sequence[Solver] | None = None) -> Solved | None:
    """The best prices and their profit, from the first exact solver that covers the market."""
    solvers = solvers or (
        solve_stale_good,  # alike buyers; the good goes stale in one step; no rules
        solve_perishable_good,  # alike buyers; the good perishes; no rules
        solve_mixed_buyers,  # one kind of storer beside myopic buyers; it perishes; any rules
        solve_by_enumeration,  # strategic and myopic buyers, with few schedules to try
    )
    return next(filter(None, (solver(scorer) for solver in solvers)), None)


def solve_stale_good(scorer: Scorer) -> Solved | None:
    problem = _as_stale(scorer)
    if not (problem and scorer.market.is_unconstrained and problem.work <= WORK_LIMIT):
        return None
    return problem.solve(max(map(scorer.profit, perishable_optima(scorer)), default=0))


def solve_perishable_good(scorer: Scorer) -> Solved | None:
    market, good = scorer.market, scorer.market.good
    if not (_are_alike(scorer) and market.is_unconstrained and good.fresh_days):
        return None
    (pool,) = scorer.pools
    if pool.params.reach > 1 and good.stale_share != 0:
        return None
    life = 1 if pool.params.reach == 1 else good.fresh_days
    return solve_perishable(pool.demand, life, pool.params.storage_cost, good.least_cost)


def solve_mixed_buyers(scorer: Scorer) -> Solved | None:
    if problem := _as_mixed(scorer):
        with suppress(OverLimit):
            prices, profit = problem.solve()
            return price_closed_days_out(scorer.market, prices), profit
    return None


def solve_by_enumeration(scorer: Scorer) -> Solved | None:
    if not can_enumerate(scorer):
        return None
    prices = enumerate_best(scorer)
    return prices, scorer.profit(prices)


def why_not_proven(scorer: Scorer) -> str:
    """A sentence on what would let an exact solver cover this market."""
    market = scorer.market
    if _as_mixed(scorer):
        return "A coarser tick, a ladder of prices or fewer days would allow an exact answer."
    if (problem := _as_stale(scorer)) and not market.is_unconstrained:
        return "The proof for a stale_value covers neither price_rules nor daily unit costs."
    if problem:
        return (
            f"This market is {problem.work / WORK_LIMIT:,.1f} times the exact program's work "
            "limit; a coarser tick or fewer days would allow an exact answer."
        )
    if _storers(scorer) is not None:
        return (
            "An exact answer needs a plain shelf_life, or a single stale_value and no myopic "
            "buyers, or a much coarser tick and only a few days."
        )
    return (
        "An exact answer needs buyers with no budget who are myopic, or strategic with one "
        "storage cost."
    )


def _storers(scorer: Scorer) -> list[Pool] | None:
    """The one pool of strategic buyers, or none, if all the others are myopic; else None."""
    storing = [pool for pool in scorer.pools if pool.params.reach > 1]
    fits = len(storing) <= 1 and all(pool.is_strategic for pool in storing)
    return storing if fits and scorer.is_pooled else None


def _are_alike(scorer: Scorer) -> bool:
    return len(scorer.pools) == 1 and _storers(scorer) is not None


def _as_stale(scorer: Scorer) -> StaleProblem | None:
    """The market as the stale program's problem; None if it has another form."""
    good, pool = scorer.market.good, scorer.pools[0]
    if _are_alike(scorer) and pool.is_strategic and good.stale_share:
        return StaleProblem(pool.demand, good, pool.params.storage_cost)
    return None


def _as_mixed(scorer: Scorer) -> MixedProblem | None:
    """The market as the mixed program's problem; None if it has another form."""
    market, storers, myopic = scorer.market, _storers(scorer), myopic_demand(scorer.pools)
    good = market.good
    if storers is None or not good.fresh_days or (storers and good.stale_share != 0):
        return None
    if not storers:
        return MixedProblem(market, None, myopic)
    ((params, demand, _),) = storers
    return MixedProblem(market, demand, myopic, good.fresh_days, params.storage_cost)
