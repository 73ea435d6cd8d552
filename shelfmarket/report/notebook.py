"""What a notebook shows of a result: its headline, its main table and its notices."""

from typing import Any, NamedTuple

from shelfmarket.experiments.results import Simulation, Solution, Sweep
from shelfmarket.report.findings import opening_of, plan_headline
from shelfmarket.report.page import TEMPLATES
from shelfmarket.report.views import TextTable, solution_table, tables_of

_MOST_ROWS = 60


class _Overview(NamedTuple):
    name: str
    headline: str
    tables: list[TextTable]  # only the first is shown; there may be none


def notebook_html(result: Any) -> str:
    """A piece of HTML with users' text escaped. It takes the notebook's own colours."""
    name, headline, tables = _overview(result)
    return TEMPLATES.get_template("notebook.html").render(
        name=name,
        headline=headline,
        tables=tables[:1],
        notices=result.notices,
        most_rows=_MOST_ROWS,
    )


def _overview(result: object) -> _Overview:
    if isinstance(result, Simulation | Sweep):
        return _Overview(result.scenario.name, opening_of(result), tables_of(result))
    if isinstance(result, Solution):
        return _Overview(result.scenario.name, plan_headline(result), [solution_table(result)])
    raise TypeError(f"{type(result).__name__} has no overview for a notebook")
