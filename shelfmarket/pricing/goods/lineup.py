"""Prices several strategies for several goods."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.errors import error_context
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import JointSchedule, Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.goods.exhaustive import all_prices
from shelfmarket.pricing.goods.mean_profit import JointMonteCarlo
from shelfmarket.pricing.goods.replies import one_round, reply_in_turn
from shelfmarket.pricing.goods.scoring import JointScorer
from shelfmarket.pricing.goods.search import SellerSearch
from shelfmarket.pricing.methods import FOR_THE_MEAN, NOT_PROVEN
from shelfmarket.pricing.strategies.best_replies import BestReplies
from shelfmarket.pricing.strategies.lineup import ONLY_FOR_PLANS, PLANS_SETTLE, price_all, price_one
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Listed
from shelfmarket.pricing.strategies.separate import Separate
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_planned, as_seller_sees_it, for_pricing, with_policy
from shelfmarket.simulation.planned import planned_market_totals

_STEPS = 12_000_000
_TRIES_WITH_REPLIES = 3
_TOO_MANY = (
    "A proof needs each good's own optimum to be proven and to fit every budget, or few enough "
    "prices to try every schedule."
)
_THEY_REPLY = "Where a budget binds, no proof covers sellers who reply."
_NOBODY_REPLIES = "No other seller replies to our prices, so it prices as optimal."
_UNPROVEN = (
    "Nobody moves, but not every reply is proven best, so this may be no equilibrium. A proof "
    "needs few enough prices to try each seller's every schedule."
)
_CYCLE = (
    "The replies go round in a cycle and never settle. These figures are of the last round alone, "
    "in which we moved first, so they would not hold."
)
_UNFINISHED = (
    "The replies had neither settled nor repeated when the rounds, or the effort that goes with "
    "them, ran out. Try more rounds."
)


class GoodLineup(NamedTuple):
    """One good's strategies and inventory policies, by name.

    Another seller's good has that seller's own strategy under every name.
    """

    strategies: Mapping[str, Pricer]
    policies: Mapping[str, Policy | None]


def price_goods(
    kinds: Mapping[str, Pricer],
    lineups: Sequence[GoodLineup],
    assortment: Assortment,
    aims_at_plans: bool = False,
) -> dict[str, JointSchedule]:
    """Each strategy's schedules. `kinds` has each strategy as any one of our goods has it."""
    if assortment.sellers == (OUR_NAME,):
        (strategies, policies), (market,) = lineups[0], assortment.markets
        alone = price_all(strategies, market, policies, aims_at_plans)
        return {name: _from_parts([found], [0]) for name, found in alone.items()}
    pricing = _JointPricing(lineups, assortment, aims_at_plans)
    schedules: dict[str, JointSchedule] = {}

    def turn(name: str) -> int:
        """A search comes last, so that it can start from all the others."""
        is_war = isinstance(kinds[name], BestReplies)
        return 2 if kinds[name].starts_from_others else int(is_war)

    for name in sorted(kinds, key=turn):
        with error_context(f"strategies.{name}"):
            schedules[name] = pricing.schedule(name, kinds[name], list(schedules.values()))
    return {name: schedules[name] for name in kinds}


def _from_parts(by_good: Sequence[Schedule], ours: Sequence[int]) -> JointSchedule:
    """Goods that share no budget: what is proven of each of ours is proven of their sum."""
    statuses = {by_good[good].status for good in ours}
    bounds = [bound for good in ours if (bound := by_good[good].upper_bound) is not None]
    return replace(
        JointSchedule.of(by_good),
        status=statuses.pop() if len(statuses) == 1 else "best found",
        upper_bound=sum(bounds) if len(bounds) == len(ours) else None,
    )


