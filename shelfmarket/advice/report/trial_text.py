"""Trials in plain words: the one that is proposed, and what one has shown."""

import numpy as np

from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.report.commands import command_with
from shelfmarket.advice.report.fit_text import interval_words
from shelfmarket.advice.settings import FitSettings
from shelfmarket.advice.trial.arms import Tested
from shelfmarket.advice.trial.design import Design
from shelfmarket.errors import counted

FOLLOWS_TRIAL = (
    "The history alone pointed to an elasticity of {:z.2f}. The trial disagrees with that, and the "
    "advice follows the trial."
)
AGREES = "The history agrees with that, and the advice rests on both."


def trial_command(settings: FitSettings) -> str:
    """The command that designs a trial for the same sales."""
    return command_with(settings, "trial", ahead=None)


def proposal_text(design: Design, prices: str, step: str) -> str:
    """`prices` names the two that are tried."""
    trial = f"{prices} for {counted(design.steps, step)}"
    should = f"should measure the elasticity to within {design.precision:.2g}"
    if not design.settles:
        return (
            f"Even a trial of {trial} would measure the elasticity only to within "
            f"{design.precision:.2g}. One with a larger move would tell more."
        )
    return f"A trial of {trial} {should}."


def tested_text(tested: Tested, step: str, profit_of: str = "") -> str:
    """Dear against cheap, by the arms alone."""
    compared = counted(tested.compared, "store" if tested.has_stores else "block")
    text = (
        f"In the trial's {compared} over {counted(tested.steps, step)}, the dear arm's price was "
        f"{np.expm1(tested.price.estimate):.0%} above the cheap arm's. That changed units by "
        f"{_change_text(tested.units)}"
    )
    if tested.profit:
        text += f", and profit{profit_of} by {_change_text(tested.profit)}"
    text += f". The elasticity is {interval_words(tested.elasticity)}."
    if tested.elasticity.low < 0 < tested.elasticity.high:
        text += " So the trial shows no clear effect of price on sales."
    if tested.off_plan:
        text += (
            f" {counted(tested.off_plan, 'price')} in the sales differed from the plan, and the "
            "elasticity allows for that."
        )
    if not tested.has_pairs:
        text += " This holds only if chance, and not a choice of yours, decided the arms."
    if tested.steps_left:
        left = counted(tested.steps_left, step)
        text = f"The trial is not over, with {left} to go, so these are its figures so far. {text}"
    return text


def _change_text(logs: Interval) -> str:
    estimate, low, high = np.expm1(np.clip(logs, -20, 20))
    return f"{estimate:+z.0%} (95% interval: {low:+z.0%} to {high:+z.0%})"
