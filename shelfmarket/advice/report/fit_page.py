"""The pictures of a fit's report."""

from collections.abc import Callable, Iterator
from functools import partial

from shelfmarket.advice.answer import Answer
from shelfmarket.advice.report import fit_plots
from shelfmarket.report.page import Picture
from shelfmarket.report.plots.panels import Drawing, Panel, draw_panels


def fit_pictures(fit: Answer) -> Iterator[Picture]:
    step = fit.data.past.calendar.step

    def alone(plot: Callable[..., object], height: float = 3) -> Drawing:
        return draw_panels([("", partial(plot, fit))], height)

    if fit.advice:
        caption = f"A gap is a closed {step}."
        if len(fit.prices) > fit_plots.MOST_PRICES:
            caption += f" The last {fit_plots.MOST_PRICES} {step}s are shown."
        yield Picture("prices", "Advised prices", caption, alone(fit_plots.advised_prices, 2.2))
    caption = (
        f"Each band of {step}s was held out in turn, and predicted by a fit to the other bands."
    )
    yield Picture(
        "fitted", "Fitted against actual sales", caption, alone(fit_plots.sales_over_time)
    )
    caption = (
        f"Each dot is a {step} with no promotion, with the season, the drifting level and any "
        "controls taken out. The band is the 95% interval of the slope."
    )
    demand = alone(fit_plots.units_against_price, 3.2)
    yield Picture("demand", "How sales answer to the regular price", caption, demand)
    if (fit.data.past.is_promotion & fit.data.is_used).any():
        caption = (
            f"Each dot is a {step} with a promotion. At 1, it sold just what its price alone "
            "would. Anything above that is its lift, from a leaflet, a display or its timing."
        )
        yield Picture("lift", "The lift of promotions", caption, alone(fit_plots.lifts, 3))
    if fit_plots.shows_dip(fit):
        panels: list[Panel] = [
            ("During and after", partial(fit_plots.after_promotions, fit)),
            ("After, close up", partial(fit_plots.after_promotions, fit, close_up=True)),
        ]
        caption = (
            f"Where buyers stock up, the {step}s after a promotion sell less than later ones. "
            "The season, the drifting level and any controls are taken out."
        )
        yield Picture("dip", "The dip after a promotion", caption, draw_panels(panels, 2.8, False))
