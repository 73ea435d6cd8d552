"""Several sellers."""

import shelfmarket
from benchmarks.commands import command
from benchmarks.measure import fastest, paper_like, timed
from shelfmarket.scenario.pricing import price_strategies
from shelfmarket.simulation.compiled.engine import CompiledEngine

_STRATEGIES = (
    {"kind": "fixed", "price": 29},
    {"kind": "promotion", "price": 31, "discount": 0.2, "every": 14, "first_day": 1},
    {"kind": "markdown", "start": 33, "end": 26, "steps": 6},
)


def speed():
    """10,000 buyers, 365 days, shelf life 7, beside three given rivals"""
    alone = paper_like(10_000, 365, 7, unit_cost=20).with_only("optimal")
    rivals = [{"strategy": strategy} for strategy in _STRATEGIES]
    extra_cost = {"us": 0.2, "rival": 0.5, "rival 2": 1}
    among = alone.with_settings({"rivals": rivals, "buyers.extra_cost": extra_cost})

    def pricing_seconds():
        market = among.market()  # a new one, which has worked nothing out
        seconds, schedules = timed(lambda: price_strategies(among, market))
        assert schedules["optimal"].status == "optimal"
        return seconds

    yield f"priced exactly: {min(pricing_seconds() for _ in range(4)):.2f} s", "1 s"

    def simulating_seconds(scenario):
        found = shelfmarket.solve(scenario)
        schedule = found.schedules["optimal"]
        return fastest(lambda: CompiledEngine(found.market).run(schedule, True), 5)[0]

    one, four = map(simulating_seconds, (alone, among))
    yield f"simulated: {four:.2f} s, {four / one:.2f} times one seller's {one:.2f} s", "2 times"
    for name in ("supermarket", "price_war"):
        yield f"run {name}: {min(command('run', name) for _ in range(2)):.1f} s", "15 s"
