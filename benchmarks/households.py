"""Buyers who allow for surprises, make trips, are short-sighted or buy packs. Times are CPU's."""

import time

import numpy as np

from benchmarks.measure import in_new_process

CALM = {"buyers.skip_chance": 0, "buyers.surprise_sd": 0}
SHORT_SIGHTED = {**CALM, "buyers.trips": {"chance": 0.28}, "buyers.sees_ahead": 0}
PACKS = [{"units": 1, "pay": 1.2}, {"units": 2}, {"units": 4, "pay": 3.6}]
IN_PACKS = {**CALM, "good.shelf_life": 7, "good.packs": PACKS}


def cpu_time(work):
    started = time.process_time()
    work()
    return time.process_time() - started


def simulate(buyers, days, settings):
    """Seconds to simulate promotion_waste's buyers, with their log and a sale every fifth day."""
    import shelfmarket
    from shelfmarket.market.schedule import Schedule
    from shelfmarket.simulation.compiled.engine import CompiledEngine

    def run(buyers, days):
        size = {"days": days, "buyers.normal.count": buyers}
        market = shelfmarket.load("promotion_waste", size | settings).market()
        schedule = Schedule(np.where(np.arange(days) % 5, 220, 176))
        return min(cpu_time(lambda: CompiledEngine(market).run(schedule, True)) for _ in range(3))

    run(2, 9)
    return run(buyers, days)


def _beside(settings, others, words, target):
    ours, theirs, tenth = (
        in_new_process(simulate, buyers, 365, keys)[0]
        for buyers, keys in ((10_000, settings), (10_000, others), (1000, settings))
    )
    yield f"{ours:.2f} s; {ours / theirs:.1f} times that of {words} ({theirs:.2f} s)", target
    yield f"ten times the buyers: {ours / tenth:.1f} times", "12 times"


def cautious_buyers():
    """10,000 cautious buyers for 365 days; and compare promotion_waste on one worker"""
    import shelfmarket

    yield from _beside({}, {"buyers.caution": 0}, "caution = 0", "2.5 times")
    scenarios = [shelfmarket.load("promotion_waste", {"buyers.caution": c}) for c in (1, 0)]
    for scenario in scenarios:
        shelfmarket.compare(scenario, 1)
    ours, theirs = (cpu_time(lambda s=s: shelfmarket.compare(s, workers=1)) for s in scenarios)
    yield f"compare: {ours:.1f} s; {ours / theirs:.2f} times that of caution = 0", "1.5 times"


def short_sight():
    """10,000 buyers with random trips and no sight, for 365 days"""
    yield from _beside(SHORT_SIGHTED, CALM, "simple buyers", "4 times")


def packs():
    """10,000 buyers with three sizes of pack and a life of 7, for 365 days; the scenario packs"""
    import shelfmarket

    seconds, peak = in_new_process(simulate, 10_000, 365, IN_PACKS)
    yield f"{seconds:.1f} s, {peak:,.0f} MiB", "8 s, 1 GiB"
    year, decade = (in_new_process(simulate, 1000, days, IN_PACKS)[0] for days in (365, 3650))
    yield f"ten times the days, of 1,000 buyers: {decade / year:.1f} times", "12 times"
    shelfmarket.simulate("packs")
    yield f"simulate packs: {cpu_time(lambda: shelfmarket.simulate('packs')):.1f} s", "15 s"


def price_exactly(settings):
    import shelfmarket

    sure = {"buyers.sees_ahead": None, "buyers.expects": None, "buyers.top_up_cost": None}
    shelfmarket.solve(shelfmarket.load("households", {"days": 9}).with_only("optimal"))
    size = {"days": 365, "buyers.normal.count": 3000}
    scenario = shelfmarket.load("households", size | sure | settings).with_only("optimal")
    found = []
    seconds = cpu_time(lambda: found.extend(shelfmarket.solve(scenario).schedules.values()))
    return seconds, found[0].status


def ladder_with_trips():
    """365 days, 6 prices, a life of 5 and 3,000 buyers with random trips; the search"""
    for words, settings in (("", {}), (", with top-ups", {"buyers.top_up_cost": 0.6})):
        (seconds, status), peak = in_new_process(price_exactly, settings)
        yield f"{status}{words}: {seconds:.1f} s, {peak:,.0f} MiB", "5 s, 1 GiB"
    losses = 1 - np.array([_share_found_by_search(seed) for seed in range(60)])
    yield f"the search loses {losses.mean():.3%} on average, and {losses.max():.2%} at worst", "1%"


def _share_found_by_search(seed):
    """On a small market with a ladder. The search may not start from the exact program."""
    from unittest import mock

    import shelfmarket
    from shelfmarket.pricing.scoring import Scorer
    from shelfmarket.pricing.strategies import optimal

    rng = np.random.default_rng(seed)
    settings = {"seed": seed, "days": 14, "buyers.normal.count": int(rng.integers(5, 40))}
    settings |= {"good.shelf_life": int(rng.integers(2, 5)), "buyers.sees_ahead": seed % 3}
    settings |= {"buyers.top_up_cost": [None, 0.2][seed % 2]}
    scorer = Scorer(shelfmarket.load("households", settings).market())
    best = optimal.Optimal().prices(scorer.market)
    assert best.status == "optimal"
    with mock.patch.object(optimal, "thinned_optimum", lambda *_: np.full(14, 279)):
        return scorer.profit(optimal.best_found(scorer).prices) / best.upper_bound


def best_policies():
    """cautious buyers' share of the best expected utility, on 80 small markets of each kind"""
    from tests.market import test_caution

    for kind in test_caution.KINDS:
        won, best = np.array([test_caution.won_and_best(seed, kind) for seed in range(80)]).T
        yield f"{kind or 'one unit a day'}: {_shares(won, best)}", "98%"
    won, best = np.array([test_caution.won_and_best_in_packs(seed) for seed in range(80)]).T
    yield f"packs: {_shares(won, best)}", "93%"


def _shares(won, best):
    return f"{won.sum() / best.sum():.2%}; at worst {min(won[best > 0] / best[best > 0]):.1%}"


def dip_after_a_sale():
    """households at 1.79, with every other week at 1.00: units sold, beside a steady 1.79"""
    import shelfmarket

    sale = {"kind": "promotion", "discount": 0.4413, "every": 14, "length": 7, "first_day": 1}
    strategies = [{"price": 1.79} | kind for kind in ({"kind": "fixed"}, sale)]
    settings = {"days": 14 * 27, "price_rules": None, "buyers.expects": None}
    days = shelfmarket.simulate(
        shelfmarket.load("households", settings | {"strategies": strategies})
    ).days
    days = days[days["day"] > 14].assign(is_after=lambda days: (days["day"] - 1) // 7 % 2)
    sold = days.pivot_table("sold", "is_after", "strategy", "sum", observed=True)
    during, after = sold["promotion"] / sold["fixed"] - 1
    yield (
        f"{during:+.0%} in the week of the sale, and {after:+.0%} in the next",
        "+21% and -15%, ± 7",
    )
