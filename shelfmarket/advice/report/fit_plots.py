"""Plots of a fit: its sales, its demand curve, its prices, and what promotions do."""

import numpy as np
from matplotlib import dates as mdates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter, PercentFormatter

from shelfmarket.advice.answer import Answer
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.intervals import TAIL
from shelfmarket.advice.model.models import promotion_lift
from shelfmarket.arrays import Floats, Ints
from shelfmarket.report.plots import style

BLUE, ORANGE = style.COLOURS[:2]
MOST_PRICES = 120  # more would run together
_WIDE_RANGE = 20  # units that differ by more than this factor get a logarithmic axis

_FEWEST_SHOWN, _MOST_SHOWN = 3, 7  # steps after a promotion


def sales_over_time(fit: Answer, ax: Axes) -> Axes:
    ax, data = style.tidy(ax), fit.data
    table, is_used = fit.fitted, data.is_used
    times = _time_axis(ax, data.past, len(table))
    half = (times[1] - times[0]) / 2
    for block in range(0, data.blocks[-1] + 1, 2):
        first, last = times[is_used][data.blocks == block][[0, -1]]
        label = None if block else "held-out bands (grey and white)"
        ax.axvspan(first - half, last + half, color="#F0F2F4", linewidth=0, zorder=0, label=label)
    size = _dot_size(len(times))
    ax.scatter(times[is_used], data.sold, size, style.DARK, linewidths=0, zorder=3, label="sold")
    if (is_left_out := data.past.is_open & ~is_used).any():
        left_out = times[is_left_out], data.units[is_left_out]
        ax.scatter(*left_out, 2 * size, style.WASTE, marker="x", linewidths=1, label="left out")
    width = 0.5 if len(times) > 500 else 1.1
    fitted = table["fitted"].where(data.past.is_open)
    ax.plot(times, table["held_out"], color=ORANGE, linewidth=2 * width, label="when held out")
    ax.plot(times, fitted, color=BLUE, linewidth=width, label="fitted")
    _units_axis(ax, data.sold, f"units a {data.past.calendar.step}")
    style.legend(ax)
    return ax


def units_against_price(fit: Answer, ax: Axes) -> Axes:
    """The response to the regular price, over the steps that had no promotion."""
    ax, data, demand = style.tidy(ax), fit.data, fit.models.chosen
    past, usual = data.past, data.past.usual_prices[-1]
    is_shown = data.is_used & ~past.is_promotion
    is_shown = is_shown if is_shown.any() else data.is_used
    level = float(demand.wanted(past)[data.is_used].mean())
    # Storers buy on other steps than they use, so each dot is moved to what a lasting price sells.
    lasting = level * demand.estimate.lasting_response(past.ratios)[0]
    sold = (data.units * lasting / demand.fitted(past).clip(1e-9))[is_shown]
    prices, size = usual * past.ratios[is_shown], 1.5 * _dot_size(len(past))
    label = "sold, as if the price had lasted" if fit.models.stocks_up else "sold"
    ax.scatter(prices, sold, size, style.DARK, alpha=0.6, linewidths=0, label=label)
    along = np.linspace(0.98 * prices.min(), 1.02 * prices.max(), 60)
    curves = demand.lasting_response(np.append(along, np.median(prices)) / usual)
    curves = level * curves[:, :-1] * (curves[0, -1] / curves[:, -1:])
    ax.fill_between(
        along, *np.quantile(curves, [TAIL, 1 - TAIL], axis=0), color=BLUE, alpha=0.15, linewidth=0
    )
    ax.plot(along, curves[0], color=BLUE, label="fitted")
    moves = ", at today's cost" * bool(np.ptp(past.usual_prices))
    style.amount_axis(ax.xaxis, f"regular price{moves}")
    _units_axis(ax, sold, f"units a {past.calendar.step}")
    style.legend(ax)
    return ax


def lifts(fit: Answer, ax: Axes) -> Axes:
    """What each promotion sold, as a multiple of what its price alone would."""
    ax, data, demand = style.tidy(ax), fit.data, fit.models.chosen
    past, is_shown = data.past, data.is_used & data.past.is_promotion
    by_price = demand.estimate.by_price(past)[0, is_shown].clip(1e-9)
    cuts, size = -np.expm1(past.depths[is_shown]), 1.5 * _dot_size(len(past))
    lift = promotion_lift(data, demand)
    ax.axhspan(lift.low, lift.high, color=BLUE, alpha=0.15, linewidth=0)
    ax.axhline(lift.estimate, color=BLUE, label="a usual promotion, with its 95% interval")
    ax.axhline(1, color=style.GREY, linewidth=0.8)
    sold, fitted = data.units[is_shown] / by_price, demand.fitted(past)[is_shown] / by_price
    ax.scatter(cuts, sold, size, style.DARK, alpha=0.6, linewidths=0, label="sold")
    ax.scatter(cuts, fitted, 1.5 * size, ORANGE, marker="+", linewidths=0.8, label="fitted")
    style.amount_axis(ax.xaxis, "cut from the regular price")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlim(-0.01, 0.05 + cuts.max(initial=0))
    _units_axis(ax, sold, "multiple of what the price alone sells")
    style.legend(ax)
    return ax


