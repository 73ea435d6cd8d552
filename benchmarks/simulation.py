"""The Mesa model. Each large run has a process of its own, so that its peak memory is its own."""

import tempfile

from benchmarks.measure import in_new_process, paper_like, timed


def idle_mesa(agents, days, fresh_floats=False):
    """With `fresh_floats`, each record holds its own numbers, as a real model's would."""
    import mesa

    names = ("bought", "spent", "consumed", "stored", "utility")

    class Idle(mesa.Agent):
        def __init__(self, model):
            super().__init__(model)
            self.bought = self.spent = self.consumed = self.stored = self.utility = 0

    def run():
        model = mesa.Model(rng=0)
        Idle.create_agents(model, agents)
        reporters = {
            name: (lambda agent: agent.utility + 0.5) if fresh_floats else name for name in names
        }
        collector = mesa.DataCollector(agent_reporters=reporters)
        for _ in range(days):
            model.step()
            model.agents.do("step")
            collector.collect(model)

    return timed(run)[0]


def simulate(buyers, days, and_write=False):
    """Seconds to draw, price and simulate with the buyers' log, and to write the folder."""
    import shelfmarket

    shelfmarket.simulate(paper_like(2, 3, 2))
    scenario = paper_like(buyers, days, 14).with_only("optimal")
    seconds, result = timed(lambda: shelfmarket.simulate(scenario))
    with tempfile.TemporaryDirectory() as folder:
        return seconds, and_write and timed(lambda: shelfmarket.save(result, folder, report=False))[
            0
        ]


def beside_idle_mesa():
    """10,000 strategic buyers for 365 days, beside idle agents with a DataCollector"""
    theirs, their_peak = in_new_process(idle_mesa, 10_000, 365)
    (ours, writing), peak = in_new_process(simulate, 10_000, 365, True)
    yield f"{ours:.1f} s; idle {theirs:.1f} s; {ours / theirs:.2f} times", "1.5 times, aiming for 1"
    yield f"{peak:,.0f} MiB; idle {their_peak:,.0f} MiB; {peak / their_peak:.2f} times", "0.5 times"
    _, real_peak = in_new_process(idle_mesa, 10_000, 365, True)
    yield (
        f"idle, with distinct floats: {real_peak:,.0f} MiB; {peak / real_peak:.2f} times",
        None,
    )
    yield f"imports and kernels alone: {in_new_process(simulate, 2, 3, True)[1]:,.0f} MiB", None
    yield f"writing the log: {writing:.1f} s", "less than the simulation"


def scaling():
    """ten times the buyers, or the days, of 1,000 buyers for 365 days"""
    base, buyers, days = (
        min(in_new_process(simulate, *size)[0][0] for _ in range(2))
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
