"""The paper's experiment, and a test of each claim in its empirical section."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import listing
from shelfmarket.experiments.statistics import half_width
from shelfmarket.experiments.swept import Swept

VARIANCES = (2, 5)
LIVES: tuple[int | str, ...] = (*range(1, 21), "unlimited")
COSTS = (0, 0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5)
SPREAD_KEY = "buyers.normal.day_sd"

HOLDS, FAILS, UNCLEAR = "holds", "does not hold", "too close to call"
_LOW, _HIGH = range(2)
_STORABLE, _UNLIMITED = slice(1, 19), -1  # places in LIVES: 2 to 19, and the last


def paper_study(variance_as_sd: bool) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """The scenario, and the grid to sweep it over."""

    def sd(variance: float) -> float:
        return variance if variance_as_sd else round(sqrt(variance), 6)

    normal = {"count": 5, "mean": 30, "buyer_sd": sd(10), "day_sd": sd(5)}
    scenario = {
        "name": "paper",
        "days": 20,
        "good": {"shelf_life": 4},
        "buyers": [{"normal": normal}],
        "strategies": [{"kind": "optimal"}],
    }
    vary: dict[str, list[Any]] = {
        SPREAD_KEY: [sd(variance) for variance in VARIANCES],
        "good.shelf_life": list(LIVES),
        "good.storage_cost": list(COSTS),
    }
    return scenario, vary


def metric_array(sweep: Swept, figure: str) -> Floats:
    """A metric of the paper's sweep, by [variance, shelf life, storage cost, replication]."""
    values: Floats = sweep.runs[figure].to_numpy(dtype=float)
    return values.reshape(len(VARIANCES), len(LIVES), len(COSTS), -1)


class Claim(NamedTuple):
    claim: str
    verdict: str
    evidence: str


@dataclass(frozen=True)
class _PairedDifferences:
    """A family of paired differences, at 95% for the family as a whole (Bonferroni)."""

    samples: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.samples.mean(axis=-1))

    @property
    def margin(self) -> Floats:
        return half_width(self.samples, 0.05 / self.mean.size)

    @property
    def up(self) -> Flags:
        """Which means are significantly above 0."""
        return self.mean > self.margin

    @property
    def down(self) -> Flags:
        """Which means are significantly below 0."""
        return self.mean < -self.margin

    def all_up(self) -> str:
        """The verdict on a claim that every difference is positive."""
        return HOLDS if self.up.all() else FAILS if self.down.any() else UNCLEAR

    def some_up(self) -> str:
        """The verdict on a claim that some difference is positive."""
        return HOLDS if self.up.any() else UNCLEAR if (self.mean > 0).any() else FAILS

    def none_up(self) -> str:
        """The verdict on a claim that no difference is positive."""
        return FAILS if self.up.any() else HOLDS

    def tally(self) -> str:
        return f"{self.up.sum()} clearly yes and {self.down.sum()} clearly no, of {self.mean.size}"

    def __str__(self) -> str:
        pairs = zip(self.mean.ravel(), np.ravel(self.margin), strict=True)
        return " and ".join(f"{mean:+.1f} ± {margin:.1f}" for mean, margin in pairs)


def check_claims(sweep: Swept) -> list[Claim]:
    profit, utility, stored = (
        metric_array(sweep, name) for name in ("profit", "utility", "stored")
    )
    return [
        *_claims_about_profit(profit),
        *_claims_about_utility(profit, utility),
        *_claims_about_storing(stored),
    ]


def _lives_where(flags: Flags, lives: slice) -> str:
    """Those of these shelf lives that have a flag set, as text."""
    found = [life for life, row in zip(LIVES[lives], flags, strict=True) if row.any()]
    return listing(found, most=20) or "none"


def _claims_about_profit(profit: Floats) -> Iterator[Claim]:
    loss = -np.diff(profit, axis=2)  # from one storage cost to the next
    falls = int((loss[:, _UNLIMITED] > 0).sum())
    yield Claim(
        "With unlimited shelf life, profit never falls as storage cost rises.",
        FAILS if falls else HOLDS,
        f"{falls} falls in {loss[:, _UNLIMITED].size:,} steps, draw by draw",
    )
    lead = _PairedDifferences(profit[_LOW] - profit[_HIGH])
    yield Claim("Profit is always higher at variance 2 than at 5.", lead.all_up(), lead.tally())
    for spread, variance in enumerate(VARIANCES):
        dips = _PairedDifferences(loss[spread, _STORABLE])
        yield Claim(
            f"At variance {variance}, profit can fall as storage cost rises (limited life).",
            dips.some_up(),
            f"shelf lives with a clear fall: {_lives_where(dips.up, _STORABLE)}",
        )
    dip = profit[:, 1, :1] - profit[:, 1]
    deepest = [dip[spread, dip[spread].mean(axis=-1).argmax()] for spread in (_LOW, _HIGH)]
    deeper = _PairedDifferences(deepest[_HIGH] - deepest[_LOW])
    yield Claim(
        "That fall is larger at the higher variance.",
        deeper.all_up(),
        f"at shelf life 2 it is deeper by {deeper}",
    )
    has_dip = _PairedDifferences(loss[:, :_UNLIMITED]).up.any(axis=(0, 2))
    last = int(np.flatnonzero(has_dip).max(initial=-1)) + 1
    yield Claim(
        "Profit curves become monotonic as shelf life grows.",
        UNCLEAR if not last else HOLDS if last < LIVES.index(19) else FAILS,
        f"no clear fall from shelf life {last + 1} on",
    )


