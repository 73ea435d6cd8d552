"""Fits a pool of products together: one category, or some products that have none.

Each product goes through the estimator, with its stores side by side. Between its stages,
the products lend each other what they show about elasticities. In a category they also take sales
from each other, by a nested logit:

    units[j] = pull[j] · (Σ pull / usual) ^ -D

`pull[j]` is what product j would sell alone at its price and promotion, and `usual` is the store's
usual sum of pulls. D, the nesting, is between 0 and 1, so no rise in price adds to the whole.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.series import Series, by_size, grouped
from shelfmarket.advice.model.demand import ELASTICITY, NESTING, STORERS, Demand
from shelfmarket.advice.model.estimation import Choice, Model, choose_model, first_fit, refit
from shelfmarket.advice.model.lasting import chasing_bias, rests_on_lasting_changes
from shelfmarket.advice.model.models import Models
from shelfmarket.advice.model.panel import Panel
from shelfmarket.advice.model.posterior import Draws, Normal, Prior, paired_normals
from shelfmarket.advice.model.regression import Regression
from shelfmarket.advice.model.stockpiling import longest_reach
from shelfmarket.advice.model.validation import beside_textbook, held_out_units
from shelfmarket.advice.trial.arms import Member, compare_arms, units_at_one_price
from shelfmarket.advice.trial.correction import correction_by
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError
from shelfmarket.jobs.work import describe_failure

_POOL_SIZE = 30  # of products with no category
# How far products' elasticities usually differ, and their estimates of D.
_SD_IN_A_CATEGORY, _SD_OF_STRANGERS, _SD_OF_NESTING = 0.8, 1.2, 0.1
_USUAL_COUNTS_FOR = 2  # products
_ANY_NESTING, _VAGUE_NESTING, _MOST_NESTING = Normal(0.5, 12**-0.5), Normal(0.5, 3), 0.95
_FIXED = 1e-3  # a prior's spread that holds D still, but lets the other parameters be moved with it
_ROUGHNESS = 0.15  # of D, since no one number suits all pairs of products
_MOST_ROUNDS, _SETTLED = 8, 0.01


def pools_of(series: Sequence[Series]) -> list[list[Series]]:
    """The series that are fitted together."""
    pools = grouped(by_size(series), lambda one: one.category)
    strangers = grouped(pools.pop("", []), lambda one: one.product)
    names, count = list(strangers), -(-len(strangers) // _POOL_SIZE)
    parts = [[one for name in names[n::count] for one in strangers[name]] for n in range(count)]
    return [*pools.values(), *parts]


class PoolFit(NamedTuple):
    """A demand here is the product's pull, with the category's other prices as charged."""

    models: dict[Series, Models]
    nesting: Floats  # [draw]: 0 where the products take no sales from each other
    shares: dict[Series, float]  # of its category's usual units in its store
    at_one_price: dict[Series, Floats]  # the past's units, for trials
    failures: dict[Series, str]  # those that could not be fitted, and why


def fit_pool(
    series: Sequence[Series], shelf_life: int | None, draws: int, always: bool = False
) -> PoolFit:
    """Whatever goes wrong with some series, the others are fitted as if those were not there.

    Unless `always`, the model with storers is fitted only where it could win.
    """
    failures: dict[Series, str] = {}
    while True:
        try:
            rest = [one for one in series if one not in failures]
            return _fit_all(rest, shelf_life, draws, always)._replace(failures=failures)
        except _ProductError as error:
            stores = error.stores
            culprits = [one for one in stores if _fails_alone(one)] if len(stores) > 1 else []
            failures |= dict.fromkeys(culprits or stores, f"its fit failed ({error}).")


class _ProductError(Exception):
    def __init__(self, stores: Sequence[Series], cause: Exception) -> None:
        super().__init__(describe_failure(cause))
        self.stores = stores


@contextmanager
def _blaming(stores: Sequence[Series]) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise _ProductError(stores, error) from error


def _fails_alone(series: Series) -> bool:
    try:
        _fit_all([series], 1, 1, False)
    except _ProductError:
        return True
    return False


@dataclass(eq=False)
class _Product:
    """One product's stores, and how far its fit has come."""

    stores: list[Series]
    seed: int
    fit: Regression
    prior: Prior = field(default_factory=Prior)
    share: float = 0  # of its category's units
    choice: Choice = field(init=False)

    @classmethod
    def start(cls, stores: list[Series], seed: int) -> "_Product":
        with _blaming(stores):
            panel = Panel.of([one.data for one in stores], [one.offset for one in stores])
            return cls(stores, seed, first_fit(panel))

    @property
    def span(self) -> slice:
        """Where its panel's steps lie among the file's."""
        first = min(one.offset for one in self.stores)
        return slice(first, first + self.fit.panel.sold.shape[1])

    def pulls(self) -> Floats:
        """[store, step], at each store's mean level; 0 where it was not on sale."""
        fit, panel = self.fit, self.fit.panel
        logs = fit.response[0] - panel.of_circumstances(fit.parameters)
        present = panel.laid_out([_is_on_sale(one) for one in self.stores], False)
        sizes = (fit.log_base * present).sum(axis=1) / present.sum(axis=1).clip(1)
        pulls = np.exp(logs + sizes[:, None]) * present
        _check_finite(pulls)
        return np.asarray(pulls)

    def marginal(self, place: int) -> Normal:
        posterior = self.choice.chosen.posterior(self.prior)
        return posterior.parts[posterior.form].marginal(np.eye(len(self.fit.parameters))[place])

    def draws(self, model: Model, nesting: Floats | None, count: int) -> Draws:
        draws = model.draws(self.prior, self.seed, nesting)
        if nesting is not None:
            # The fit held the sum of pulls still, though this product's own pull is part of it.
            elasticities = draws.parameters[:, [ELASTICITY, STORERS]]
            spread = (elasticities - elasticities[0]) / (1 - nesting[0] * self.share)
            draws.parameters[:, [ELASTICITY, STORERS]] = elasticities[0] + spread
        return draws.first(count)

    def demands(self, model: Model, draws: Draws, bias: float = 0) -> list[Demand]:
        demands = model.with_trial().demands(draws, self.seed, bias)
        for demand in demands:
            _check_finite(demand.base, demand.parameters, demand.scales)
        return demands


