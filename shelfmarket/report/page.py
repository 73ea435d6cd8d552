"""The HTML report: one file that works offline."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from jinja2 import Environment, FileSystemLoader

from shelfmarket.report.text import printable
from shelfmarket.report.text_table import MOST_ROWS, TextTable
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.version import __version__

if TYPE_CHECKING:
    from shelfmarket.report.plots.panels import Drawing  # Matplotlib is slow to import

_MOST_SETTINGS = 20_000  # characters

TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
)
TEMPLATES.filters |= {"text": printable, "base64": lambda data: b64encode(data).decode()}
TEMPLATES.filters["cells"] = lambda table: [[*map(printable, row.values())] for row in table.rows]
TEMPLATES.globals["most_rows"] = MOST_ROWS


class Picture(NamedTuple):
    name: str
    title: str
    caption: str
    drawing: "Drawing"
    leads: bool = False  # whether it comes before the tables


def as_html(tables: Sequence[TextTable], notices: Sequence[str]) -> str:
    """Tables and notices as a piece of HTML."""
    return TEMPLATES.get_template("tables.html").render(tables=tables, notices=notices)


def page_of(
    name: str,
    findings: Sequence[str],
    tables: Sequence[TextTable],
    notices: Sequence[str],
    pictures: Iterable[Picture],
    scenario_file: bytes,
    *,
    is_sortable: bool = False,
    is_whole: bool = False,
) -> dict[str, bytes]:
    """report.html, and each of its plots as a file. The first finding is its headline.

    The reader can sort and filter tables that are sortable. Whole ones are never cut short.
    """
    script = (Path(__file__).parent / "sortable.js").read_text() if is_sortable else ""
    pictures, settings = (
        list(pictures),
        "\n".join(map(printable, scenario_file.decode().split("\n"))),
    )
    if len(settings) > _MOST_SETTINGS:
        settings = f"{settings[:_MOST_SETTINGS]}\n... the rest is in {SCENARIO_FILE}"
    page = TEMPLATES.get_template("page.html").render(
        name=name,
        findings=findings,
        tables=tables,
        notices=notices,
        pictures=pictures,
        settings=settings,
        version=__version__,
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        most_rows=max((len(table.rows) for table in tables), default=0) if is_whole else MOST_ROWS,
    )
    plots = {f"plots/{picture.name}.svg": picture.drawing.wide for picture in pictures}
    return {"report.html": page.encode(), **plots}
