"""Both engines. Each large run has a process of its own, so that its peak memory is its own."""

import tempfile

from benchmarks.measure import in_new_process, paper_like, timed


def idle_mesa(agents, days):
    import mesa

    names = ("bought", "spent", "consumed", "stored", "utility")

    class Idle(mesa.Agent):
        def __init__(self, model):
            super().__init__(model)
            self.bought = self.spent = self.consumed = self.stored = self.utility = 0

    def run():
        model = mesa.Model(rng=0)
        Idle.create_agents(model, agents)
        collector = mesa.DataCollector(agent_reporters={name: name for name in names})
        for _ in range(days):
            model.step()
            model.agents.do("step")
            collector.collect(model)

    return timed(run)[0]


def simulate(buyers, days, engine):
    """Seconds to simulate a sale every fifth day with the buyers' log, and to write the folder."""
    import shelfmarket
    from shelfmarket.results.simulation import MarketSimulation
    from shelfmarket.simulation.engines import Simulator

    def priced(buyers, days):
        sale = {"kind": "promotion", "price": 2.2, "discount": 0.2, "every": 5, "first_day": 1}
        settings = {"days": days, "buyers.normal.count": buyers, "strategies": [sale]}
        calm = {"buyers.skip_chance": 0, "buyers.surprise_sd": 0}
        scenario = shelfmarket.load("promotion_waste", settings | calm)
        solution = shelfmarket.solve(scenario)
        return scenario, solution.market, solution.schedules

    simulator = Simulator(engine)
    simulator.run(*priced(2, 9)[1:], True, (0, 1))
    scenario, market, schedules = priced(buyers, days)
    seconds, records = timed(lambda: simulator.run(market, schedules, True, (0, 1)))
    result = MarketSimulation(
        scenario=scenario, market=market, schedules=schedules, records=records, simulator=simulator
    )
    with tempfile.TemporaryDirectory() as folder:
        return seconds, timed(lambda: shelfmarket.save(result, folder, report=False))[0]


def beside_idle_mesa():
    """10,000 buyers for 365 days with their log, beside idle agents with a DataCollector"""
    theirs, their_peak = in_new_process(idle_mesa, 10_000, 365)
    yield f"idle agents: {theirs:.1f} s, {their_peak:,.0f} MiB", None
    for engine, target in (("compiled", "0.2 times"), ("agents", "4 times")):
        (ours, writing), peak = in_new_process(simulate, 10_000, 365, engine)
        yield f"{engine}: {ours:.2f} s; {ours / theirs:.2f} times; {peak:,.0f} MiB", target
    yield f"writing the log: {writing:.1f} s", None


def scaling():
    """ten times the buyers, or the days, of 1,000 buyers for 365 days, on the compiled engine"""
    base, buyers, days = (
        min(in_new_process(simulate, *size, "compiled")[0][0] for _ in range(2))
        for size in ((1000, 365), (10_000, 365), (1000, 3650))
    )
    yield (
        f"{base:.2f} s; buyers {buyers / base:.1f} times; days {days / base:.1f} times",
        "12 times",
    )


def three_strategies():
    """simulate and save three strategies, 1,000 buyers, 365 days, d = 14, with the report"""
    import shelfmarket

    with tempfile.TemporaryDirectory() as folder:
        seconds, _ = timed(
            lambda: shelfmarket.save(shelfmarket.simulate(paper_like(1000, 365, 14)), folder)
        )
    yield f"{seconds:.1f} s", "seconds, not minutes"


def mixed_groups():
    """price and simulate four strategies, 1,000 buyers in three groups with surprises, 90 days"""
    import shelfmarket

    shelfmarket.simulate("mixed_shoppers")
    counts = {"planners": 400, "hurried": 300, "bargain hunters": 300}
    settings = {f"buyers.{name}.normal.count": count for name, count in counts.items()}
    settings |= {"days": 90, "buyers.surprise_sd": 0.3, "buyers.skip_chance": 0.1}
    seconds, _ = timed(lambda: shelfmarket.simulate(shelfmarket.load("mixed_shoppers", settings)))
    yield f"{seconds:.1f} s", "15 s"
