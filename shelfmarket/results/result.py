"""What every result offers to the terminal, a notebook, the dashboard and its folder."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from shelfmarket.errors import counted
from shelfmarket.experiments.frames import Chunks
from shelfmarket.report.page import TEMPLATES, Picture, page_of
from shelfmarket.report.text_table import MOST_ROWS, TextTable
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.scenario import Scenario

_NOTEBOOK_ROWS = 60


class Result(ABC):
    """A result of the simulator or of the adviser."""

    has_page = True
    is_sortable = False  # whether a reader of its page can sort and filter the tables
    is_shown_whole = False  # whether its page shows every row, however many there are
    most_printed_rows: ClassVar[int | None] = MOST_ROWS  # of a table in the terminal

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def title(self) -> str:
        """Its first line in the terminal."""
        return self.name

    @property
    @abstractmethod
    def findings(self) -> list[str]:
        """The answer in plain words. The first is the headline."""

    @property
    @abstractmethod
    def notices(self) -> list[str]: ...

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists: what --json prints."""

    @abstractmethod
    def chunked_tables(self) -> dict[str, Chunks]:
        """The tables of its folder, by their files' stems."""

    @property
    def files(self) -> dict[str, bytes]:
        """The other files of its folder, such as a scenario, by their paths there."""
        return {}

    @abstractmethod
    def text_tables(self) -> list[TextTable]:
        """The tables that people read."""

    @abstractmethod
    def pictures(self) -> Iterable[Picture]:
        """The plots of its page. Matplotlib is slow to import, so each result does that here."""

    def page(self) -> dict[str, bytes]:
        """report.html and its plots, by their paths in a folder."""
        return page_of(
            self.name,
            self.findings,
            self.text_tables(),
            self._notices_on_page(),
            self.pictures(),
            self.files.get(SCENARIO_FILE, b""),
            is_sortable=self.is_sortable,
            is_whole=self.is_shown_whole,
        )

    def _notices_on_page(self) -> list[str]:
        return self.notices

    def _main_table(self) -> TextTable | None:
        return next(iter(self.text_tables()), None)

    def __repr__(self) -> str:
        return "\n".join([self.name, *self.findings, *self.notices])

    def _repr_html_(self) -> str:
        """What a notebook shows: the headline, the main table and the notices."""
        return TEMPLATES.get_template("notebook.html").render(
            name=self.name,
            headline=" ".join(self.findings[:2]),
            table=self._main_table(),
            notices=self.notices,
            most_rows=_NOTEBOOK_ROWS,
        )


class Documented(Result):
    """A result whose words are all in its document, so that a folder gives them back."""

    _document: Mapping[str, Any]

    @property
    def name(self) -> str:
        return str(self._document["name"])

    @property
    def findings(self) -> list[str]:
        return list(self._document["findings"])

    @property
    def notices(self) -> list[str]:
        return list(self._document["notices"])


def title_of(scenario: Scenario) -> str:
    span = counted(scenario.days, scenario.population.calendar.step)
    return f"{scenario.name}: {span}" + f", seed {scenario.seed}" * scenario.is_random


def as_one_finding(*sentences: str) -> list[str]:
    return [" ".join(filter(None, sentences))]