def _claims_about_utility(profit: Floats, utility: Floats) -> Iterator[Claim]:
    at_1, life_4 = COSTS.index(1), LIVES.index(4)
    # [profit or utility, each storage cost up to 1]: the fall from cost 0
    both = np.stack(
        [f[_HIGH, life_4, :1] - f[_HIGH, life_4, 1 : at_1 + 1] for f in (profit, utility)]
    )
    costs = [COSTS[1 + place] for place in np.flatnonzero(_PairedDifferences(both).up.all(axis=0))]
    yield Claim(
        "At shelf life 4 and variance 5, some storage cost up to 1 lowers both profit and utility.",
        HOLDS if costs else UNCLEAR if (both.mean(axis=-1) > 0).all(axis=0).any() else FAILS,
        f"costs at which both are clearly lower than at 0: {listing(costs) or 'none'}",
    )
    yield Claim(
        "The same, read strictly: both are lower at cost 1 than at cost 0.",
        _PairedDifferences(both[:, -1]).all_up(),
        f"they change by {_PairedDifferences(-both[:, -1])}",
    )
    gain = np.diff(utility, axis=2)
    low, high = (_PairedDifferences(gain[spread, 1:]) for spread in (_LOW, _HIGH))
    yield Claim(
        "At variance 2, a higher storage cost goes with lower utility.",
        low.none_up() if low.down.any() else UNCLEAR,
        f"{low.down.sum()} clear falls and {low.up.sum()} clear rises in {low.mean.size} steps",
    )
    lost = utility[_LOW, :, 0] - utility[_LOW, :, -1]
    grows = _PairedDifferences(lost[_UNLIMITED] - lost[1])
    yield Claim(
        "That loss of utility grows with shelf life.",
        grows.all_up(),
        f"from cost 0 to {COSTS[-1]}, unlimited loses {grows} more than shelf life 2",
    )
    yield Claim(
        "At variance 5 that order is lost: utility can rise with storage cost.",
        high.some_up(),
        f"shelf lives with a clear rise: {_lives_where(high.up, slice(1, None))}",
    )
    short, long = high.up[:3].mean(), high.up[8:].mean()
    yield Claim(
        "Those rises are clearer at short shelf lives.",
        HOLDS if short > long else FAILS if high.up.any() else UNCLEAR,
        f"{short:.0%} of steps rise at shelf lives 2 to 4, and {long:.0%} at 10 or more",
    )
    distance = np.abs((utility - utility[:, _UNLIMITED:]).mean(axis=-1)).mean(axis=(0, 2))
    chosen = distance[[LIVES.index(life) for life in (2, 4, 8, 16)]]
    yield Claim(
        "The longer the shelf life, the closer utility is to the unlimited model's.",
        HOLDS if (np.diff(chosen) < 0).all() else FAILS,
        f"mean distance at shelf lives 2, 4, 8, 16: {listing(f'{gap:.1f}' for gap in chosen)}",
    )


def _claims_about_storing(stored: Floats) -> Iterator[Claim]:
    unlimited, limited = stored[:, _UNLIMITED], stored[:, _STORABLE]
    yield Claim(
        "Optimal prices make buyers store only when shelf life is limited.",
        HOLDS if limited.any() and not unlimited.any() else FAILS,
        f"buyers store in {(limited > 0).mean():.0%} of runs at shelf lives 2 to 19, "
        f"and {(unlimited > 0).mean():.0%} at unlimited",
    )
    free = stored[:, :, 0].mean(axis=0)
    more = _PairedDifferences(free[LIVES.index(4)] - free[LIVES.index(2)])
    yield Claim(
        "A longer shelf life lets buyers store more.",
        more.all_up(),
        f"at cost 0, {more} unit-nights from shelf life 2 to 4; the peak is at "
        f"{LIVES[int(free.mean(axis=-1).argmax())]}, and 20 has {free[-2].mean():.1f}",
    )
