"""Price trials: whether they measure the truth, whether advice gains by them, and their time."""

import numpy as np

import shelfmarket
from benchmarks.measure import timed
from tests import trials
from tests.categories import chain
from tests.shops import share_won

_TRIALS, _SHOPS = 200, 60
_CHAINS = {
    "one store": {},
    "one store, 30% storers": {"storers": 0.3},
    "one store, a fortnightly payday": {"payday": 0.3},
    "20 stores": {"stores": 20},
    "20 stores, 30% storers": {"stores": 20, "storers": 0.3},
    "one store, no effect of price": {"elasticity": 0},
    "20 stores, no effect of price": {"stores": 20, "elasticity": 0},
}


def readings():
    """200 trials each, designed from a made-up history, run on its true demand, and read back"""
    for name, keys in _CHAINS.items():
        rows = []
        for seed in range(_TRIALS):
            truth = trials.made_up_chain(seed, **keys)
            trial, read = (result.to_dict() for result in trials.run_and_read(truth))
            rows.append(
                [*read["tested"]["elasticity"].values(), trial["precision"], trial["steps"]]
            )
        estimates, lows, highs, stated, steps = np.transpose(rows)
        errors = estimates - truth.elasticity
        holds = np.mean((lows <= truth.elasticity) & (truth.elasticity <= highs))
        real = np.quantile(np.abs(errors), 0.95)
        figure = (
            f"{name}: holds {holds:.1%}, bias {errors.mean():+.2f}, stated ±{stated.mean():.2f}, "
            f"real ±{real:.2f}, {steps.mean():.0f} weeks"
        )
        yield figure, "90%, 0.15, within a quarter" if truth.elasticity else "holds 92%"


def whole_loop():
    """60 shops that raise their price when demand is high: fit, run the trial, and fit again"""
    before, after, costs, designs = zip(*map(trials.whole_loop, range(_SHOPS)), strict=True)
    for name, scores in (("before", before), ("after", after)):
        changes = sum(found.verdict == "change" for found in scores)
        losers = sum(found.gain < -0.02 for found in scores)
        figure = f"{name}: change {changes}, lose over 2% {losers}, won {share_won(scores):.0%}"
        yield figure, "lose 3%, won 50%" * (name == "after")
    figures = [trial.to_dict() for trial in designs]
    stated = np.mean([one["cost"]["estimate"] / one["profit_at_todays_price"] for one in figures])
    weeks = np.mean([one["steps"] for one in figures])
    yield f"the trials took {weeks:.0f} weeks and cost {np.mean(costs):.1%} of their profit", ""
    yield f"at most {max(costs):.1%}; they were said to cost {stated:.1%}", "within a third"


def large_design():
    """one category of ten products in 90 stores, for 120 weeks"""
    sales, keys = chain(0, 90, 10), {"substitutes": True, "unit_cost": "cost"}
    shelfmarket.trial(chain(0, 1, 2), **keys)  # which loads the kernels
    priced = timed(lambda: shelfmarket.catalogue(sales, ahead=13, **keys))[0]
    designed = timed(lambda: shelfmarket.trial(sales, **keys))[0]
    yield f"trial takes {designed:.0f} s, and catalogue {priced:.0f} s", "at most 15 s more"
