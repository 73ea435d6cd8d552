"""What a fit rests on, as notices."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.errors import counted, listing
from shelfmarket.fitting.bootstrap import telling_blocks
from shelfmarket.fitting.dataset import Sample
from shelfmarket.fitting.model_selection import Evidence
from shelfmarket.fitting.plain import instrument_strength
from shelfmarket.fitting.settings import FitSettings
from shelfmarket.fitting.stockpiling import ELASTICITIES
from shelfmarket.scenario.inputs.curves import CUT_OFF

_STRONG = 10  # Staiger and Stock's rule of thumb for the first stage's F
_FEW_BLOCKS = 3
_LARGE_LIFT = 0.1
_FEW_UNITS = 50  # a step; below this, `optimal` visibly follows the rounding


def about_fit(settings: FitSettings, sample: Sample, evidence: Evidence) -> Iterator[str]:
    step, model = sample.past.calendar.step, evidence.chosen.model
    if sample.allowed_for:
        yield f"Beside price, the fit allows for: {listing(sample.allowed_for, 10)}."
    if settings.longest_life is None:
        yield (
            f"No shelf life was given, so stocking up was tried for up to "
            f"{counted(evidence.longest_reach, step)}. For another limit, set shelf_life = N."
        )
    if telling_blocks(sample) < _FEW_BLOCKS:
        yield (
            "Nearly all the changes of price fall in one or two stretches, so anything else that "
            "happened then is taken for their effect."
        )
    if evidence.stocks_up and any(
        np.isclose(ELASTICITIES, elasticity, atol=0.005).any()
        for elasticity in (model.elasticity, model.storers_elasticity)
    ):
        yield (
            f"An elasticity is at the end of the range tried ({ELASTICITIES[0]:g} to "
            f"{ELASTICITIES[1]:g}), so the history does not pin it down."
        )
    if (lift := evidence.chosen.level - 1) > _LARGE_LIFT:
        yield (
            f"Some {step}s sold far more than the model explains. Fitted units match the total "
            f"sold, so they are about {lift:.0%} above those of a typical {step}."
        )
    yield from _about_bias(sample, evidence)


def _about_bias(sample: Sample, evidence: Evidence) -> Iterator[str]:
    if sample.instruments.size and (strength := instrument_strength(sample)) < _STRONG:
        yield (
            f"The instruments hardly move the price (F = {strength:.1f}, and {_STRONG} is the "
            "usual least), so the plain elasticity cannot be trusted."
        )
    if not sample.instruments.size or evidence.stocks_up:
        yield (
            "A shop that raises its price when it expects demand biases the elasticity toward 0, "
            "and one that advertises its promotions biases it away. The intervals cover neither. "
            "Controls help with both; instruments correct only the plain model."
        )


def about_scenario(settings: FitSettings, sample: Sample) -> Iterator[str]:
    step, (lowest, highest) = sample.past.calendar.step, sample.price_range
    if sample.looks_ahead:
        held = ["the trend at its latest level"] * settings.season
        held += ["each control at its mean"] * bool(settings.controls)
        held += ["the cost at its last value"] * isinstance(settings.unit_cost, str)
        if held:
            yield f"For the {step}s ahead, the advice holds {listing(held)}."
    if np.median(sample.sold) < _FEW_UNITS:
        yield (
            f"Most {step}s sell under {_FEW_UNITS} units, so the scenario's `optimal` follows the "
            "rounding to whole units, and overstates its gain. Post the advised prices."
        )
    if highest > CUT_OFF * lowest:
        yield (
            f"The highest price is over {CUT_OFF} times the lowest. The scenario's curves are cut "
            "off that far below a price, so it understates what a cut from high to low would sell."
        )
