"""Global sensitivity analysis: Saltelli's sample of settings, and the Sobol indices from it.

There are two sets of N points, A and B, and for each key a third: A with that key taken from B.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil, floor, isfinite
from numbers import Integral
from typing import Any

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, error_context, suggest
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.metrics import EXTRA, METRICS, RIVAL_TOTALS, SHOP_TOTALS, Record
from shelfmarket.market.money import as_typed
from shelfmarket.market.rng import RandomKey
from shelfmarket.scenario.document import dotted_items
from shelfmarket.scenario.scenario import Scenario

_FINEST = Fraction(1, 10**limits.SHARE_DECIMALS)
TRUSTED_SAMPLES = 64  # with fewer, some pairs of keys move together, which no bootstrap can see
_FEWEST_SAMPLES, _BITS = 8, 30
_RESAMPLES = 400


@dataclass(frozen=True)
class SobolGrid(Grid):
    """The points of a sensitivity analysis, in the order A, B, and then each key's own."""

    ranges: tuple[tuple[float, float], ...] = ()  # by key
    figure: str = "profit"  # the one that is shown

    @property
    def size(self) -> int:
        return len(self) // (len(self.vary) + 2)


def sobol_grid(
    scenario: Scenario, ranges: Mapping[str, Any], samples: int, figure: str
) -> SobolGrid:
    """The points to run, once `figure` is known to be a metric of this scenario."""
    sample = _saltelli(scenario, ranges, samples, figure)
    first = sample.scenario_at(0, scenario)
    known = [name for name in (*METRICS, *SHOP_TOTALS, *RIVAL_TOTALS) if name != "upper_bound"]
    known += EXTRA * first.has_extra_costs
    if figure in SHOP_TOTALS and not first.has_shop:
        raise InputError(f"{figure} is a figure of a shop. Add a [shop] block, or choose another.")
    if figure in RIVAL_TOTALS and not first.has_other_sellers:
        raise InputError(
            f"{figure} needs rivals. Add a [[rivals]] block, or choose another figure."
        )
    if figure not in known:
        raise InputError(f'figure is "{figure}", which is unknown. {suggest(str(figure), known)}')
    return sample


def _saltelli(
    scenario: Scenario, ranges: Mapping[str, Any], samples: int, figure: str
) -> SobolGrid:
    """Saltelli's design: the sample matrices A and B, and A with each key's column from B."""
    from scipy.stats import qmc  # slow to import

    if not isinstance(ranges, Mapping) or not ranges:
        raise InputError("there is nothing to vary. Add, say, --range good.storage_cost=0:0.5.")
    if not isinstance(samples, Integral) or samples < _FEWEST_SAMPLES:
        raise InputError(f"samples is {samples!r}, but should be {_FEWEST_SAMPLES} or more.")
    ends = {}
    for key, given in dotted_items(ranges):
        with error_context(key):
            ends[key] = _parse_range(given)
    steps = _resolutions(scenario, ends)
    keys, size = len(ends), 1 << (int(samples) - 1).bit_length()
    limits.POINTS.check(size * (keys + 2))
    # A digital shift of our own, since SciPy's scrambling may change with its version.
    shift = RandomKey(scenario.seed, 0, "").stream("sample").randint(2**_BITS, size=2 * keys)
    net = qmc.Sobol(2 * keys, scramble=False, bits=_BITS).random(size) * 2**_BITS
    a, b = np.hsplit((net.astype(np.int64) ^ shift) / 2**_BITS, 2)
    shares = np.vstack([a, b, *(np.where(np.arange(keys) == key, b, a) for key in range(keys))])
    columns = {
        key: _scale_to_range(shares[:, n], *ends[key], steps[key]) for n, key in enumerate(ends)
    }
    notices = [f"Sobol's points come in powers of 2, so there are {size:,} samples."]
    notices *= size != samples
    if size < TRUSTED_SAMPLES:
        notices.append(
            f"With fewer than {TRUSTED_SAMPLES} samples, the indices may be far off, and their "
            "intervals cannot be trusted. Use more."
        )
    spans = tuple((float(low), float(high)) for low, high in ends.values())
    return SobolGrid(columns, True, (), tuple(notices), spans, figure)