class _JointPricing:
    """The work that all strategies share on one draw of the buyers."""

    def __init__(
        self, lineups: Sequence[GoodLineup], assortment: Assortment, aims_at_plans: bool
    ) -> None:
        self._lineups, self._aims_at_plans = lineups, aims_at_plans
        self._assortment, self._markets = assortment, assortment.markets
        planned = tuple(as_planned(as_seller_sees_it(market)) for market in self._markets)
        self._scorer = JointScorer(replace(assortment, markets=planned))
        self._us = SellerSearch(self._scorer, assortment.goods_of())
        replying: dict[str, list[int]] = {}
        for good, (seller, lineup) in enumerate(zip(assortment.sellers, lineups, strict=True)):
            if seller != OUR_NAME and isinstance(next(iter(lineup.strategies.values())), Optimal):
                replying.setdefault(seller, []).append(good)
        self._repliers = [SellerSearch(self._scorer, goods) for goods in replying.values()]

    def schedule(self, name: str, kind: Pricer, others: list[JointSchedule]) -> JointSchedule:
        """One strategy's schedules. A search starts from the `others`."""
        if isinstance(kind, Optimal):
            return self._optimal(name, kind, others)
        if not isinstance(kind, BestReplies):
            return self._answered(name, self._each_alone(name))
        if self._repliers:
            return self._best_replies(name, kind.rounds)
        alone = replace(self._optimal(name, Optimal(), others), gain_over_separate=None)
        return replace(alone, notices=(_NOBODY_REPLIES, *alone.notices))

    def _each_alone(
        self, name: str, pricer: Pricer | None = None, others: Sequence[JointSchedule] = ()
    ) -> JointSchedule:
        """Each of our goods priced by itself, beside the others' prices before any reply."""
        by_good = dict(self._openings)
        for good in self._us.goods:
            own = pricer or self._lineups[good].strategies[name]
            by_good[good] = self._price(name, good, own, [other.by_good[good] for other in others])
        return JointSchedule.of([by_good[good] for good in sorted(by_good)])

    @cached_property
    def _openings(self) -> dict[int, Schedule]:
        """The other sellers' prices. One who replies to ours opens as if nobody had a budget."""
        openings = {}
        for good in sorted(set(range(len(self._markets))) - set(self._us.goods)):
            name, pricer = next(iter(self._lineups[good].strategies.items()))
            is_opening = isinstance(pricer, Optimal) and self._assortment.is_linked
            openings[good] = self._price(name, good, Separate() if is_opening else pricer)
        return openings

    def _price(
        self, name: str, good: int, pricer: Pricer, others: Sequence[Schedule] = ()
    ) -> Schedule:
        market, policy = self._markets[good], self._lineups[good].policies.get(name)
        pricer = replace(pricer, packs=self._lineups[good].strategies[name].packs)
        with error_context(str(market.good_name)):
            return price_one(pricer, market, policy, others, self._aims_at_plans)

    def _answered(self, name: str, alone: JointSchedule) -> JointSchedule:
        """These schedules, once the other sellers have replied and buyers have divided budgets."""
        if not self._assortment.is_linked:
            return alone
        return self._posted(name, self._with_replies(alone.prices, alone), alone)

    def _with_replies(self, prices: Ints, opening: JointSchedule) -> Ints:
        """Our prices from `prices`, and the others' after one reply each from their opening."""
        return one_round(self._repliers, self._us.placed(prices, opening.prices))[0]

    def _posted(self, name: str, prices: Ints, before: JointSchedule) -> JointSchedule:
        """The prices with their envelopes, and with each shop tuned to those.

        A good that has the prices of `before` keeps its notices.
        """
        by_good = []
        for good, envelopes in enumerate(self._scorer.planner.envelopes(prices)):
            old, policy = before.by_good[good], self._lineups[good].policies.get(name)
            notices = old.notices if (old.prices == prices[good]).all() else ()
            given = Schedule(prices[good], notices=notices, envelopes=envelopes, packs=old.packs)
            market = self._markets[good].under(given)
            by_good.append(price_one(Listed(given), market, policy, (), self._aims_at_plans))
        return JointSchedule.of(by_good)

    def _best_replies(self, name: str, rounds: int) -> JointSchedule:
        """From the separate optima, each round has us reply, and then the other sellers."""
        opening = self._each_alone(name, Separate())
        movers = [mover for mover in (self._us, *self._repliers) if mover.goods]
        prices, war, is_proven = reply_in_turn(movers, opening.prices, rounds)
        last = replace(self._posted(name, prices, opening), status="best found", war=war)
        if war.gain_by_leaving:
            return last.with_notices(_CYCLE if war.cycle_length else _UNFINISHED)
        if not is_proven or any(market.has_short_sight for market in self._markets):
            return last.with_notices(_UNPROVEN)
        if any(market.is_uncertain for market in self._stocked(name)):
            return last.with_notices(PLANS_SETTLE)
        return replace(last, status="equilibrium")

    def _optimal(self, name: str, kind: Optimal, others: list[JointSchedule]) -> JointSchedule:
        """The most profit from all our goods, with what that gains over `separate`."""
        separate = self._answered(name, self._each_alone(name, Separate(kind)))
        imagined = self._imagined(name)
        value: Callable[[JointSchedule], float] = (
            imagined.fresh_mean if imagined else self._planned_profit
        )
        if self._assortment.is_linked:
            best = self._together(name, [separate, *others], imagined, value)
        else:
            best = _from_parts(self._each_alone(name, kind, others).by_good, self._us.goods)
        is_same = (best.prices == separate.prices).all()
        gain = 0 if is_same else round(value(best) - value(separate))
        return replace(best, gain_over_separate=gain)

    def _planned_profit(self, schedule: JointSchedule) -> float:
        if not any(own.packs for own in schedule.by_good):
            return self._us.profit(schedule.prices)
        markets, by_good = self._scorer.markets, schedule.by_good
        return sum(
            planned_market_totals(markets[good].under(by_good[good]), by_good[good]).profit
            for good in self._us.goods
        )

    def _together(
        self,
        name: str,
        others: list[JointSchedule],
        imagined: JointMonteCarlo | None,
        value: Callable[[JointSchedule], float],
    ) -> JointSchedule:
        """The search over goods that share budgets. The first of the `others` is `separate`."""
        separate, opening = others[0], self._each_alone(name, Separate())
        starts = [ruled for other in others if (ruled := self._within_rules(other)) is not None]
        if self._repliers:
            prices, is_proven = self._leading_prices(starts, opening)
        else:
            prices, is_proven = self._us.best(separate.prices, _STEPS, starts)
            prices = self._us.with_idle_days_priced(prices, _STEPS // 10)
        found = [prices]
        if imagined:
            climbed = imagined.improve(separate, [prices, *starts])
            found.append(self._with_replies(climbed, opening))
        finalists = [self._posted(name, each, separate) for each in found]
        finalists += [self._as_ours(name, other) for other in others if self._keeps_rules(other)]
        best = max({each.prices.tobytes(): each for each in finalists}.values(), key=value)
        if imagined:
            return replace(best, status="best found").with_notices(FOR_THE_MEAN)
        return self._judged(name, best, is_proven)

    def _leading_prices(self, starts: list[Ints], opening: JointSchedule) -> tuple[Ints, bool]:
        """The best prices that are found for us, given that the other sellers will reply.

        They are proven only if they reach the bound, and the replies are proven too.
        """
        us, scorer = self._us, self._scorer
        before = scorer.steps
        tried = [self._with_replies(starts[0], opening)]
        if us.profit(tried[0]) != us.bound and us.schedules * (scorer.steps - before) <= _STEPS:
            every = all_prices(scorer.markets, us.goods, opening.prices)
            tried += [self._with_replies(prices, opening) for prices in every]
        else:
            held = max(tried + starts, key=us.profit)
            for _ in range(_TRIES_WITH_REPLIES):
                ours = us.best(held, _STEPS // (2 * _TRIES_WITH_REPLIES), starts).prices
                tried.append(held := self._with_replies(ours, opening))
        best = max(tried, key=us.profit)
        answered, are_proven = one_round(self._repliers, best)
        return best, us.profit(best) == us.bound and are_proven and bool((answered == best).all())

    def _judged(self, name: str, best: JointSchedule, is_proven: bool) -> JointSchedule:
        """With the status and bound of a search for buyers' plans."""
        is_proven &= not any(market.has_short_sight for market in self._markets)
        bound = self._us.profit(best.prices) if is_proven else self._us.bound
        stocked = [self._stocked(name)[good] for good in self._us.goods]
        uncertain = [market for market in stocked if market.is_uncertain]
        if is_proven and not uncertain:
            return replace(best, status="optimal", upper_bound=bound)
        has_shelf = any(market.shop for market in uncertain)
        notice = f"{NOT_PROVEN} {_THEY_REPLY if self._repliers else _TOO_MANY}"
        if is_proven:
            notice = ONLY_FOR_PLANS.format("at a shelf" if has_shelf else "after surprises")
        found = replace(best, status="best found", upper_bound=None if has_shelf else bound)
        return found.with_notices(notice)

    def _stocked(self, name: str) -> list[Market]:
        """Each good's market as its seller imagines it, under one strategy's inventory policy."""
        return [
            with_policy(as_seller_sees_it(market), lineup.policies.get(name))
            for market, lineup in zip(self._markets, self._lineups, strict=True)
        ]

    def _imagined(self, name: str) -> JointMonteCarlo | None:
        """What simulates our mean profit; None where strategies aim at buyers' plans."""
        markets = [for_pricing(market, self._aims_at_plans) for market in self._stocked(name)]
        ours = [markets[good] for good in self._us.goods]
        if any(m.has_own_behaviours for m in ours) or not any(m.is_uncertain for m in ours):
            return None
        return JointMonteCarlo(self._scorer, markets, self._us.goods)

    def _within_rules(self, other: JointSchedule) -> Ints | None:
        """A strategy's prices with ours at the nearest allowed; None if they break a calendar."""
        prices = other.prices.copy()
        for good in self._us.goods:
            prices[good] = snap_to_rules(self._markets[good], prices[good])
            if not self._markets[good].keeps_calendar(prices[good]):
                return None
        return prices

    def _keeps_rules(self, other: JointSchedule) -> bool:
        ruled = ((self._markets[good].rules, other.prices[good]) for good in self._us.goods)
        return not any(r and (r.broken_by(own).any() or r.first_broken(own)) for r, own in ruled)

    def _as_ours(self, name: str, other: JointSchedule) -> JointSchedule:
        """Another strategy's prices, with the shops' policies of this one."""
        silent = JointSchedule.of([Schedule(prices) for prices in other.prices])
        return self._posted(name, other.prices, silent)
