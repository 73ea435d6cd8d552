"""Fits each model to a sample, and chooses between them."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np
from threadpoolctl import threadpool_limits

from shelfmarket.fitting.bootstrap import Estimate, estimate
from shelfmarket.fitting.cross_validation import HeldOut, held_out, judge
from shelfmarket.fitting.dataset import Sample
from shelfmarket.fitting.regression import bent_units, fit_baseline, fit_instrumented, fit_plain
from shelfmarket.fitting.stockpiling import Search
from shelfmarket.tables.calendar import Step

_USUAL_LIFE: dict[Step, int] = {"day": 7, "week": 4, "month": 2, "quarter": 2}
_LEAST_SHARE = 0.01


class Verdict(Enum):
    """Why a model is chosen. Only the last chooses stockpiling."""

    CANNOT_KEEP = auto()
    RISES_WITH_PRICE = auto()
    NO_GAIN = auto()
    NO_SIGNAL = auto()
    ONLY_A_BEND = auto()
    TOO_FEW_STORERS = auto()
    STOCKS_UP = auto()


@dataclass(frozen=True, eq=False)
class Evidence:
    baseline: HeldOut
    bent: HeldOut
    plain: Estimate
    stockpiling: Estimate | None  # None at a shelf life of 1
    longest_reach: int  # that was tried

    @cached_property
    def verdict(self) -> Verdict:
        if self.stockpiling is None:
            return Verdict.CANNOT_KEEP
        if self.plain.model.elasticity >= 0:
            return Verdict.RISES_WITH_PRICE
        beats = self.stockpiling.held_out.beats
        if not beats(self.plain.held_out):
            return Verdict.NO_GAIN
        if not beats(self.baseline):
            return Verdict.NO_SIGNAL
        if not beats(self.bent):
            return Verdict.ONLY_A_BEND
        is_found = self.stockpiling.share.low >= _LEAST_SHARE
        return Verdict.STOCKS_UP if is_found else Verdict.TOO_FEW_STORERS

    @property
    def stocks_up(self) -> bool:
        return self.verdict is Verdict.STOCKS_UP

    @property
    def chosen(self) -> Estimate:
        return self.stockpiling if self.stockpiling and self.stocks_up else self.plain


def weigh(sample: Sample, shelf_life: int | None) -> Evidence:
    longest = min(shelf_life or _USUAL_LIFE[sample.past.calendar.step], len(sample.past) // 4)
    # On matrices this small, threads only wait for each other, and for long on a busy machine.
    with threadpool_limits(1, "blas"):
        baseline = judge(sample, partial(fit_baseline, sample))
        bent = held_out(sample, partial(bent_units, sample))
        stockpiling = _stockpiling(sample, longest) if longest > 1 else None
        return Evidence(baseline, bent, _plain(sample), stockpiling, longest)


def _plain(sample: Sample) -> Estimate:
    """Instruments give up prediction for a fair elasticity, so the model is judged without them."""
    judged = judge(sample, partial(fit_plain, sample))
    fitter = fit_instrumented if sample.instruments.size else fit_plain
    return estimate(sample, partial(fitter, sample), judged, "Intervals for the plain model")


def _stockpiling(sample: Sample, longest_reach: int) -> Estimate:
    search = Search(sample, longest_reach, fit_plain(sample, np.ones(len(sample.sold))))
    return estimate(sample, search.fit, judge(sample, search.fit), "Intervals for stockpiling")
