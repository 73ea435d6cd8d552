"""Runs the examples in the README and the docs, each page from top to bottom in one folder."""

import json
import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import shelfmarket
from shelfmarket.blocks import Block
from shelfmarket.scenario import schema
from tests.commands import cli

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These install software, start servers or take minutes. Other tests cover the commands.
NOT_RUN = re.compile(
    r"pip |dask |python3 -m venv|\. \.venv|python3 run_tests|python -m benchmarks"
    r"|shelfmarket (dashboard|paper|.*--scheduler|sweep commitment)"
)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_command(line):
    words = shlex.split(line, comments=True)
    if words[:2] == ["python3", "run.py"]:
        return cli("run", *words[2:]).stdout
    assert words[0] == "shelfmarket"
    return cli(*words[1:]).stdout


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples(page, capsys):
    matplotlib.use("agg")
    shutil.copytree(ROOT / "scenarios", "scenarios")
    names, printed = {"__name__": "example"}, None
    for language, title, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        if language == "toml":
            assert shelfmarket.solve(title).summary.profit.max() > 0
        elif language == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            lines = [line for line in text.splitlines() if not NOT_RUN.match(line)]
            printed = "".join(map(run_command, lines))
        elif language == "json":
            assert json.loads(text) == json.loads(printed)
        elif language == "text" and printed:
            assert [line for line in text.splitlines() if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]


def test_every_scenario_key_is_documented():
    words = set(re.findall(r"\w+", "".join(page.read_text("utf-8") for page in PAGES)))
    blocks = [b for b in vars(schema).values() if isinstance(b, type) and issubclass(b, Block)]
    assert {key for block in blocks for key in block.model_fields} <= words
