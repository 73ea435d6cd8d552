"""A history's unit costs, and what their moves say about the market.

When a wholesale price rises, rivals' prices rise with it. So a moving cost is a control, and what
buyers find usual is a markup, not a price. A cost that dips with a promotion is no such news: it
is the supplier's funding.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from shelfmarket.advice.data.covariates import is_collinear, ols_residuals
from shelfmarket.advice.data.promotions import Promotions, beside
from shelfmarket.advice.settings import FitSettings
from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import InputError
from shelfmarket.tables.history.averages import forward_filled
from shelfmarket.tables.history.reading import History

_FAR = 1.25  # a price that suited one cost says little where the cost differs by this factor
_ODD_MARKUP = 2.5  # times the median markup, or that much below it
_ROUNDING = 0.02  # prices that stray less than this from the cost were only rounded
_MOSTLY_COST = 3  # how many times more they must move with it
_PASS_THROUGH = 0.5


class CostRole(Enum):
    MISSING = auto()
    STEADY = auto()  # or it moves, but as an instrument, or only with the season
    CONTROL = auto()
    SETS_PRICE = auto()  # the price only ever followed it, so their effects cannot be told apart


@dataclass(frozen=True, eq=False)
class Costs:
    """Each array covers the history, and then the steps ahead."""

    role: CostRole
    paid: Floats
    regular: Floats  # the same without the supplier's funding of promotions
    market: Floats  # that without slips, and above 0; all 1 where the cost tells nothing
    is_passed_on: bool = False  # whether the shop's prices tend to follow it
    likely_column: str | None = None  # where no cost was given

    def usual_prices(self, prices: Floats, is_used: Flags) -> Floats:
        """[step]: the median price or, where the cost is a control, the median markup on it."""
        level = self.market if self.role is CostRole.CONTROL else np.ones(len(self.market))
        return level * float(np.median((prices / level[: len(prices)])[is_used]))


def is_far(changes: Floats) -> Flags:
    """Whether these ratios of costs are too far from 1 for one price to suit both."""
    return (changes > _FAR) | (changes < 1 / _FAR)


def cost_column(history: History, settings: FitSettings, notices: list[str]) -> Floats | None:
    """[step]: the cost that the file gives, if it has a column for it."""
    if not isinstance(name := settings.unit_cost, str):
        return None
    column = history.columns[name]
    if np.isnan(column).all():
        raise InputError(f'"{name}" holds no cost. Fill it in, or give one number.')
    if (is_blank := np.isnan(column) & ~np.isnan(history.prices)).any():
        notices.append(f"With no cost, the last one holds: {history.calendar.describe(is_blank)}.")
    return forward_filled(column)


def steady_costs(history: History, settings: FitSettings, steps: int) -> Costs:
    """Where the cost is one number, or was not given."""
    ones = np.ones(steps)
    if settings.unit_cost is None:
        return Costs(CostRole.MISSING, 0 * ones, 0 * ones, ones, likely_column=history.likely_cost)
    paid = float(settings.unit_cost) * ones
    return Costs(CostRole.STEADY, paid, paid, ones)


def moving_costs(
    column: Floats,
    promotions: Promotions,
    prices: Floats,
    is_used: Flags,
    covariates: Floats,
    notices: list[str],
) -> Costs:
    """`column` and `promotions` include any planned steps, and `covariates` all steps ahead."""
    past, ones = len(prices), np.ones(len(covariates))
    regular = _without_funding(column, promotions.is_promotion)
    more = max(0, len(ones) - len(column))
    paid, regular = (
        np.append(costs, np.full(more, regular[-1]))[: len(ones)] for costs in (column, regular)
    )
    steady = Costs(CostRole.STEADY, paid, regular, ones)
    shares = regular[:past] / promotions.regular[:past]
    if (usual := np.median(shares[is_used])) <= 0:
        return steady
    is_odd = regular <= 0
    is_odd[:past] = (shares > usual * _ODD_MARKUP) | (shares < usual / _ODD_MARKUP)
    is_odd[past:] |= is_odd[past - 1] & (regular[past:] == regular[past - 1])
    if not np.ptp(regular[:past][is_used]) or is_odd[:past][is_used].all():
        return steady
    market = forward_filled(np.where(is_odd, np.nan, regular))
    if is_odd[past:].any():  # to believe a cost that is too low would lose money
        notices.append(
            f"The cost {regular[past:][is_odd[past:]][-1]:.4g} is far from its usual share of the "
            "price, so check it. Ahead, it is taken as no less than the cost before it."
        )
        for costs in (paid, regular):
            costs[past:] = np.where(is_odd, np.maximum(costs, market), costs)[past:]
    logs, log_prices = np.log(market[:past][is_used]), np.log(prices[is_used])
    if not np.ptp(logs):
        return steady
    role = _role_of(logs, log_prices, covariates[:past][is_used])
    is_passed_on = bool(np.polyfit(logs - logs.mean(), log_prices, 1)[0] > _PASS_THROUGH)
    return Costs(role, paid, regular, market, is_passed_on)


def _without_funding(costs: Floats, is_promotion: Flags) -> Floats:
    """A cost that rises with promotions about as much as it dips with them only moves by chance."""
    if is_promotion.all():
        return costs
    dips = (beside(costs, ~is_promotion) - costs) * is_promotion
    usual = np.delete(dips, dips.argmax())  # the largest may be a slip
    return costs + dips.clip(0) if usual.sum() >= np.abs(usual).sum() / 2 else costs


def _role_of(log_costs: Floats, log_prices: Floats, covariates: Floats) -> CostRole:
    if is_collinear(log_costs, covariates):
        return CostRole.STEADY
    moves = ols_residuals(log_prices, covariates).std()
    own_moves = ols_residuals(log_prices, np.column_stack([covariates, log_costs])).std()
    is_led = own_moves < min(_ROUNDING, moves / _MOSTLY_COST)
    return CostRole.SETS_PRICE if is_led else CostRole.CONTROL
