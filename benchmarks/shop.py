"""The shop's shelf."""

import time
from statistics import mean, median

import numpy as np
import pandas as pd

import shelfmarket
from benchmarks.commands import command
from benchmarks.measure import in_new_process
from shelfmarket.pricing.methods import choose_method
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests import de_moor


def published_figures():
    """De Moor and others' six cases: means of ten runs of 20,000 days; and the tuned level"""
    for case, (level, published) in de_moor.PUBLISHED.items():
        ours = mean(de_moor.discounted_return(case, level, seed)[0] for seed in range(10))
        tuned = de_moor.discounted_return(case, "tuned", 0)[1]["order_up_to"]
        error = f"{ours:,.0f} against {published:,}, {ours / published - 1:+.2%}"
        yield f"{case}: {error}; tuned {tuned}", f"0.5%; {level}"


def level_and_cap():
    """the level and cap, tuned on one run of 20,000 days; means of forty other runs"""

    def tuned_return(case, max_order):
        keys = de_moor.discounted_return(case, "tuned", 40, max_order=max_order)[1]
        return mean(de_moor.discounted_return(case, seed=n, **keys)[0] for n in range(40)), keys

    for case, best in de_moor.BEST_OF_ALL.items():
        (alone, _), (capped, keys) = tuned_return(case, False), tuned_return(case, "tuned")
        found = f"{keys['order_up_to']} and {keys.get('max_order')}"
        cost = f"{capped:,.0f} against {best:,}, {capped / best - 1:+.2%}"
        yield f"{case}: {found}, {cost}; no cap {alone:,.0f}", "0.8%"


def speed():
    """the compiled engine on empty_shelf's promotion, with a sticker and the log; CPU time"""

    def timer(buyers, days):
        settings = {"days": days, "buyers.normal.count": buyers, "shop.order_up_to": 2 * buyers}
        settings |= {"shop.clearance": {"discount": 0.3}}
        found = shelfmarket.solve(shelfmarket.load("empty_shelf", settings).with_only("promotion"))

        def seconds():
            started = time.process_time()
            CompiledEngine(found.market).run(found.schedules["promotion"], True)
            return time.process_time() - started

        return seconds

    timers = timer(1000, 365), timer(10_000, 365), timer(1000, 3650)
    rounds = [[seconds() for seconds in timers] for _ in range(15)]  # so all meet the same load
    base, buyers, days = map(median, zip(*rounds, strict=True))
    yield f"1,000 buyers, 365 days: {base:.2f} s", "0.5 s"
    yield f"ten times the buyers: {buyers / base:.1f}; the days: {days / base:.1f}", "12 times"
    for name in ("clearance", "empty_shelf"):
        yield f"run {name}: {min(command('run', name) for _ in range(2)):.1f} s", "15 s"


def _season(units, behaviour, rules):
    """26 weeks and 8 prices, for a curve of demand whose price falls by half over the season."""
    rng, weeks = np.random.default_rng(0), np.arange(26)
    sales = pd.DataFrame({"week": weeks + 1, "price": np.linspace(80, 40, 26).round(2)})
    sales["units"] = (units / 26 * rng.uniform(0.6, 1.4, 26)).round()
    return shelfmarket.load(
        {
            "good": {"shelf_life": "unlimited", "unit_cost": 20},
            "price_rules": {"ladder": [79.99 - 7 * n for n in range(8)], **rules},
            "shop": {
                "opening_stock": units,
                "deliveries": 0,
                "salvage_value": 5,
                "holding_cost": 0.1,
            },
            "buyers": [{"sales": {"file": sales, "elasticity": -2}, "behaviour": behaviour}],
            "strategies": [{"kind": "optimal"}],
        }
    )


def _price_season(*arguments):
    """The CPU time of the program and of all of `solve`, with kernels loaded; and the status."""
    shelfmarket.solve(_season(100, *arguments[1:]))
    scenario, started = _season(*arguments), time.process_time()
    _, _, program = choose_method(scenario.market())
    if program is None:
        return time.process_time() - started, None, "searched"
    program()
    priced = time.process_time()
    status = shelfmarket.solve(scenario).summary.status[0]
    return priced - started, time.process_time() - priced, status


def season():
    """26 weeks, 8 prices and 100,000 units; CPU time of the program, and of all of solve"""
    cases = {
        "prices only fall": (100_000, "strategic", {"max_rise": 0}),
        "any order, myopic buyers": (100_000, "myopic", {}),
        "only falling, held 2, 4 changes": (
            100_000,
            "strategic",
            {"max_rise": 0, "min_hold": 2, "max_changes": 4},
        ),
    }
    for name, case in cases.items():
        (alone, whole, status), peak = in_new_process(_price_season, *case)
        yield f"{name}: {status}, {alone:.2f} s; {whole:.2f} s, {peak:.0f} MiB", "1 s, 500 MiB"
    (seconds, _, status), peak = in_new_process(_price_season, 10**8, "myopic", {})
    yield (
        f"10^8 units in any order: {status} after {seconds:.2f} s, {peak:.0f} MiB",
        "no more memory",
    )
