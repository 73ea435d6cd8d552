"""Diversion: the share D of a product's extra units that come from the others in its category.

With s the share of the category's units and e the own elasticity, product k pulls on the others by

    pull[k] = -e[k] · s[k] / (1 - s[k]) · log(p[k] / p0[k])

and each product's logarithm of units gains D times the sum of the others' pulls.
"""

from collections.abc import Sequence

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.catalogues.series import Series
from shelfmarket.fitting.steps import Steps

_MOST_ODDS = (
    3  # of s / (1 - s): beside a giant, the formula would multiply a dwarf's sales absurdly
)


def pull_weights(
    shelf: Sequence[Series], stretches: Sequence[Steps], elasticities: Floats
) -> list[Floats]:
    """[product][step of its stretch]: -e · s / (1 - s), among the products then on sale."""
    sizes = [
        one.data.sold.mean() * steps.is_open
        for one, steps in zip(shelf, stretches, strict=True)
        if one.data
    ]
    others = sum_of_others(shelf, stretches, sizes)
    return [
        max(0, -elasticity) * np.minimum(size / np.maximum(rest, 1e-12), _MOST_ODDS)
        for size, rest, elasticity in zip(sizes, others, elasticities, strict=True)
    ]


def pull(series: Series, weights: Floats, steps: Steps) -> Floats:
    """[step]: buyers switch for the shelf price, whether or not it followed the cost."""
    return weights * np.log(np.where(steps.is_open, steps.prices / series.median_price, 1))


def cross_terms(
    shelf: Sequence[Series], stretches: Sequence[Steps], elasticities: Floats
) -> list[Floats]:
    """[product][step of its stretch]: the sum of the other products' pulls."""
    weights = pull_weights(shelf, stretches, elasticities)
    return sum_of_others(shelf, stretches, list(map(pull, shelf, weights, stretches)))


def sum_of_others(
    shelf: Sequence[Series], stretches: Sequence[Steps], amounts: Sequence[Floats]
) -> list[Floats]:
    """[product][step of its stretch]: the others' amounts on the same step of the file."""
    spans = list(map(Series.span, shelf, stretches))
    total = np.zeros(max(span.stop for span in spans))
    for span, amount in zip(spans, amounts, strict=True):
        total[span] += amount
    return [total[span] - amount for span, amount in zip(spans, amounts, strict=True)]
