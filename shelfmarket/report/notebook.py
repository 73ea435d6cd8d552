"""What a notebook shows of a result: its headline, its main table and its notices."""

from typing import Any, NamedTuple

from shelfmarket.experiments.priced import Solution
from shelfmarket.experiments.simulated import Simulation
from shelfmarket.experiments.swept import Sweep
from shelfmarket.report.findings import opening_of, plan_headline
from shelfmarket.report.page import TEMPLATES
from shelfmarket.report.text_table import TextTable
from shelfmarket.report.views import main_table_of

_MOST_ROWS = 60


class _Overview(NamedTuple):
    name: str
    headline: str
    table: TextTable | None


def notebook_html(result: Any) -> str:
    """A piece of HTML with users' text escaped. It takes the notebook's own colours."""
    template, parts = TEMPLATES.get_template("notebook.html"), _overview(result)._asdict()
    return template.render(**parts, notices=result.notices, most_rows=_MOST_ROWS)


def _overview(result: object) -> _Overview:
    if isinstance(result, Simulation | Sweep):
        return _Overview(result.scenario.name, opening_of(result), main_table_of(result))
    if isinstance(result, Solution):
        return _Overview(result.scenario.name, plan_headline(result), main_table_of(result))
    return _advice_overview(result)


def _advice_overview(result: Any) -> _Overview:
    """SciPy is slow to import, so these results' modules wait until one of them is shown."""
    from shelfmarket.advice.catalogue import Catalogue
    from shelfmarket.advice.fit import Fit
    from shelfmarket.advice.report.catalogue_views import catalogue_tables
    from shelfmarket.advice.report.fit_views import fit_tables
    from shelfmarket.advice.report.trial_views import trial_tables

    if isinstance(result, Fit):
        return _Overview(result.settings.name, " ".join(result.findings[:2]), fit_tables(result)[0])
    tables = catalogue_tables(result) if isinstance(result, Catalogue) else trial_tables(result)
    return _Overview(result.name, " ".join(result.findings[:2]), tables[0])