def _check_finite(*arrays: Floats) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise InputError("its sales swing too wildly for any forecast")


def _is_on_sale(series: Series) -> Floats:
    """[step of its history, and then ahead]"""
    data = series.data
    ahead = data.horizon.is_open & (not data.off_sale)
    return np.append(
        data.is_used | (data.past.is_open & (data.units > 0)),
        ahead[: len(ahead) * data.looks_ahead],
    )


def _fit_all(series: Sequence[Series], shelf_life: int | None, count: int, always: bool) -> PoolFit:
    by_product = grouped(series, lambda one: one.product).values()
    products = [_Product.start(stores, seed) for seed, stores in enumerate(by_product)]
    is_category = any(one.category for one in series)
    nesting, shares = None, dict.fromkeys(series, 1.0)
    if is_category and len({one.store for one in series}) < len(series):
        nesting, shares = _fit_nesting(products)
    for product in products:
        with _blaming(product.stores):
            longest = longest_reach(product.fit.panel, shelf_life)
            product.choice = choose_model(product.fit, product.prior, longest, always)
    _pool_elasticities(products, _SD_IN_A_CATEGORY if is_category else _SD_OF_STRANGERS)
    found = PoolFit({}, np.zeros(count) if nesting is None else nesting[:count], shares, {}, {})
    draws = {product: _add_models(found, product, shelf_life, nesting) for product in products}
    for family in [products] if is_category else [[product] for product in products]:
        if count > 1 and any(one.data.trial for product in family for one in product.stores):
            _follow_trial(found, family, draws)
    return found


def _fit_nesting(products: list[_Product]) -> tuple[Floats, dict[Series, float]]:
    """D's estimate and draws, and each series' share. The sum of pulls is updated in turns."""
    nesting = Normal(0, 0)
    for _ in range(_MOST_ROUNDS):
        before, estimates, shares = nesting, [], _update_crowding(products)
        for product in products:
            with _blaming(product.stores):
                found = product.fit.posterior(Prior(nesting=_VAGUE_NESTING))
                estimates.append(found.marginal(np.eye(len(product.fit.parameters))[NESTING]))
                _check_finite(np.array(estimates[-1]))
        means, variances, between = _with_spread(estimates, _SD_OF_NESTING)
        # Where products really differ, the large ones matter most to the category's profit.
        sizes = np.array([product.share for product in products]) + 1e-9
        nesting = _combined(means, variances + between * (sizes.mean() / sizes - 1), _ANY_NESTING)
        prior, moves = Prior(nesting=Normal(np.clip(nesting.mean, 0, _MOST_NESTING), _FIXED)), []
        for product in products:
            with _blaming(product.stores):
                elasticity, product.prior = product.fit.parameters[ELASTICITY], prior
                product.fit = product.fit.fitted(prior)
                if not before.sd:  # the first weights took the others' promotions for noise
                    product.fit = refit(product.fit, prior)
                moves.append(product.share * (product.fit.parameters[ELASTICITY] - elasticity))
        if max(abs(nesting.mean - before.mean), *map(abs, moves)) < _SETTLED:
            break
    noise = paired_normals(np.random.RandomState(3), 1)[:, 0]
    spread = np.hypot(nesting.sd, _ROUGHNESS * nesting.mean)
    return (nesting.mean + spread * noise).clip(0, _MOST_NESTING), shares


