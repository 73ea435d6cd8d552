"""The conditions under which sales are fitted."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from threadpoolctl import threadpool_limits


@contextmanager
def quietly() -> Iterator[None]:
    """Compute on one thread, and keep the libraries' warnings from the user.

    On matrices this small more threads only wait, and their number could change the last digits.
    An odd series may overflow on the way to a fit, which tells a user nothing.
    """
    with threadpool_limits(1, "blas"), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield
