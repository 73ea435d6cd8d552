"""The fitted demand in plain words, and notices of what it rests on."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.errors import counted, setting
from shelfmarket.fitting.advice import arc_elasticity
from shelfmarket.fitting.bootstrap import Interval, effective_blocks
from shelfmarket.fitting.costs import CostRole
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import log_response
from shelfmarket.fitting.model_selection import ModelSelection, Reason
from shelfmarket.fitting.regression import instrument_strength
from shelfmarket.fitting.settings import FitSettings
from shelfmarket.fitting.stockpiling import ELASTICITIES
from shelfmarket.scenario.schema.buyers import Shape

_RISE = 0.1
_NEARLY_ALL = 0.98
_WHY = {
    Reason.CANNOT_KEEP: "at a shelf life of 1, nobody can stock up",
    Reason.RISES_WITH_PRICE: "stockpiling cannot explain sales that rise with price",
    Reason.NO_GAIN: "stockpiling does not predict held-out {step}s clearly better ({errors})",
    Reason.NO_SIGNAL: "stockpiling predicts held-out {step}s no better than leaving price out",
    Reason.ONLY_A_BEND: (
        "stockpiling predicts held-out {step}s better ({errors}), but so does a demand curve that "
        "merely bends, with nobody stocking up"
    ),
    Reason.TOO_FEW_STORERS: (
        "stockpiling predicts held-out {step}s better ({errors}), but its share of storers cannot "
        "be told from 0"
    ),
    Reason.PRODUCT_DOES_NOT: "this product shows no clear stocking up where it sells most",
    Reason.PRODUCT_STOCKS_UP: "this product's buyers stock up where it sells most",
    Reason.STOCKS_UP: "it predicts held-out {step}s better than the plain one ({errors})",
}
_STRONG = 10  # Staiger and Stock's rule of thumb for the first stage's F
_FEW_BLOCKS = 3
_LARGE_LIFT = 0.25
_VERY_ELASTIC = -4
_CURVES = {"exponential": "an exponential curve", "line": "a straight line"}


def demand_findings(data: Dataset, models: ModelSelection) -> Iterator[str]:
    chosen, step = models.chosen, data.past.calendar.step
    if models.stocks_up and models.stockpiling:
        chosen = models.stockpiling  # whose figures the tables have
    shape = chosen.model.shape
    if models.stocks_up:
        share, reach = chosen.share, chosen.reach
        ends = f"; {reach.low} to {reach.high} {step}s" if reach.low < reach.high else ""
        yield (
            f"About {share.estimate:.0%} of demand stocks up, buying for up to {reach.estimate} "
            f"{step}s at once (95% interval: {share.low:.0%} to {share.high:.0%}{ends})."
        )
        storers = _response_text(chosen.storers_elasticity, shape)
        others = f"the others {_response_text(chosen.elasticity, shape)}"
        if share.estimate > _NEARLY_ALL:
            others = "the others are too few to judge"
        yield (
            f"A price {_RISE:.0%} higher sells those buyers {storers}, "
            f"and {others}. The plain model, which cannot tell earlier purchases from extra ones, "
            f"gives {models.plain.model.elasticity:.2f}."
        )
    else:
        yield f"A price {_RISE:.0%} higher sells {_response_text(chosen.elasticity, shape)}."
        if models.stockpiling:
            share = models.stockpiling.share
            yield (
                "There is no clear sign that buyers stock up. If some do, they are about "
                f"{share.estimate:.0%} of demand (95% interval: {share.low:.0%} to "
                f"{share.high:.0%})."
            )
    yield _describe_chosen_model(models, step)
    if not chosen.held_out.beats(models.baseline):
        yield (
            f"Price explains little of the sales: held-out {step}s are predicted about as well "
            f"without it (an error of {models.baseline.error:.3f} against "
            f"{chosen.held_out.error:.3f})."
        )


def _response_text(elasticity: Interval, shape: Shape) -> str:
    """What a rise in price does to sales, with the elasticity and its interval."""
    change = np.expm1(log_response(shape, np.array([1 + _RISE]), elasticity.estimate)[0][0])
    return (
        f"{abs(change):.0%} {'more' if change > 0 else 'less'} (an elasticity of "
        f"{elasticity.estimate:z.2f}; 95% interval: {elasticity.low:z.2f} to "
        f"{elasticity.high:z.2f})"
    )


def _describe_chosen_model(models: ModelSelection, step: str) -> str:
    challenger = models.stockpiling or models.curve
    errors = f"an error of {challenger.held_out.error:.3f} against {models.best_plain.error:.3f}"
    why = _WHY[models.reason].format(step=step, errors=errors)
    text = f"The {'stockpiling' if models.stocks_up else 'plain'} model is chosen: {why}."
    if curve := _CURVES.get(models.chosen.model.shape):
        text += f" Of three shapes of demand, {curve} fits best, and the advice rests on that."
    return text


def fit_notices(settings: FitSettings, data: Dataset, models: ModelSelection) -> Iterator[str]:
    step, model = data.past.calendar.step, models.chosen.model
    if settings.longest_life is None and model.storing.reach == models.longest_reach > 1:
        yield (
            f"No shelf life was given, so stocking up was tried for up to "
            f"{counted(models.longest_reach, step)}. For another limit, set "
            f"{setting('shelf_life', 'N')}."
        )
    if effective_blocks(data, data.log_prices, data.covariates) < _FEW_BLOCKS:
        yield (
            "Nearly all the changes of price fall in one or two stretches, so anything else that "
            "happened then is taken for their effect."
        )
    if models.stocks_up and any(
        np.isclose(ELASTICITIES, elasticity, atol=0.005).any()
        for elasticity in (model.elasticity, model.storers_elasticity)
    ):
        yield (
            f"An elasticity is at the end of the range tried ({ELASTICITIES[0]:g} to "
            f"{ELASTICITIES[1]:g}), so the history does not pin it down."
        )
    if (lift := models.chosen.smearing - 1) > _LARGE_LIFT:
        yield (
            f"Some {step}s sold far more than the model explains. Fitted units match the total "
            f"sold, so they are about {lift:.0%} above those of a typical {step}."
        )
    if data.looks_ahead and settings.controls and not data.plan:
        yield (
            f"For the {step}s ahead, each control is at its mean. To set them, add rows for those "
            f"{step}s, with a price and no units."
        )
    yield from _bias_notices(data, models)


def _bias_notices(data: Dataset, models: ModelSelection) -> Iterator[str]:
    if data.instruments.size and (strength := instrument_strength(data)) < _STRONG:
        yield (
            f"The instruments hardly move the price (F = {strength:.1f}, and {_STRONG} is the "
            "usual least), so the plain elasticity cannot be trusted."
        )
    elasticity = arc_elasticity(data, models.chosen).estimate
    if elasticity > -1 and (models.stocks_up or not data.instruments.size):
        yield (
            "Sales answer little to price here. A shop that raises its price when it expects "
            "demand makes them look so, and no interval covers that: a trial would tell."
        )
    if elasticity < _VERY_ELASTIC and len(data.contrasts) == (data.costs.role is CostRole.CONTROL):
        yield (
            "Sales answer very strongly to price here. If promotions were advertised or on "
            "display, that is part of it. Name such a column as a control."
        )
