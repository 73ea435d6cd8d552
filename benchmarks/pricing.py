"""The solvers. Times run from the buyers' wants to the prices, pooling included."""

import random
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import mean, median

import shelfmarket
from benchmarks import baselines
from benchmarks.commands import command
from benchmarks.measure import fastest, in_new_process, paper_like, timed
from shelfmarket.market.demand import Demand
from shelfmarket.pricing.exact.ladder_states import state_graph
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.methods import Method
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.strategies.optimal import Optimal, best_found
from shelfmarket.pricing.views import as_seller_sees_it
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests.algorithm1 import algorithm1
from tests.markets import solved_by

COST = 10  # ticks


def wants_of(buyers, days):
    return paper_like(buyers, days, 1).market().groups[0].wants.rows


def exact(buyers, days, shelf_life, repeats):
    wants = wants_of(buyers, days)
    return fastest(
        lambda: solve_perishable(Demand.pooled(wants, days), shelf_life, COST, 0)[1], repeats
    )


def ratio(name, ours, theirs):
    (seconds, revenue), (their_seconds, their_revenue) = ours, theirs
    agreement = "same revenue" if revenue == their_revenue else f"{revenue} against {their_revenue}"
    return (
        f"{seconds * 1e3:.3g} ms; {name} {their_seconds * 1e3:,.0f} ms; "
        f"{their_seconds / seconds:,.1f} times; {agreement}"
    )


def beside_algorithm1():
    """exact prices, N = 5, T = 20, d = 4"""
    demand = Demand.pooled(wants_of(5, 20), 20)
    theirs = timed(lambda: algorithm1(demand, 4, COST)[1])
    yield ratio("Algorithm 1", exact(5, 20, 4, 500), theirs), "20,000 times"


def beside_highs():
    """exact prices, N = 5, T = 20, d = 2; HiGHS has 60 s"""
    seconds, (revenue, is_proven) = timed(lambda: baselines.big_m(wants_of(5, 20), 20, 2, COST, 60))
    name = "HiGHS" if is_proven else "HiGHS, unproven,"
    yield ratio(name, exact(5, 20, 2, 500), (seconds, revenue)), "20,000 times, same revenue"


def beside_numpy():
    """exact prices, 1,000 buyers, 365 days, d = 14"""
    wants = wants_of(1000, 365)
    theirs = fastest(lambda: baselines.plain_numpy(wants, 365, 14, COST), 10)
    yield ratio("NumPy", exact(1000, 365, 14, 10), theirs), "5 times, about 40 ms"


def solve_seconds(days):
    shelfmarket.solve(paper_like(100, 300, 14))
    scenarios = [paper_like(1000, days, 14).with_only("optimal") for _ in range(5)]
    return min(timed(lambda: shelfmarket.solve(scenarios.pop()).summary)[0] for _ in range(5))


def solve_once(days):
    shelfmarket.solve(paper_like(1000, days, 14)).to_dict()


def ten_times_the_days():
    """through solve, drawing included: 1,000 buyers, 3,650 days, d = 14"""
    short, long = (in_new_process(solve_seconds, days)[0] for days in (365, 3650))
    yield f"{long:.2f} s; {long / short:.1f} times 365 days", "12 times"
    small, large = (in_new_process(solve_once, days)[1] for days in (365, 3650))
    yield f"{large - small:,.0f} MiB more than 365 days", "400 MiB"


def mixed_town():
    """exact prices, 5,000 strategic and 5,000 myopic buyers, 365 days, d = 30"""
    scenario = paper_like(5000, 365, 30)
    (storers,) = scenario.document["buyers"]
    myopic = {"name": "myopic", "behaviour": "myopic", "normal": storers["normal"] | {"mean": 36}}
    market = scenario.with_settings({"buyers": [storers, myopic]}).market()
    seconds, best = fastest(lambda: Optimal().prices(replace(market)), 5)
    yield f"{seconds:.2f} s; {best.status}", "0.3 s"
    alike = paper_like(1000, 365, 14).market()
    mixed = fastest(lambda: solved_by(Method.MIXED, alike), 5)[0]
    level = fastest(lambda: solved_by(Method.LEVELS, alike), 5)[0]
    yield f"on 1,000 strategic buyers it takes {mixed / level:.1f} times the level program", None


def mean_profit():
    """20 replications under surprises: optimal beside the tuned rules; and one whole run"""
    strategies = [{"kind": kind} for kind in ("optimal", "fixed", "markdown", "promotion")]
    for name, target in (("overconfident", "2,460"), ("mixed_shoppers", None)):
        rows = shelfmarket.compare(shelfmarket.load(name, {"strategies": strategies}), 20).summary
        for row in rows.itertuples():
            figure = f"{name}, {row.strategy}: {row.profit_mean:,.0f}; {row.verdict}"
            yield figure, target if row.strategy == "optimal" else None
        yield f"run {name}: {min(command('run', name) for _ in range(2)):.1f} s", "10 s"


