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
from shelfmarket.tables.settings import TableSettings
from tests.commands import cli
from tests.effort import slow

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
# These install software, start servers or take minutes. Other tests cover the commands.
NOT_RUN = re.compile(
    r"pip |dask |python3 -m venv|\. \.venv|python3 (run_tests|build_docs)|python -m benchmarks"
    r"|shelfmarket (dashboard|paper|.*--scheduler|sweep (commitment|groceries|packs|milk .*trips))"
)

BLOCKS = [b for b in vars(schema).values() if isinstance(b, type) and issubclass(b, Block)]
GROUPS, KINDS = ("scenarios.md", "`[[buyers]]`"), ("strategies.md", "Strategies")
RIVALS = ("rivals.md", "Keys")
# The page and heading under which each block's keys, and those of its subclasses, have their rows.
HOMES = {
    schema.Settings: [("scenarios.md", "Top level")],
    schema.GoodSettings: [("scenarios.md", "`[good]`")],
    schema.NamedGoodSettings: [("goods.md", "Keys")],
    schema.PriceRuleSettings: [("scenarios.md", "`[price_rules]`")],
    schema.GroupSettings: [GROUPS],
    schema.NormalSettings: [GROUPS],
    schema.TripSettings: [GROUPS],
    schema.PackSettings: [("scenarios.md", "`[good]`")],
    schema.LogarithmicSettings: [GROUPS],
    schema.ValueColumns: [GROUPS],
    schema.SalesSettings: [("data.md", "Sales with an elasticity of your own")],
    schema.StrategySettings: [KINDS, ("scenarios.md", "`[[strategies]]`")],
    schema.PolicySettings: [("shop.md", "Keys")],
    schema.ClearanceSettings: [("shop.md", "Keys")],
    schema.RivalSettings: [RIVALS],
    schema.FollowSettings: [RIVALS],
    schema.ReplySettings: [RIVALS],
    schema.SweepSettings: [("scenarios.md", "`[sweep]`")],
    TableSettings: [("data.md", "What the reader accepts")],
}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def run_command(line):
    words = shlex.split(line, comments=True)
    if words[:2] == ["python3", "run.py"]:
        return cli("run", *words[2:]).stdout
    assert words[0] == "shelfmarket"
    return cli(*words[1:]).stdout


def with_its_pace(page):
    """The walk-throughs, and the pages with the longest examples, are slow."""
    longest = ("README", "budgets", "catalogue", "commands", "fit", "rivals", "shop")
    is_slow = page.parent.name == "guides" or page.stem in longest
    prints_a_search = [pytest.mark.shipped_effort] * (page.name == "agents.md")
    return pytest.param(page, marks=[slow] * is_slow + prints_a_search, id=name_of(page))


@pytest.mark.parametrize("page", [with_its_pace(page) for page in PAGES])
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
        elif language == "text":
            assert printed, "a text block shows what the example before it printed"
            assert [line for line in text.splitlines() if line not in printed] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ]


def keys_in_tables(page, heading):
    """The words in code spans, in the first two columns of the tables under one heading."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    section = re.search(rf"^#+ {re.escape(heading)}\n(.*?)(^#+ |\Z)", text, re.M | re.S)[1]
    columns = 2 if page == "strategies.md" else 1
    rows = (line.split("|")[1 : 1 + columns] for line in section.splitlines() if line[:1] == "|")
    spans = re.findall(r"`(.*?)`", " ".join(cell for row in rows for cell in row))
    return set(re.findall(r"\w+", " ".join(spans)))


@pytest.mark.parametrize("block", BLOCKS, ids=lambda block: block.__name__)
def test_every_scenario_key_has_a_row_where_its_block_is_described(block):
    homes = [home for base in block.__mro__ for home in HOMES.get(base, ())]
    documented = set().union(*(keys_in_tables(*home) for home in homes))
    assert set(block.model_fields) - documented == set()


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_source_files_that_a_page_names_exist(page):
    for path in re.findall(r"`(\w+/[\w/]*(?:\.py|/))`", page.read_text("utf-8")):
        assert (ROOT / path).exists() or (ROOT / "shelfmarket" / path).exists(), path


def test_the_api_reference_lists_exactly_the_public_names():
    page = (ROOT / "docs/api.md").read_text("utf-8")
    listed = re.findall(r"^\.\. auto\w+:: shelfmarket\.(\w+)", page, re.MULTILINE)
    assert sorted(listed) == sorted([*shelfmarket.__all__, "plots"])


def test_the_benchmarks_import_and_each_is_in_the_manual():
    pytest.importorskip("highspy")
    from benchmarks.__main__ import BENCHMARKS

    manual = "".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in BENCHMARKS if not re.search(rf"[` ]{name}`", manual)] == []
