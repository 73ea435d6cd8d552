"""Turns a scenario of an older format into its equal in the current one."""

from collections.abc import Callable, Collection, Iterator, Sequence

from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing import solvers
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.annealing import search
from shelfmarket.pricing.search.bounds import pool_bound
from shelfmarket.pricing.strategies.optimal import Optimal, search_starts
from shelfmarket.pricing.views import is_unconstrained
from shelfmarket.scenario.document import Document, blocks, plain_copy, sales_blocks, table_blocks
from shelfmarket.version import FORMAT

_WITHOUT_LADDERS = Optimal(
    tuple(s for s in solvers.SOLVERS if s is not solvers.solve_ladder), may_be_quick=False
)
_NOTICE = (
    "This scenario is in format 1, so it keeps that format's numbers, faults included. "
    f"To get the corrections, add --set format={FORMAT}, or write format = {FORMAT} in the file."
)


def _old_ways(document: Document, written: int) -> Iterator[tuple[Document, str, object]]:
    """Each block that a later format corrects, with the key and value that undo the correction."""
    for block in table_blocks(document):
        yield block, "reader", written
    if isinstance(shop := document.get("shop"), dict):
        yield shop, "even_start", False
    if written == 1:
        yield document, "aim", "planned"
        yield from ((block, "rounding", "down") for block in sales_blocks(document))
    else:
        yield document, "search", written
    for block in blocks(document, "strategies"):
        if block.get("kind") == "forecast":
            yield block, "pricer", written


def migrated(document: Document) -> tuple[Document, list[str]]:
    """The document in the current format, and notices. Format 2's come from where they matter."""
    written = document.get("format")
    if written not in range(1, FORMAT):
        return document, []
    document = {**plain_copy(document), "format": FORMAT}
    for block, key, old in _old_ways(document, int(written or 0)):
        block.setdefault(key, old)
    return document, [_NOTICE] * (written == 1)


def as_older_format(document: Document, written: int, keys: Collection[str]) -> Document:
    """The document in an older format. Of the keys that undo corrections, it keeps `keys`."""
    document = {**plain_copy(document), "format": written}
    for block, key, _ in _old_ways(document, written):
        if key not in keys:
            block.pop(key, None)
    return document


def forecast_solver(pricer: int | None) -> Callable[[Market, Sequence[Schedule]], Schedule]:
    """How `forecast` prices its sample of buyers, by its `pricer`. It does so once, and in full."""
    if pricer == 1:
        return _solve_as_format_1
    return (_WITHOUT_LADDERS if pricer == 2 else Optimal(may_be_quick=False)).prices


def _solve_as_format_1(market: Market, others: Sequence[Schedule]) -> Schedule:
    """Format 1 had no mixed program, and left idle days as its solvers priced them."""
    if not is_unconstrained(market) or market.is_uncertain:  # which format 1 could not express
        return _WITHOUT_LADDERS.prices(market, others)
    scorer = Scorer(market)
    known = (solvers.solve_stale_good, solvers.solve_perishable_good, solvers.solve_by_enumeration)
    if solved := solvers.solve_exactly(scorer, known):
        return Schedule(solved[0])
    bounds = (pool_bound(market, pool) for pool in scorer.pools)
    bound = None if market.has_own_behaviours else sum(bounds)
    return Schedule(search(scorer, search_starts(scorer), bound))
