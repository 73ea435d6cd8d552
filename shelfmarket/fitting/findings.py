"""A fit in plain words: its findings, and notices of what it rests on."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.errors import counted, listing, setting
from shelfmarket.fitting.advice import Advice
from shelfmarket.fitting.bootstrap import Interval, effective_blocks
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import storer_purchases
from shelfmarket.fitting.model_selection import ModelSelection, Reason
from shelfmarket.fitting.regression import instrument_strength
from shelfmarket.fitting.settings import FitSettings
from shelfmarket.fitting.stockpiling import ELASTICITIES
from shelfmarket.scenario.inputs.sales import CUT_OFF

_RISE = 0.1
_NEARLY_ALL = 0.98
_SELDOM = 0.05  # of the steps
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
    Reason.STOCKS_UP: "it predicts held-out {step}s better than the plain one ({errors})",
}
_STRONG = 10  # Staiger and Stock's rule of thumb for the first stage's F
_FEW_BLOCKS = 3
_LARGE_LIFT = 0.1
_FEW_UNITS = 50  # a step; below this, `optimal` visibly follows the rounding


def demand_findings(data: Dataset, models: ModelSelection) -> Iterator[str]:
    chosen, step = models.chosen, data.past.calendar.step
    if models.stocks_up:
        share, reach = chosen.share, chosen.reach
        ends = f"; {reach.low} to {reach.high} {step}s" if reach.low < reach.high else ""
        yield (
            f"About {share.estimate:.0%} of demand stocks up, buying for up to {reach.estimate} "
            f"{step}s at once (95% interval: {share.low:.0%} to {share.high:.0%}{ends})."
        )
        storers = _response_text(chosen.storers_elasticity)
        others = f"the others {_response_text(chosen.elasticity)}"
        if share.estimate > _NEARLY_ALL:
            others = "the others are too few to judge"
        yield (
            f"A price {_RISE:.0%} higher sells those buyers {storers}, "
            f"and {others}. The plain model, which cannot tell earlier purchases from extra ones, "
            f"gives {models.plain.model.elasticity:.2f}."
        )
    else:
        yield f"A price {_RISE:.0%} higher sells {_response_text(chosen.elasticity)}."
        if models.stockpiling:
            share = models.stockpiling.share
            yield (
                "There is no clear sign that buyers stock up. If some do, they are about "
                f"{share.estimate:.0%} of demand (95% interval: {share.low:.0%} to "
                f"{share.high:.0%})."
            )
    yield _describe_chosen_model(models, step)
    yield from _describe_doubts(models, step)


def _response_text(elasticity: Interval) -> str:
    """What a rise in price does to sales, with the elasticity and its interval."""
    change = (1 + _RISE) ** elasticity.estimate - 1
    return (
        f"{abs(change):.0%} {'more' if change > 0 else 'less'} (an elasticity of "
        f"{elasticity.estimate:z.2f}; 95% interval: {elasticity.low:z.2f} to "
        f"{elasticity.high:z.2f})"
    )


def _describe_chosen_model(models: ModelSelection, step: str) -> str:
    challenger = models.stockpiling or models.plain
    errors = (
        f"an error of {challenger.held_out.error:.3f} against {models.plain.held_out.error:.3f}"
    )
    why = _WHY[models.reason].format(step=step, errors=errors)
    return f"The {'stockpiling' if models.stocks_up else 'plain'} model is chosen: {why}."


def _describe_doubts(models: ModelSelection, step: str) -> Iterator[str]:
    chosen = models.chosen
    if not chosen.held_out.beats(models.baseline):
        yield (
            f"Price explains nothing here: held-out {step}s are predicted about as well without it "
            f"(an error of {models.baseline.error:.3f} against {chosen.held_out.error:.3f})."
        )
    most = chosen.storers_elasticity if chosen.model.share > 0.5 else chosen.elasticity
    if most.low < 0 <= most.high or most.high - most.low > max(1, abs(most.estimate)):
        yield (
            f"The interval from {most.low:z.2f} to {most.high:z.2f} is too wide to act on. A "
            "longer history, or larger changes of price, would narrow it."
        )


def advice_findings(
    data: Dataset, models: ModelSelection, advice: Advice, has_cost: bool
) -> Iterator[str]:
    yield _describe_prices(data, models, advice)
    if has_cost:
        yield _describe_gain(data, advice, "profit")
    else:
        yield _describe_gain(data, advice, "revenue")
        yield (
            "No unit cost was given, so these prices make the most revenue, and may lose money. "
            "Give one before you act on them."
        )


def _describe_prices(data: Dataset, models: ModelSelection, advice: Advice) -> str:
    steps, (lowest, highest) = data.horizon, data.price_range
    prices, step = advice.prices[steps.is_open], steps.calendar.step
    if (prices == highest).all():
        why = "Sales answer so little to price that"
        if models.chosen.model.elasticity < -1:
            why = "The margin is so thin that"
        if steps.unit_costs.min() >= steps.tick.amount(highest):
            why = "No price ever charged covers the unit cost, so"
        return (
            f"{why} the advice is simply the highest price allowed, {steps.money(highest)}. "
            "The history says nothing of higher ones."
        )
    if (prices == lowest).all():
        return (
            f"The advice is simply the lowest price allowed, {steps.money(lowest)}. The history "
            "says nothing of lower ones."
        )
    low, high = int(prices.min()), int(prices.max())
    advised = f"The advised price is {steps.money(low)} throughout."
    if low < high:
        advised = f"The advised prices run from {steps.money(low)} to {steps.money(high)}."
    sources = storer_purchases(steps.at(advice.prices), models.chosen.model.storing).sources
    if len(offers := np.unique(sources[sources != np.arange(len(steps))])):
        advised += (
            f" They invite stocking up on {len(offers):,} of {counted(len(prices), step)}, at "
            f"about {steps.money(float(np.median(advice.prices[offers])))}."
        )
    charged, middle = data.past.posted[data.is_used], np.median(prices)
    beyond = min(np.sum(charged <= middle), np.sum(charged >= middle))
    if beyond < _SELDOM * len(charged):
        advised += (
            f" That rests on little: only {counted(int(beyond), step)} had a price as far out as "
            f"{steps.money(float(middle))}."
        )
    return advised


def _describe_gain(data: Dataset, advice: Advice, of: str) -> str:
    steps, gain = data.horizon, advice.gain
    span = counted(len(steps), steps.calendar.step)
    against = (
        f"the {span} ahead, against your latest prices once more"
        if data.looks_ahead
        else f"the history's {span}, against the prices as charged"
    )
    decimals = 2 if max(map(abs, gain)) < 100 else 0

    def signed(amount: float) -> str:
        share = f" ({amount / advice.charged_profit:+.1%})" if advice.charged_profit > 0 else ""
        return f"{amount:+z,.{decimals}f}{share}"

    doubt = " So it may be no gain at all." if gain.low <= 0 else ""
    return (
        f"If the model holds, the advice might change {of} by anything from "
        f"{signed(gain.low)} to {signed(gain.high)} over {against}. The estimate is "
        f"{signed(gain.estimate)}.{doubt}"
    )


def fit_notices(settings: FitSettings, data: Dataset, models: ModelSelection) -> Iterator[str]:
    step, model = data.past.calendar.step, models.chosen.model
    if data.allowed_for:
        yield f"Beside price, the fit allows for: {listing(data.allowed_for, 10)}."
    if settings.longest_life is None:
        yield (
            f"No shelf life was given, so stocking up was tried for up to "
            f"{counted(models.longest_reach, step)}. For another limit, set "
            f"{setting('shelf_life', 'N')}."
        )
    if effective_blocks(data) < _FEW_BLOCKS:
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
    yield from _bias_notices(data, models)


def _bias_notices(data: Dataset, models: ModelSelection) -> Iterator[str]:
    if data.instruments.size and (strength := instrument_strength(data)) < _STRONG:
        yield (
            f"The instruments hardly move the price (F = {strength:.1f}, and {_STRONG} is the "
            "usual least), so the plain elasticity cannot be trusted."
        )
    if not data.instruments.size or models.stocks_up:
        yield (
            "A shop that raises its price when it expects demand biases the elasticity toward 0, "
            "and one that advertises its promotions biases it away. The intervals cover neither. "
            "Controls help with both; instruments correct only the plain model."
        )


def scenario_notices(settings: FitSettings, data: Dataset) -> Iterator[str]:
    step, (lowest, highest) = data.past.calendar.step, data.price_range
    if data.looks_ahead:
        held = ["the trend at its latest level"] * settings.season
        held += ["each control at its mean"] * bool(settings.controls)
        held += ["the cost at its last value"] * isinstance(settings.unit_cost, str)
        if held:
            yield f"For the {step}s ahead, the advice holds {listing(held)}."
    if np.median(data.sold) < _FEW_UNITS:
        yield (
            f"Most {step}s sell under {_FEW_UNITS} units, so the scenario's `optimal` follows the "
            "rounding to whole units, and overstates its gain. Post the advised prices."
        )
    if highest > CUT_OFF * lowest:
        yield (
            f"The highest price is over {CUT_OFF} times the lowest. The scenario's curves are cut "
            "off that far below a price, so it understates what a cut from high to low would sell."
        )
