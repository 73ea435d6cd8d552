"""The fitted demand in plain words, and notices of what it rests on."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import ELASTICITIES, ELASTICITY, SHARE, STORERS
from shelfmarket.advice.model.estimation import Reason
from shelfmarket.advice.model.models import Models, promotion_lift, regular_elasticity
from shelfmarket.advice.model.textbook import FEW_BLOCKS, effective_blocks, instrument_strength
from shelfmarket.advice.model.validation import Backtest, Totals
from shelfmarket.advice.settings import FitSettings
from shelfmarket.errors import counted, setting

CONFOUNDING = (
    "A history cannot show why each price was set. A shop that raises its price when it expects "
    "demand makes a rise look safer than it is. The advice allows for that as far as the sales "
    "show it, but only a trial with prices set by chance rules it out."
)

_RISE = 0.1
_NEARLY_ALL = 0.98
_WHY_PLAIN = {
    Reason.CANNOT_KEEP: "At a shelf life of 1, nobody can stock up.",
    Reason.RISES_WITH_PRICE: "Stocking up cannot explain sales that rise with price.",
    Reason.NO_GAIN: "There is no clear sign that buyers stock up.",
    Reason.TOO_FEW_STORERS: "Some buyers may stock up, but their share cannot be told from 0.",
}
_STRONG = 10  # Staiger and Stock's rule of thumb for the first stage's F
_VERY_ELASTIC = -4
_CURVES = {"exponential": "an exponential curve", "line": "a straight line"}


def response_text(data: Dataset, models: Models) -> str:
    """What the regular price does to sales, and what a promotion adds to that."""
    regular, lift = regular_elasticity(data, models.chosen), promotion_lift(data, models.chosen)
    text = f"A regular price {_RISE:.0%} higher sells {_change_text(regular)}."
    if regular.low < 0 <= regular.high:
        text = (
            "It is not clear how sales answer to the regular price: its elasticity is "
            f"{interval_words(regular)}."
        )
    if not data.past.is_promotion.any():
        return f"{text} The history has no promotions."
    if f"{lift.low:.2f}" == f"{lift.high:.2f}" == "1.00":
        return f"{text} A usual promotion has no lift: it sells just what its price alone would."
    has = "shows no clear lift" if lift.low <= 1 <= lift.high else "has a lift"
    return (
        f"{text} A usual promotion {has}: it sells {lift.estimate:.2f} times what its price alone "
        f"would (95% interval: {lift.low:.2f} to {lift.high:.2f})."
    )


def interval_words(figure: Interval) -> str:
    return f"{figure.estimate:z.2f} (95% interval: {figure.low:z.2f} to {figure.high:z.2f})"


def _change_text(elasticity: Interval) -> str:
    """What a rise in price does to sales, with the elasticity and its interval."""
    change = (1 + _RISE) ** elasticity.estimate - 1
    return (
        f"{abs(change):.0%} {'more' if change > 0 else 'less'} (an elasticity of "
        f"{elasticity.estimate:z.2f}; 95% interval: {elasticity.low:z.2f} to "
        f"{elasticity.high:z.2f})"
    )


def model_text(data: Dataset, models: Models) -> str:
    """Whether buyers stock up, and the shape of demand."""
    chosen, step = models.chosen, data.past.calendar.step
    if models.stocks_up:
        share, reach = chosen.interval(SHARE), chosen.form.reach
        others = f"the others {_change_text(chosen.interval(ELASTICITY))}"
        if share.estimate > _NEARLY_ALL:
            others = "the others are too few to judge"
        text = (
            f"About {share.estimate:.0%} of demand stocks up (95% interval: {share.low:.0%} to "
            f"{share.high:.0%}), buying for up to {counted(reach, step)} at once. A price "
            f"{_RISE:.0%} higher sells those buyers {_change_text(chosen.interval(STORERS))}, "
            f"and {others}."
        )
    else:
        text = _WHY_PLAIN[models.reason]
    if curve := _CURVES.get(chosen.form.shape):
        text += f" Of three shapes of demand, {curve} fits best."
    return text


def checks_text(
    data: Dataset, recent: Totals, forecast: Totals, backtest: Backtest, has_cost: bool
) -> str:
    """The forecast beside real sales, where there is one, and then the backtest."""
    step, has_forecast = data.past.calendar.step, data.looks_ahead and forecast.units > 0
    text = _forecast_text(recent, forecast, step, has_cost) if has_forecast else ""
    return f"{text} {_backtest_text(backtest, step)}".strip()


def _backtest_text(backtest: Backtest, step: str) -> str:
    """How well the last stretch was forecast without it. Empty where nothing sold in it."""
    if not backtest.sold:
        return ""
    text = (
        f"Fitted without the last {counted(backtest.steps, step)}, the model missed their sales by "
        f"{backtest.error:.0%} a {step}. Repeating the {step}s before missed by "
        f"{backtest.naive_error:.0%}."
    )
    if backtest.error > backtest.naive_error:
        text += " So the model forecasts no better than that: trust its amounts less."
    return text


def _forecast_text(recent: Totals, forecast: Totals, step: str, has_cost: bool) -> str:
    """Real sales of late, beside the forecast at the same prices, so that a wild one stands out."""

    def amounts(totals: Totals) -> str:
        return f"{totals.units:,.0f} units" + f" for a profit of {totals.profit:,.0f}" * has_cost

    return (
        f"The last {counted(recent.steps, step)} really sold {amounts(recent)}. At your latest "
        f"prices, the next {counted(forecast.steps, step)} should sell {amounts(forecast)}."
    )


def fit_notices(settings: FitSettings, data: Dataset, models: Models) -> Iterator[str]:
    step, chosen = data.past.calendar.step, models.chosen
    if settings.longest_life is None and chosen.form.reach == models.longest_reach > 1:
        yield (
            f"No shelf life was given, so stocking up was tried for up to "
            f"{counted(models.longest_reach, step)}. For another limit, set "
            f"{setting('shelf_life', 'N')}."
        )
    if effective_blocks(data) < FEW_BLOCKS and not models.tested:
        yield (
            "Nearly all the changes of price fall in one or two stretches, so anything else that "
            "happened then is taken for their effect."
        )
    elasticities = chosen.parameters[0, [ELASTICITY, STORERS], None]
    if models.stocks_up and np.isclose(ELASTICITIES, elasticities, atol=0.005).any():
        yield (
            f"An elasticity is at the end of the range tried ({ELASTICITIES[0]:g} to "
            f"{ELASTICITIES[1]:g}), so the history does not pin it down."
        )
    if data.looks_ahead and set(settings.controls) - set(data.flags) and not data.plan:
        yield (
            f"For the {step}s ahead, each control is at its mean. To set them, add rows for those "
            f"{step}s, with a price and no units."
        )
    yield from _bias_notices(data, models)


def _bias_notices(data: Dataset, models: Models) -> Iterator[str]:
    if data.instruments.size and (strength := instrument_strength(data)) < _STRONG:
        yield (
            f"The instruments hardly move the price (F = {strength:.1f}, and {_STRONG} is the "
            "usual least), so the elasticity cannot be trusted."
        )
    if models.tested or data.instruments.size:
        return
    elasticity = regular_elasticity(data, models.chosen)
    yield "Sales answer little to price here. " * (elasticity.low > -1) + CONFOUNDING
    if elasticity.high < _VERY_ELASTIC and not data.flags:
        yield (
            "Sales answer very strongly to price here. If low prices were advertised or on "
            f"display, that is part of it. Name such a column with {setting('promotions')}."
        )
