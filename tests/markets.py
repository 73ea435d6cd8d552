"""Builds markets in ticks, and draws small random ones."""

import json
from dataclasses import astuple, replace
from fractions import Fraction
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from shelfmarket.market.behaviours import MYOPIC, STRATEGIC, BuiltInRule
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group, Sight, Surprises, Trips
from shelfmarket.market.market import Market
from shelfmarket.market.money import Tick
from shelfmarket.market.packs import Packs
from shelfmarket.market.price_rules import PriceRules
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.shop import Policy, Shop
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.methods import PROGRAMS
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.simulation.model import MarketModel
from tests.household_oracle import day_bought

STOCKPILER = BuiltInRule(days_ahead=2, sale_discount=Fraction(1, 5))
SHARES = [Fraction(n, 20) for n in (0, 4, 5, 10, 15, 18, 19, 20)]


def wants_of(values):
    """From a row a day and a column a buyer."""
    return Wants.from_grid(np.array(values, dtype=np.int64).T[:, :, None])


def market_of(good, *groups):
    return Market(len(good.shares) - 1, Tick(Fraction(1)), good, groups)


def simple_market(values, shelf_life, storage_cost=0, stale=0, unit_cost=0, **group):
    good = Good.lasting(shelf_life, len(values), Fraction(str(stale)), unit_cost)
    return market_of(good, Group("all", wants_of(values), storage_cost, **group))


def with_group(market, **changes):
    return replace(market, groups=(replace(market.groups[0], **changes),))


def ticks(prices):
    return np.array([CLOSED if price is None else price for price in prices], dtype=np.int64)


def plain(prices):
    return [None if price == CLOSED else price for price in prices.tolist()]


def shares_of(market):
    return [Fraction(share, market.good.scale) for share in market.good.shares.tolist()]


def simulated(market, prices):
    model = MarketModel(market, plain(prices))
    model.run_model()
    return model.records()


@st.composite
def goods(draw, days, ageing):
    unit_cost = draw(st.sampled_from([0, 0, 1, 3]))
    if ageing == "steps":
        shares = sorted(draw(st.lists(st.sampled_from(SHARES), min_size=2, max_size=4)))
        first = [Fraction(1)] if draw(st.integers(0, 4)) else []
        return Good.ageing(first + shares[:0:-1], shares[0] * draw(st.booleans()), days, unit_cost)
    stale = draw(st.sampled_from(SHARES[1:-1])) if ageing == "stale" else Fraction(0)
    longest = max(1, days - 1) if ageing == "stale" else days + 1
    return Good.lasting(draw(st.integers(1, longest)), days, stale, unit_cost)


@st.composite
def some_wants(draw, days, top, buyers=3, most=12):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    buyers = draw(st.integers(1, buyers))
    rows = rng.integers(0, most + 1)
    # Values at both ends make storing pay.
    values = np.where(rng.random(rows) < 0.3, top, rng.integers(0, top + 1, rows))
    counts = rng.choice([1, 1, 1, 2, 3], rows)
    return Wants.from_rows(
        buyers, rng.integers(0, buyers, rows), rng.integers(0, days, rows), values, counts
    )


@st.composite
def markets(draw, ageing="perishable", days=(1, 4), top=6, most=12):
    """One strategic group."""
    days = draw(st.sampled_from(range(days[1], days[0] - 1, -1)))
    wants = draw(some_wants(days, top, most=most))
    storage_cost = draw(st.sampled_from([0, 0, 1, 1, 2, top + 1]))
    return market_of(draw(goods(days, ageing)), Group("all", wants, storage_cost))


@st.composite
def mixed_markets(draw, days=(1, 8), top=20, most=20, surprises=False, budgets=True):
    """Any mix of behaviour, ageing, budget and surprise."""
    days = draw(st.sampled_from(range(days[1], days[0] - 1, -1)))
    good = draw(goods(days, draw(st.sampled_from(["perishable", "stale", "steps"]))))
    groups = []
    for name in "abc"[: draw(st.integers(1, 3))]:
        surprise = Surprises(
            draw(st.sampled_from([0.4, 0, 1])),
            draw(st.sampled_from([0, 4])),
            RandomKey(draw(st.integers(0, 99)), 1, name),
            draw(st.sampled_from([0, 1, 0.5])),
        )
        group = Group(
            name,
            draw(some_wants(days, top, most=most)),
            draw(st.integers(0, 2)),
            draw(st.sampled_from([STRATEGIC, STRATEGIC, MYOPIC, STOCKPILER])),
            draw(st.none() | st.integers(0, 3 * top)) if budgets else None,
            surprise if surprises else None,
        )
        groups.append(group)
    return market_of(good, *groups)


@st.composite
def with_households(draw, markets, top=20, sight=True, baskets=False):
    """Any trips and short sight; and with `baskets`, packs and trip costs in place of budgets."""
    market = draw(markets)
    rng, groups = np.random.default_rng(draw(st.integers(0, 2**32))), []
    for group in market.groups:
        if draw(st.integers(0, 2)):
            on_day = rng.random((group.wants.buyers, market.days)) < 0.5
            group = replace(group, trips=Trips(on_day, draw(st.sampled_from([CLOSED, 0, 3]))))
        if sight and draw(st.integers(0, 2)):
            expects = tuple(draw(st.lists(st.integers(0, top), max_size=3)))
            own = Sight(draw(st.integers(0, 2)), expects, draw(st.integers(1, 4)))
            group = replace(group, sight=own if own.sees_ahead < market.days - 1 else None)
        if baskets:
            group = replace(group, budget=None, trip_cost=draw(st.sampled_from([0, 0, 4])))
        groups.append(group)
    good = market.good.in_packs(draw(some_packs(market.days))) if baskets else market.good
    return replace(market, good=good, groups=tuple(groups))