def _parse_range(given: Any) -> tuple[Fraction, Fraction]:
    try:
        low, high = map(float, given.split(":") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not (isfinite(low) and isfinite(high)):
        raise InputError(f"{given!r} should be a low and a high number, such as 0:0.5.")
    if low >= high:
        remedy = f"Write {high:g}:{low:g}." if low > high else "To hold it still, use --set."
        raise InputError(f"the range {low:g}:{high:g} should rise. {remedy}")
    return as_typed(low), as_typed(high)


def _resolutions(
    scenario: Scenario, ends: dict[str, tuple[Fraction, Fraction]]
) -> dict[str, Fraction]:
    """For each key, the finest step that it takes: a share's last decimal, the tick, or 1."""
    steps, found = sorted({_FINEST, scenario.population.tick.size, Fraction(1)}), {}
    inside = {key: _roundest(*span, steps) for key, span in ends.items()}

    def check(key: str, value: float) -> None:
        try:  # some keys are valid only beside the others
            scenario.with_settings(inside | {key: value})
        except InputError:
            scenario.with_settings({key: value})

    for key, span in ends.items():
        with error_context(key):
            found[key] = _finest_step(partial(check, key), *span, steps)
    return found


def _roundest(low: Fraction, high: Fraction, steps: list[Fraction]) -> float:
    """A value near the middle, on the coarsest step that the range holds."""
    step = next((s for s in reversed(steps) if ceil(low / s) <= floor(high / s)), steps[0])
    return _as_number((ceil(low / step) + floor(high / step) + 1) // 2 * step, step)


def _finest_step(
    check: Callable[[float], None], low: Fraction, high: Fraction, steps: list[Fraction]
) -> Fraction:
    """The finest of `steps` on which `check` accepts values.

    Each is tested with a multiple of it that no coarser step divides.
    """
    refusal = too_narrow = InputError(
        f"the range {float(low):g}:{float(high):g} holds fewer than two values that this key "
        "takes. Widen it, or for money use a finer tick."
    )
    for place, step in enumerate(steps):
        first, last = ceil(low / step), floor(high / step)
        near_middle = range(max(first, (first + last) // 2 - 1), last + 1)[:4]
        telling = (n * step for n in near_middle if all(n * step % s for s in steps[place + 1 :]))
        if (value := next(telling, None)) is None:
            continue
        try:
            check(_as_number(value, step))
        except InputError as error:
            refusal = error
            continue
        if first == last:
            raise too_narrow
        for end in (first, last):
            check(_as_number(end * step, step))
        return step
    raise refusal


def _scale_to_range(shares: Floats, low: Fraction, high: Fraction, step: Fraction) -> list[float]:
    """Map shares from 0 to 1 onto the range's steps, which are all equally likely."""
    first, last = ceil(low / step), floor(high / step)
    return [_as_number((first + int(s * (last - first + 1))) * step, step) for s in shares.tolist()]


def _as_number(value: Fraction, step: Fraction) -> float:
    return int(value) if step.denominator == 1 else float(value)


def indices_of(sample: SobolGrid, points: list[Record]) -> list[Record]:
    """A row of Sobol indices for each strategy, metric and key, from the points' means."""
    return [
        {"strategy": name, "figure": figure, "key": key, **row}
        for name, figure, means in _means_by_point(points)
        for key, row in zip(sample.vary, sobol(means.reshape(-1, sample.size)), strict=True)
    ]


def sobol(results: Floats) -> list[Record]:
    """First-order and total indices by key, from `results[set of points, sample]`.

    The 95% intervals come from a bootstrap.
    """
    from scipy.stats import sobol_indices  # slow to import

    size = results.shape[1]
    # SciPy's own bootstrap takes no seed. Here each resample is one more output.
    resamples = RandomKey(0, 0, "").stream("bootstrap").randint(size, size=(_RESAMPLES, size))
    a, b, *mixed = results[:, np.vstack([np.arange(size), resamples])]
    with np.errstate(divide="ignore", invalid="ignore"):  # a metric that never changes
        found = sobol_indices(func={"f_A": a, "f_B": b, "f_AB": np.array(mixed)}, n=size)
    rows: list[Record] = [{} for _ in mixed]
    for name, estimates in (("first", found.first_order), ("total", found.total_order)):
        by_key = np.nan_to_num(estimates).reshape(1 + _RESAMPLES, -1).T
        for row, (estimate, *others) in zip(rows, by_key, strict=True):
            low, high = np.percentile(others, [2.5, 97.5])
            ends = {name: estimate, f"{name}_low": low, f"{name}_high": high}
            row |= {key: round(float(number), 6) + 0.0 for key, number in ends.items()}
    return rows


def _means_by_point(points: list[Record]) -> Iterator[tuple[str, str, Floats]]:
    """Each strategy's name, each metric, and that metric's mean at every point."""
    for place, strategy in enumerate(points[0]["strategies"]):
        for figure in strategy:
            estimates = [point["strategies"][place][figure] for point in points]
            if all(isinstance(estimate, dict) for estimate in estimates) and "_vs_" not in figure:
                yield strategy["name"], figure, np.array([e["mean"] for e in estimates])
