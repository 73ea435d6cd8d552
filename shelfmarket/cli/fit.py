"""The flags of the `fit`, `catalogue` and `trial` commands. `fit_actions` does the work."""

from inspect import Signature, signature
from typing import Annotated, Any

from typer import Argument, Option

from shelfmarket.cli import options as o
from shelfmarket.cli import terminal


def _option(metavar: str, words: str) -> Any:
    return Option(metavar=metavar, help=words, rich_help_panel="Reading the file")


def _switch(flags: str, words: str) -> Any:
    return Option(flags, help=words, rich_help_panel="Reading the file", show_default=False)


@terminal.session()
def fit(
    file: Annotated[
        str,
        Argument(
            metavar="FILE",
            help="A table of sales, such as till_lines_made_up.csv or catalogue_made_up.csv.",
        ),
    ],
    shelf_life: Annotated[
        str | None, Option(metavar="N", help="How many steps the good keeps, or unlimited.")
    ] = None,
    unit_cost: Annotated[
        str | None, Option(metavar="COST", help="What a unit costs you: a number, or a column.")
    ] = None,
    ahead: Annotated[
        int | None, Option(metavar="N", help="Price the next N steps, not the history's.")
    ] = None,
    max_move: Annotated[
        float | None,
        Option(metavar="SHARE", help="How far the regular price may move. By default 0.15."),
    ] = None,
    rule: Annotated[
        list[str] | None,
        Option(metavar="KEY=VALUE", help="A price rule to set, or KEY=none. May be repeated."),
    ] = None,
    control: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="It moves demand too. May be repeated.")
    ] = None,
    instrument: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="It moves cost but not demand. May be repeated."),
    ] = None,
    out_of_stock: Annotated[
        str | None, Option(metavar="COLUMN", help="Yes or 1 where the shelf ran empty.")
    ] = None,
    trial: Annotated[
        str | None, Option(metavar="FILE", help="The plan of a price trial that these sales cover.")
    ] = None,
    no_season: Annotated[
        bool, Option("--no-season", help="Fit no trend, weekdays or yearly wave.")
    ] = False,
    out: o.Out = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    no_report: o.NoReport = False,
    price: Annotated[str | None, _option("COLUMN", "The price of one unit.")] = None,
    revenue: Annotated[str | None, _option("COLUMN", "Or the money for a whole row.")] = None,
    units: Annotated[str | None, _option("COLUMN", "The units sold, or 1 a row.")] = None,
    regular_price: Annotated[str | None, _option("COLUMN", "The price with no promotion.")] = None,
    promotion: Annotated[
        list[str] | None, _option("COLUMN", "It marks promotions; or none. May be repeated.")
    ] = None,
    discount: Annotated[
        str | None, _option("COLUMN", "Money off the line, or a percentage.")
    ] = None,
    tax: Annotated[str | None, _option("RATE", "The tax in prices: 0.2, 20% or a column.")] = None,
    bundle: Annotated[str | None, _option("COLUMN", "How many units the price buys.")] = None,
    void: Annotated[str | None, _option("COLUMN", "It marks rows that are no sale.")] = None,
    cost_per: Annotated[str | None, _option("WHAT", "The cost is for a unit, or a line.")] = None,
    join: Annotated[
        list[str] | None, _option("FILE", "Add its columns, as of a price list. May be repeated.")
    ] = None,
    date: Annotated[str | None, _option("COLUMN", "The date of the sale.")] = None,
    where: Annotated[
        list[str] | None, _option("COLUMN=VALUE", "Only these rows. May be repeated.")
    ] = None,
    step: Annotated[str | None, _option("STEP", "day, week, month or quarter.")] = None,
    add_up: Annotated[bool, _switch("--add-up", "Take several products or stores as one.")] = False,
    logarithm: Annotated[
        list[str] | None, _option("COLUMN", "It holds logarithms; or none. May be repeated.")
    ] = None,
    sheet: Annotated[str | None, _option("NAME", "A workbook's sheet.")] = None,
    decimal: Annotated[str | None, _option("MARK", "The decimal mark: . or ,")] = None,
    date_order: Annotated[str | None, _option("ORDER", "dmy, mdy or ymd.")] = None,
    encoding: Annotated[str | None, _option("NAME", "Such as cp1250.")] = None,
    delimiter: Annotated[str | None, _option("MARK", "What stands between cells.")] = None,
    header: Annotated[
        bool | None, _switch("--header/--no-header", "Whether the first row is headings.")
    ] = None,
    totals_row: Annotated[
        bool | None, _switch("--totals-row/--no-totals-row", "Whether the last row is totals.")
    ] = None,
) -> None:
    """Estimate your buyers from a sales file, and advise prices."""
    flags = dict(locals())
    from shelfmarket.cli import fit_actions

    fit_actions.fit(file, *fit_actions.keywords_and_output(flags))


@terminal.session()
def catalogue(
    product: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="It names the product. May be repeated.")
    ] = None,
    store: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="It names the store. May be repeated.")
    ] = None,
    category: Annotated[
        str | None, Option(metavar="COLUMN", help="It groups products that compete, or is none.")
    ] = None,
    substitutes: Annotated[bool, Option("--substitutes", help="All the products compete.")] = False,
    by_store: Annotated[
        bool, Option("--by-store", help="Let stores that have shared a price each have their own.")
    ] = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    **flags: Any,
) -> None:
    """Fit every product and store in a sales file, and price them for the whole profit."""
    from shelfmarket.cli import fit_actions

    keys, output = fit_actions.keywords_and_output(flags)
    own = {"product": product, "store": store, "category": category, "substitutes": substitutes}
    own["by_store"] = by_store
    fit_actions.catalogue(flags["file"], own | keys, output, workers, scheduler)


@terminal.session()
def trial(
    move: Annotated[
        float | None,
        Option(metavar="SHARE", help="How far each price is from today's. By default 0.08."),
    ] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="How long it may run. By default as long as needed.")
    ] = None,
    seed: Annotated[
        int | None,
        Option(metavar="N", help="Toss the coins by this number. By default the sales decide it."),
    ] = None,
    **flags: Any,
) -> None:
    """Design a price test that buyers who stock up cannot fool. `fit --trial` reads it back."""
    from shelfmarket.cli import fit_actions

    where = {key: flags.pop(key) for key in ("workers", "scheduler")}
    keys, output = fit_actions.keywords_and_output(flags)
    own = {"steps": steps, "seed": seed} | ({} if move is None else {"move": move})
    fit_actions.trial(flags["file"], keys | own, output, **where)


def _add_flags(command: Any, source: Any) -> None:
    """Typer reads a command's flags from its signature, so this gets another's beside its own."""
    file, *shared = signature(source).parameters.values()
    *own, _ = signature(command).parameters.values()
    command.__signature__ = Signature([file, *own, *shared])


_add_flags(catalogue, fit)
_add_flags(trial, catalogue)