@st.composite
def some_packs(draw, days):
    sizes = draw(st.sets(st.integers(1, 4), min_size=1, max_size=3))
    shares = st.sampled_from([1_000_000, 850_000, 600_000])
    packs = Packs.daily({size: size * draw(shares) for size in sorted(sizes)}, days)
    return (
        packs.with_offer(3, 2_000_000, np.arange(days) % 3 == 1) if draw(st.booleans()) else packs
    )


def schedules(market, top):
    price = st.integers(0, top) | st.integers(1, top // 3) | st.none()
    return st.lists(price, min_size=market.days, max_size=market.days).map(ticks)


@st.composite
def in_a_real_shop(draw, markets, top):
    """With price rules, daily costs, or both; or now and then with neither."""
    market = draw(markets)
    by_day = partial(st.lists, min_size=market.days, max_size=market.days)
    if draw(st.integers(0, 2)):
        costs = np.array(draw(by_day(st.integers(0, top // 2 + 1))))
        market = replace(market, good=replace(market.good, unit_costs=costs))
    if not draw(st.integers(0, 3)):
        return market
    closed = np.array(draw(by_day(st.sampled_from([False, False, False, True]))))
    ladder = sorted(draw(st.sets(st.integers(0, top + 2), min_size=1, max_size=4)))
    rules = [
        PriceRules(closed, endings=tuple(ladder), period=CLOSED),
        PriceRules(closed, ladder[0], ladder[-1]),
        PriceRules(closed, ladder[0], endings=(1,), period=2),
    ]
    return replace(market, rules=draw(st.sampled_from(rules)))


def allowed_schedules(market, top):
    """Every one, with prices up to `top`, by the rules as the docs state them."""
    rules = market.rules
    if rules is None:
        return product([*range(top + 1), None], repeat=market.days)
    prices = range(rules.lowest, min(rules.highest, top + 4) + 1)
    prices = [price for price in prices if price % rules.period in rules.endings]
    return product(*([None] if closed else prices for closed in rules.closed))


@st.composite
def with_a_shop(draw, markets):
    """Any ordering, limits, opening stock, clearance and picks, and costs that change by day."""
    market = draw(markets)
    few = st.integers(0, 3)
    ordering = draw(st.sampled_from(["safety", "order_up_to", "deliveries"]))
    if ordering == "safety":
        amounts = [draw(st.sampled_from([0, 300_000, 2_000_000]))]
    else:
        amounts = draw(st.lists(st.integers(0, 12), min_size=1, max_size=3))
    discount = draw(st.sampled_from([500_000, 250_000, 0, 1_000_000]))
    policy = Policy(ordering, tuple(amounts), draw(few), discount)
    life = market.good.life if market.good.life <= market.days else None
    if draw(st.booleans()):
        stock = draw(st.lists(st.integers(0, 6), max_size=min(3, market.good.life)))
        policy = replace(
            policy,
            max_order=draw(st.none() | st.integers(3, 8)),
            case_size=draw(st.integers(1, 3)),
            delivery_days=tuple(sorted(draw(st.sets(st.integers(0, 6), min_size=1)))),
            opening_stock=tuple(stock),
        )
        shares = np.pad(market.good.shares, (0, len(stock)), "edge")
        market = replace(market, good=replace(market.good, shares=shares))
    shop = Shop(draw(few), draw(few), draw(few), life, policy, RandomKey(draw(few), 1, ""))
    shop = replace(shop, salvage_value=draw(st.none() | few))
    groups = tuple(replace(group, picks_oldest=draw(st.booleans())) for group in market.groups)
    costs = np.array(draw(st.lists(few, min_size=market.days, max_size=market.days)))
    return replace(market, good=replace(market.good, unit_costs=costs), groups=groups, shop=shop)


def solved_by(method, market):
    """The prices and profit that one exact program gives, whichever would have been chosen."""
    return PROGRAMS[method](Scorer(market))()


def sold_by_the_oracle(market, prices):
    """Each day's units, for strategic and myopic buyers with any trips and sight."""
    sold, posted = [0] * market.days, plain(prices)
    for group in market.groups:
        shares = shares_of(market)
        shares = shares[:1] + [0] * market.days if group.behaviour == MYOPIC else shares
        sight = group.sight and astuple(group.sight)
        for buyer in range(group.wants.buyers):
            extra = plain(group.trips.surcharges(buyer)) if group.trips else [0] * market.days
            for day, value, count in group.wants.of(buyer).tolist():
                terms = (shares, group.storage_cost, extra, sight, market.good.scale)
                if (source := day_bought(value, day, posted, *terms)) is not None:
                    sold[source] += count
    return sold


def household_cases(kind):
    return json.loads((Path(__file__).parent / "data" / "household_cases.json").read_text())[kind]