def advised_prices(fit: Answer, ax: Axes) -> Axes:
    ax, steps = style.tidy(ax), fit.data.horizon
    times = _time_axis(ax, steps, MOST_PRICES)
    half = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    edges = np.append(times - half, times[-1] + half)
    plan = [("planned", ORANGE)] if fit.data.plan else []
    for column, colour in (("as_charged", style.GREY), *plan, ("advised", BLUE)):
        prices, label = fit.prices[column].tail(MOST_PRICES), column.replace("_", " ")
        style.stairs(ax, prices, edges, color=colour, linewidth=1.8, label=label)
    style.amount_axis(ax.yaxis, "price")
    style.legend(ax)
    return ax


def without_season(fit: Answer, units: Floats) -> Floats:
    """[used step]: units with the season and controls taken out."""
    is_used = fit.data.is_used
    base = fit.models.chosen.wanted(fit.data.past)[is_used]
    return np.asarray(units[is_used] * base.mean() / base)


def _dot_size(steps: int) -> float:
    return 4 if steps > 500 else 11


def _time_axis(ax: Axes, steps: Steps, latest: int) -> Floats:
    """Sets the x axis up for the latest steps, and returns their places on it."""
    ax.margins(x=0.01)
    if steps.dates is None:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        ax.set_xlabel(steps.calendar.step)
        return np.asarray(steps.labels()["day"][-latest:], dtype=float)
    times = np.asarray(mdates.date2num(steps.dates[-latest:]), dtype=float)
    is_short = times[-1] - times[0] < 200  # the calendar's own ticks would crowd at a month's end
    is_narrow = style.is_narrow(ax)
    evenly = MaxNLocator(3 if is_narrow else 7, integer=True, min_n_ticks=1)
    locator = evenly if is_short or is_narrow else mdates.AutoDateLocator(None, 3, 8)
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(mdates.DateFormatter("%d %b %Y"))
    return times


def _units_axis(ax: Axes, sold: Floats, title: str) -> None:
    """Label the y axis, and make it logarithmic where sales span a wide range."""
    is_wide = sold.max() > _WIDE_RANGE * sold.min() > 0
    if is_wide:
        ax.set_yscale("log")
        locator = ax.yaxis.get_major_locator()
        style.amount_axis(ax.yaxis, f"{title} (log scale)")
        ax.yaxis.set_major_locator(locator)
        ax.yaxis.set_minor_formatter(NullFormatter())
    else:
        style.amount_axis(ax.yaxis, title)
        ax.set_ylim(bottom=-0.03 * ax.get_ylim()[1])


def shows_dip(fit: Answer) -> bool:
    """Whether there are promotions, and steps after them to compare."""
    since = np.unique(_steps_since_promotion(fit))
    return bool(since[0] == 0 and len(since) > 2)


def after_promotions(fit: Answer, ax: Axes, close_up: bool = False) -> Axes:
    """Sales in the steps after a promotion, against later ones, beside each model's."""
    ax, data, models = style.tidy(ax), fit.data, fit.models
    since, groups = np.unique(_steps_since_promotion(fit), return_inverse=True)
    shown = slice(int(close_up), None)
    places = np.arange(len(since))[shown]

    def against_later(units: Floats) -> Floats:
        """Averaged as they are fitted, so that one huge step does not decide."""
        units = without_season(fit, units)
        scaled = units if data.is_counts else np.log(units)
        means = np.bincount(groups, scaled) / np.bincount(groups)
        means = means if data.is_counts else np.exp(means)
        return np.asarray(means / (means[-1] or 1) - 1)[shown]

    ax.use_sticky_edges = False
    ax.bar(places, against_later(data.units), 0.6, color=style.GREY, label="sold")
    looks = (
        ("no stocking up", models.curve, ORANGE, "s"),
        ("stockpiling", models.stockpiling, BLUE, "o"),
    )
    for name, estimate, colour, marker in looks:
        if estimate:
            changes = against_later(estimate.fitted(data.past))
            ax.plot(places, changes, marker, color=colour, label=name)
    ax.axhline(0, color=style.DARK, linewidth=0.8)
    ax.set_xticks(places, ["during", *map(str, since[1:-1]), "later"][shown])
    ax.set_xlabel(f"{data.past.calendar.step}s after a promotion")
    style.amount_axis(ax.yaxis, "units, against later ones")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(ax)
    return ax


def _steps_since_promotion(fit: Answer) -> Ints:
    """[used step]: 0 during a promotion. All that are well after one get the same number."""
    steps = np.arange(len(fit.data.past))
    promotions = np.where(fit.data.past.is_cut, steps, -len(steps))
    later = 1 + np.clip(fit.models.chosen.form.reach, _FEWEST_SHOWN, _MOST_SHOWN)
    since = steps - np.maximum.accumulate(promotions)
    return np.asarray(since.clip(max=later)[fit.data.is_used])
