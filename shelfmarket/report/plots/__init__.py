"""Matplotlib plots. `shelfmarket.plots` is their public face."""

import os
import sys
from contextlib import suppress


def _import_matplotlib() -> None:
    """A notebook's MPLBACKEND may name a backend that this Python lacks, which stops the import.

    Reports need no backend.
    """
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", None)):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_import_matplotlib()