def _update_crowding(products: list[_Product]) -> dict[Series, float]:
    """Tell each fit how far its store's sum of pulls stands from the usual. Returns the shares."""
    stores = dict.fromkeys(one.store for product in products for one in product.stores)
    rows = {store: row for row, store in enumerate(stores)}
    totals, pulls = np.zeros((len(rows), max(product.span.stop for product in products))), []
    for product in products:
        with _blaming(product.stores):
            pulls.append(product.pulls())
        totals[[rows[one.store] for one in product.stores], product.span] += pulls[-1]
    usual = totals.sum(axis=1, keepdims=True) / np.count_nonzero(totals, axis=1)[:, None].clip(1)
    crowding, shares = np.log(np.where(totals > 0, totals / usual, 1)), dict[Series, float]()
    for product, pull in zip(products, pulls, strict=True):
        own = [rows[one.store] for one in product.stores]
        panel = product.fit.panel.with_crowding(crowding[own, product.span])
        product.fit = replace(product.fit, panel=panel)
        beside = (totals[own, product.span] * (pull > 0)).sum(axis=1).clip(1e-300)
        shares |= dict(zip(product.stores, (pull.sum(axis=1) / beside).tolist(), strict=True))
        product.share = float(pull.sum() / beside.sum())
    return shares


def _pool_elasticities(products: list[_Product], usual_sd: float) -> None:
    """Each product's prior becomes what the others show, give or take how far they all differ."""
    if len(products) < 2:
        return
    estimates = []
    for product in products:
        with _blaming(product.stores):
            estimates.append(product.marginal(ELASTICITY))
            _check_finite(np.array(estimates[-1]))
    means, variances, between = _with_spread(estimates, usual_sd)
    for place, product in enumerate(products):
        others = _combined(np.delete(means, place), np.delete(variances, place), Prior().elasticity)
        spread = min(Prior().elasticity.sd, float(np.sqrt(others.sd**2 + between)))
        product.prior = product.prior._replace(elasticity=Normal(others.mean, spread))


def _with_spread(estimates: list[Normal], usual_sd: float) -> tuple[Floats, Floats, float]:
    """The estimates, their variances about a common mean, and the part of that which is real.

    That part is DerSimonian and Laird's estimate, averaged with the usual one.
    """
    means, sds = np.array(estimates).T
    weights, free = 1 / (sds**2 + (usual_sd / 4) ** 2), len(means) - 1
    excess = weights @ np.square(means - np.average(means, weights=weights)) - free
    seen = max(0, excess / (weights.sum() - weights @ weights / weights.sum()))
    between = (free * seen + _USUAL_COUNTS_FOR * usual_sd**2) / (free + _USUAL_COUNTS_FOR)
    return means, sds**2 + between, float(between)


def _combined(means: Floats, variances: Floats, prior: Normal) -> Normal:
    precision = (1 / variances).sum() + prior.sd**-2
    mean = ((means / variances).sum() + prior.mean / prior.sd**2) / precision
    return Normal(float(mean), float(precision**-0.5))


def _add_models(
    found: PoolFit, product: _Product, shelf_life: int | None, nesting: Floats | None
) -> Draws:
    """Returns the draws of the chosen model."""
    choice, count = product.choice, len(found.nesting)
    draws, demands, held_out = {}, {}, {}
    with _blaming(product.stores):
        is_judged = count > 1  # a lone estimate is only for a backtest
        bias = chasing_bias(choice.chosen.fits[0]) if is_judged else 0
        is_lasting = is_judged and rests_on_lasting_changes(choice.chosen.fits[0], product.prior)
        for name, model in {"curve": choice.plain, "stockpiling": choice.stockpiling}.items():
            if model:
                draws[name] = product.draws(model, nesting, count)
                demands[name] = product.demands(model, draws[name], bias)
            if model and is_judged:
                fit = model.fit_of(draws[name]).with_trial()
                held_out[name] = held_out_units(fit, product.prior)
        longest = longest_reach(product.fit.panel, shelf_life)
        for place, one in enumerate(product.stores):
            own = {name: by_store[place] for name, by_store in demands.items()}
            units = {name: by_store[place] for name, by_store in held_out.items()}
            errors = beside_textbook(one.data, units) if units else {}
            traits = choice.reason, longest, errors, is_lasting
            models = Models(own["curve"], own.get("stockpiling"), *traits)
            found.models[one] = models
            found.at_one_price[one] = units_at_one_price(one.data, models.chosen)
    return draws[models.name]


def member_of(series: Series, at_one_price: Floats) -> Member:
    return Member(series.store, series.category, series.offset, series.data, at_one_price)


def _follow_trial(found: PoolFit, family: list[_Product], draws: dict[_Product, Draws]) -> None:
    """Correct the products of a category that were in a trial, or one product with no category."""
    series = [one for product in family for one in product.stores]
    try:
        tested = compare_arms([member_of(one, found.at_one_price[one]) for one in series])
    except InputError:  # the whole trial has been checked, but this part of it shows nothing
        return
    tried = [one for one in series if one.data.trial]
    moved = min(1, sum(found.shares[one] for one in tried) / len({one.store for one in tried}))
    demands = [(one.data, found.models[one].chosen) for one in tried]
    with _blaming(tried):
        correction = correction_by(tested, demands, 1 - found.nesting * moved)
    for product in (product for product in family if any(one.data.trial for one in product.stores)):
        with _blaming(product.stores):
            corrected = product.demands(product.choice.chosen, correction.applied(draws[product]))
        for one, demand in zip(product.stores, corrected, strict=True):
            changes = {found.models[one].name: demand, "tested": tested, "correction": correction}
            found.models[one] = replace(found.models[one], **changes)  # type: ignore[arg-type]
