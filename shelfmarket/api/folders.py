"""Result folders."""

from pathlib import Path

from shelfmarket.api.markets import AnyPath
from shelfmarket.errors import checks_types
from shelfmarket.results.result import Result
from shelfmarket.storage import folder as folders
from shelfmarket.storage.stored import Stored, read_folder
from shelfmarket.storage.tables import FileFormat


@checks_types
def save(
    result: Result,
    out: AnyPath,
    *,
    format: FileFormat = "csv",
    report: bool = True,
) -> None:
    """Write a result folder, whole or not at all.

    Parameters
    ----------
    result : Solution, Simulation, Comparison, Sweep, Sensitivity, Fit, Catalogue or Trial
    out : path
        A new or empty folder.
    format : {"csv", "parquet"}
        How the tables are written.
    report : bool
        Whether to add report.html and the plots. A Solution has none.

    Examples
    --------
    >>> shelfmarket.save(shelfmarket.solve("spoiled_milk"), "prices")
    >>> shelfmarket.load("prices").name
    'spoiled_milk'
    """
    folders.save(result, Path(out).expanduser(), format, report)


@checks_types
def read(folder: AnyPath) -> Stored:
    """Open a result folder that any release wrote. Nothing is run.

    Parameters
    ----------
    folder : path

    Returns
    -------
    Stored
        Its `tables` by name, its `summary`, and the `release` that wrote it.

    Examples
    --------
    >>> shelfmarket.save(shelfmarket.solve("spoiled_milk"), "solved")
    >>> shelfmarket.read("solved").tables["prices"]["price"].tolist()[:3]
    [1.0, 1000.0, 1000.0]
    """
    return read_folder(Path(folder).expanduser())


def as_folder(out: AnyPath | None) -> Path | None:
    return None if out is None else Path(out).expanduser()
