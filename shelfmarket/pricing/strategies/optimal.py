"""The most profitable schedule: proven where a program fits the market, else the best found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing import solvers
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.idle_days import price_idle_days
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.annealing import search
from shelfmarket.pricing.search.bounds import upper_bound
from shelfmarket.pricing.search.mean_profit import improve_mean, tune_policy
from shelfmarket.pricing.search.starts import mixed_optima, perishable_optima
from shelfmarket.pricing.strategies.rules import Daily, Fixed, Markdown, Promotion, Spaced
from shelfmarket.pricing.strategies.strategy import Pricer

_RULES = (Fixed(), Daily(), Spaced(), Markdown(), Promotion())
_FOR_THE_MEAN = (
    "These prices are the best that a search found for mean profit on imagined luck, and are not "
    "proven."
)


@dataclass(frozen=True, eq=False)
class Optimal(Pricer):
    starts_from_others = True

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        return self.prices(market.for_pricing, others)

    def prices(self, market: Market, others: Sequence[Schedule] = ()) -> Schedule:
        """Where it takes a search, that starts from the `others` too."""
        warm_starts = tuple(snap_to_rules(market, other.prices) for other in others)
        if not market.is_uncertain:
            return best_for_plans(market, warm_starts)
        best = improve_mean(market, _starts_for_the_mean(market, warm_starts))
        return replace(best, status="best found", notices=(_FOR_THE_MEAN,))


def best_for_plans(market: Market, warm_starts: tuple[Ints, ...] = ()) -> Schedule:
    """The best schedule if buyers keep to plan: exact if a solver covers it, else searched."""
    scorer = Scorer(market)
    if solved := solvers.solve_exactly(scorer):
        found = Schedule(solved[0], "optimal", solved[1])
    else:
        found = best_found(scorer, warm_starts)
    return replace(found, prices=price_idle_days(scorer, found.prices))


def best_found(scorer: Scorer, warm_starts: tuple[Ints, ...] = ()) -> Schedule:
    """The search, which starts from simpler markets' optima and from every rule."""
    bound = upper_bound(scorer.market, scorer.pools)
    prices = search(scorer, [*search_starts(scorer), *warm_starts], bound)
    # These come second, so that they can only add to what the first search finds.
    closer = mixed_optima(scorer)
    if closer and max(map(scorer.profit, closer)) > scorer.profit(prices):
        prices = search(scorer, [*closer, prices], bound)
    if scorer.profit(prices) == bound:
        return Schedule(prices, "optimal", bound)
    notice = "These prices are the best that a search found, and are not proven."
    return Schedule(prices, "best found", bound, (f"{notice} {solvers.why_not_proven(scorer)}",))


def search_starts(scorer: Scorer) -> list[Ints]:
    """The schedules that a search starts from: simpler markets' optima, and each rule's."""
    return [*perishable_optima(scorer), *(r.cached_prices(scorer.market).prices for r in _RULES)]


def _starts_for_the_mean(market: Market, warm_starts: tuple[Ints, ...]) -> list[Schedule]:
    """The best schedule for the plans, simpler ones, and the rules as tuned for the mean."""
    scorer = Scorer(market)
    planned = tune_policy(market, best_for_plans(market.as_planned).prices)
    tuned = [rule.cached_prices(market) for rule in (Fixed(), Markdown(), Promotion())]
    others = [rule.cached_prices(market).prices for rule in (Daily(), Spaced())]
    others += [*mixed_optima(scorer), *perishable_optima(scorer), *warm_starts]
    policies = dict.fromkeys(start.policy for start in (planned, *tuned))
    return [planned, *tuned, *(Schedule(p, policy=policy) for p in others for policy in policies)]