def surprised_market(seed):
    """A small market with surprises, whose other settings are picked at random."""
    pick = random.Random(seed).choice

    def group(name, behaviour):
        normal = {"count": pick([5, 20, 40]), "mean": 2.5, "buyer_sd": pick([0.2, 0.6])}
        normal["day_sd"] = pick([0.1, 0.3, 0.6])
        surprises = {"skip_chance": pick([0.1, 0.25, 0.5]), "surprise_sd": pick([0, 0.2])}
        return {"name": name, "behaviour": behaviour, "normal": normal, **surprises}

    good = pick([{"shelf_life": pick([2, 4, 7])}, {"value_by_age": [1, 0.95, 0.85, 0.6]}])
    good |= {"storage_cost": pick([0, 0.02, 0.1]), "unit_cost": pick([0, 0.8, 1.5])}
    others = pick([[], ["myopic"]])
    buyers = [group(kind, kind) for kind in ("strategic", *others)]
    document = {"days": pick([14, 30]), "seed": seed, "good": good, "buyers": buyers}
    return shelfmarket.load(document).market()


def quick_search():
    """the quick search for mean profit beside the full one: 60 markets, each judged on 200 draws"""
    changes, seconds = [], []
    for seed in range(1000, 1060):
        searches = (Optimal(), Optimal(full_search=True))
        markets = (as_seller_sees_it(surprised_market(seed)) for _ in searches)  # no shared cache
        found = [timed(partial(s.prices, m)) for s, m in zip(searches, markets, strict=True)]
        market = surprised_market(seed)
        engines = [CompiledEngine(market.redrawn(f" judged {n}")) for n in range(200)]
        quick, full = (sum(sum(e.profits(schedule)) for e in engines) for _, schedule in found)
        changes.append(quick / full - 1)
        seconds.append(found[0][0] / found[1][0])
    yield f"profit: {mean(changes):+.1%} on average, {median(changes):+.1%} in the median", None
    yield f"from {min(changes):+.1%} to {max(changes):+.1%}", None
    yield f"in a median of {median(seconds):.2f} of the time", None


def a_town():
    """exact prices, 10,000 buyers, 365 days, d = 30"""
    yield f"{exact(10_000, 365, 30, 5)[0]:.2f} s", "0.3 s"


def stale_goods_and_the_search():
    """stale goods, N = 5, T = 20, shelf lives 1 to 4, shares 0.5 to 0.95, storage 0 and 0.10"""
    times, gaps = [], []
    Optimal().prices(paper_like(2, 4, 1, stale_value=0.5).market())
    markets = product((1, 2, 3, 4), (0.5, 0.7, 0.8, 0.9, 0.95), (0, 0.1))
    for seed, (life, share, cost) in enumerate(markets):
        market = paper_like(5, 20, life, cost, seed, stale_value=share).market()
        seconds, best = timed(lambda market=market: Optimal().prices(market))
        assert best.status == "optimal"
        scorer = Scorer(market)
        times.append(seconds)
        gaps.append(1 - scorer.profit(best_found(scorer).prices) / best.upper_bound)
    yield f"exact: median {median(times):.2f} s, worst {max(times):.2f} s", "median 2 s"
    yield f"search: {mean(gaps):.3%} short on average, {max(gaps):.3%} at worst", "0.2%, 1%"


def milk_curve():
    """the search, 200 buyers, 90 days, the milk curve"""
    shelfmarket.solve("milk_decay")
    scenario = shelfmarket.load("milk_decay", {"days": 90, "buyers.normal.count": 200})
    seconds, best = timed(lambda: shelfmarket.solve(scenario).summary.iloc[0])
    yield f"{seconds:.1f} s; gap to the bound {1 - best.profit / best.upper_bound:.1%}", "10 s"


def _calendar_seconds(days, rules):
    """The seconds to price three groups of 1,000 on a ladder of 7, from nothing kept."""
    normal = {"count": 1000, "mean": 2.4, "buyer_sd": 0.5, "day_sd": 0.3}
    document = {
        "days": days,
        "good": {"value_by_age": [1, 0.98, 0.95, 0.9, 0.85, 0.75, 0.6], "unit_cost": 1},
        "price_rules": {"ladder": [1.39, 1.59, 1.79, 1.99, 2.19, 2.39, 2.59], **rules},
        "buyers": [
            {"name": f"group {cost}", "storage_cost": cost, "normal": normal}
            for cost in (0.01, 0.03, 0.08)
        ],
    }
    scenario = shelfmarket.load(document)

    def price():
        state_graph.cache_clear()
        return Optimal().prices(scenario.market()).status

    return fastest(price, 2)


def calendars():
    """7 prices, a life of 7 with decay, three groups of 1,000 with unlike storage costs"""
    year, status = _calendar_seconds(365, {})
    yield f"365 days: {year:.2f} s, {status}", "2 s"
    rules = {"max_promotions": 12, "max_promotion_days": 7, "min_promotion_gap": 14}
    (seconds, status), peak = in_new_process(_calendar_seconds, 365, rules)
    yield f"with 12 promotions: {seconds:.2f} s, {peak:,.0f} MiB, {status}", "5 s, 500 MiB"
    seconds, status = _calendar_seconds(3650, {})
    yield f"3,650 days: {seconds / year:.1f} times the time, {status}", "12 times"
