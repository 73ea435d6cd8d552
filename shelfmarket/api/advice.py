"""Advice from a sales file."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pandas import DataFrame

from shelfmarket.advice.building import fit_sales
from shelfmarket.advice.catalogue import Catalogue
from shelfmarket.advice.catalogue_settings import CatalogueSettings, TrialSettings, open_catalogue
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.folder import execute_catalogue
from shelfmarket.advice.trial.building import trial_for
from shelfmarket.advice.trial.result import Trial
from shelfmarket.api.folders import as_folder, save
from shelfmarket.api.markets import AnyPath
from shelfmarket.errors import Unchecked, checks_types
from shelfmarket.storage import folder as folders
from shelfmarket.storage.long_work import Execution
from shelfmarket.storage.tables import FileFormat

Sales = Unchecked[AnyPath | bytes | DataFrame]


def fit(
    sales: Sales,
    *,
    shelf_life: int | Literal["unlimited"] | None = None,
    unit_cost: float | str | None = None,
    controls: Sequence[str] = (),
    instruments: Sequence[str] = (),
    out_of_stock: str | None = None,
    season: bool = True,
    ahead: int | None = None,
    name: str | None = None,
    max_move: float = 0.15,
    rules: Mapping[str, Any] | None = None,
    regular_price: str | None = None,
    promotions: str | Sequence[str] | None = None,
    discount: str | None = None,
    tax: float | str | None = None,
    bundle: str | None = None,
    join: "AnyPath | bytes | DataFrame | Mapping[str, Any] | Sequence[Any] | None" = None,
    trial: "AnyPath | bytes | DataFrame | None" = None,
    **reading: Any,
) -> Fit:
    """Estimate from a sales history how buyers answer to price, and advise prices.

    A step is the table's own period: a day, a week, a month or a quarter.

    Parameters
    ----------
    sales : path, bytes or DataFrame
        A CSV, xlsx or Parquet table of prices and units, with a row for each step or each sale.
    shelf_life : int or "unlimited", optional
        How many steps the good keeps. Stocking up is tried that far; 1 rules it out.
    unit_cost : float or str, optional
        What a unit costs the shop, in money, or the heading of a column of costs.
    controls : list of str
        Columns of other things that move demand, such as a display or the weather.
    instruments : list of str
        Columns of things that move the cost but not demand.
    out_of_stock : str, optional
        A column with Yes or 1 where the shelf ran empty.
    season : bool
        Whether to fit a trend, weekdays and a yearly wave.
    ahead : int, optional
        Price so many steps after the history. By default those that it plans, or else its own.
    name : str, optional
        The fitted scenario's name. By default the file's.
    max_move : float
        How far the regular price may move from today's, as a share of it.
    rules : dict, optional
        Keys of [price_rules] for the advice, such as {"endings": [0.99]}. They replace the
        shop's habits, and None removes one.
    regular_price : str, optional
        The column of prices with no promotion. This column and the next four are found by
        their headings where the file bears them out; "none" uses no column.
    promotions : str or list of str, optional
        Columns that mark or measure a promotion, such as a feature or a display.
    discount : str, optional
        A column of money off each line, or of percentages.
    tax : float or str, optional
        The rate of tax that prices include: 0.2, "20%" or a column. Costs are without tax.
    bundle : str, optional
        A column of how many units the price buys, as in 2 for 4.50.
    join : path, bytes, DataFrame or a list of those, optional
        Tables whose columns are added to the sales, such as a price list. Rows are matched on
        the headings that both have, and a dated price holds until the next one.
    trial : path, bytes or DataFrame, optional
        The plan of a price trial that these sales cover. What its arms show corrects the advice.
    **reading
        How to read the table, such as price="Net price" or where={"store": "North"}.
        docs/data.md lists the keys.

    Returns
    -------
    Fit
        A verdict with its prices, the elasticities with 95% intervals, and a scenario.

    Examples
    --------
    >>> result = shelfmarket.fit(
    ...     "till_lines_made_up.csv", where={"item": "yoghurt"}, unit_cost=0.9, ahead=14
    ... )
    >>> result.chosen, len(result.prices)
    ('stockpiling', 14)
    """

    good = {"shelf_life": shelf_life, "unit_cost": unit_cost}
    columns = {"controls": controls, "instruments": instruments, "out_of_stock": out_of_stock}
    keys: dict[str, Any] = {**good, **columns, "season": season, "ahead": ahead, "name": name}
    keys |= {"max_move": max_move, "rules": rules, "regular_price": regular_price, "tax": tax}
    keys |= {"promotions": promotions, "discount": discount, "bundle": bundle, "join": join}
    return fit_sales(sales, keys | {"trial": trial} | reading)


@checks_types
def catalogue(
    sales: Sales,
    *,
    product: str | Sequence[str] | None = None,
    store: str | Sequence[str] | None = None,
    category: str | None = None,
    substitutes: bool = False,
    by_store: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    **fitting: Any,
) -> Catalogue:
    """Fit every product and store in a sales file, and price each category for its whole profit.

    Parameters
    ----------
    sales : path, bytes or DataFrame
        As for `fit`, with the rows of many products or stores.
    product, store : str or list of str, optional
        The columns that name them, such as ["brand", "size"]. By default they are found by
        their headings.
    category : str, optional
        A column that groups the products which take sales from each other. By default it is
        found by its heading, unless this is "none".
    substitutes : bool
        Whether all products are in one category. With neither, each is priced alone.
    by_store : bool
        Whether each store may get its own price, even where stores have always shared one.
    workers : int, optional
        Local processes. By default all cores, if the work proves long.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    out : path, optional
        A folder to save in. The same call continues there after a kill.
    format : {"csv", "parquet"}
        How the tables are written.
    report : bool
        Whether to add report.html and the plots.
    **fitting
        Any keyword of `fit`, such as unit_cost, ahead, controls or rules.

    Returns
    -------
    Catalogue
        A row for each product and store, their prices, and each category's diversion and gain.

    Examples
    --------
    >>> result = shelfmarket.catalogue(
    ...     "catalogue_made_up.csv", category="aisle", unit_cost="cost", ahead=8
    ... )
    >>> result.categories["category"].tolist()
    ['juice', 'coffee']
    """

    keys = {"product": product, "store": store, "category": category, "substitutes": substitutes}
    how = Execution(workers, scheduler, as_folder(out), format, report)
    return execute_catalogue(
        *open_catalogue(sales, keys | {"by_store": by_store} | fitting, CatalogueSettings), how
    )


@checks_types
def trial(
    sales: Sales,
    *,
    move: float = 0.08,
    steps: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    **fitting: Any,
) -> Trial:
    """Design a randomised test of the regular price, which buyers who stock up cannot fool.

    Post its prices, and then give its plan to `fit` or `catalogue` as `trial`.

    Parameters
    ----------
    sales : path, bytes or DataFrame
        As for `fit` or `catalogue`. Its prices need never have changed.
    move : float
        How far the dear and the cheap price lie from today's, as a share. `max_move` caps it.
    steps : int, optional
        How long the trial may run. By default long enough to know the elasticity within 0.75,
        and at most half a year. The limit is 1,000.
    seed : int, optional
        It decides the tosses of the coin. By default it is derived from the sales.
    workers : int, optional
        Local processes. By default all cores, if the work proves long.
    scheduler : str, optional
        The address of a Dask scheduler to fit on instead.
    out : path, optional
        A new folder for plan.csv and a page to print.
    format : {"csv", "parquet"}
        How the table of prices is written. The plan is always CSV.
    report : bool
        Whether to add that page.
    **fitting
        Any keyword of `fit` or `catalogue`, such as unit_cost, shelf_life, where or category.

    Returns
    -------
    Trial
        The plan, what it should settle, and what it should cost.

    Examples
    --------
    >>> result = shelfmarket.trial("till_lines_made_up.csv", where={"item": "yoghurt"})
    >>> sorted(set(result.plan["arm"]))
    ['cheap', 'dear']
    """

    if folder := as_folder(out):
        folders.check_free(folder)
    how = Execution(workers, scheduler, folder, format)
    keys = {"move": move, "steps": steps, "seed": seed} | fitting
    result = trial_for(*open_catalogue(sales, keys, TrialSettings), how)
    if out is not None:
        save(result, out, format=format, report=report)
    return result
