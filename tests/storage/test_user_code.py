"""A folder continues with unchanged code of the user's own, and with no other."""

import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.storage.user_code import NotComparable, checksum_of

IMPORTS = """
import abc, collections, contextlib, dataclasses, enum, functools, logging, math, random, re, typing
from fractions import Fraction
import numpy as np, pandas as pd, shelfmarket
"""
# Each is typed as at a prompt, with no source file. The edit turns 2.0 into 2.5.
EDITS = {
    "constant": "P = 2.0\nclass Own:\n def prices(self): return P",
    "literal": "class Own:\n def prices(self): return 2.0",
    "in a comprehension": "P = 2.0\nclass Own:\n def prices(self): return [P for _ in 'ab']",
    "property": "class Own:\n @property\n def p(self): return 2.0",
    "cached property": "class Own:\n @functools.cached_property\n def p(self): return 2.0",
    "static method": "class Own:\n @staticmethod\n def p(): return 2.0",
    "class method": "class Own:\n @classmethod\n def p(cls): return 2.0",
    "call": "class Own:\n def __call__(self): return 2.0",
    "base class": "class Base(abc.ABC):\n p = 2.0\nclass Own(Base): pass",
    "helper class": "class H:\n def p(self): return 2.0\nclass Own:\n def p(self): return H().p()",
    "cached function": "@functools.cache\ndef p(): return 2.0\nclass Own:\n def q(self): p()",
    "decorated": "@contextlib.contextmanager\ndef p(): yield 2.0\nclass Own:\n def q(self): p()",
    "keyword default": "class Own:\n def p(self, *, price=2.0): return price",
    "closure": "def at(p): return lambda self: p\nclass Own:\n p = at(2.0)",
    "partial": "class Own:\n p = functools.partial(max, 2.0)",
    "dataclass": "@dataclasses.dataclass(slots=True)\nclass Own:\n p: float = 2.0",
    "factory": "@dataclasses.dataclass\nclass Own:\n p: list = dataclasses.field("
    "default_factory=lambda: [2.0])",
    "named tuple": "class Own(typing.NamedTuple):\n p: float = 2.0",
    "enum": "class E(enum.Enum):\n P = 2.0\nclass Own:\n def p(self): return E.P.value",
    "array": "A = np.array([2.0])\nclass Own:\n def p(self): return np.exp(A) + math.pi",
    "frame": "F = pd.DataFrame({'p': [2.0], 'n': ['a']})\nclass Own:\n def p(self): return F.p",
    "set": "S = {'a', 'b', 'c', 2.0}\nclass Own:\n def p(self): return S",
    "counter": "class Own:\n seen = collections.defaultdict(float, a=2.0)",
    "generator": "class Own:\n a, b = random.Random(2.0), np.random.default_rng(1)",
    "library objects": "class Own:\n p = re.compile('2.0'), logging.getLogger('x'), Fraction(1, 3)",
    "cycle": "class Own:\n def __init__(self): self.me, self.p = self, 2.0",
    "left out of a pickle": "class Own:\n def __init__(self): self.p = 2.0\n"
    " def __getstate__(self): return {}",
    "agent": "class S(shelfmarket.SellerAgent):\n @property\n def cut(self): return 2.0\n"
    "Own = lambda: type('M', (shelfmarket.MarketModel,), {'seller_class': S})",
}


def typed(source):
    names = {"__name__": "__main__"}
    exec(IMPORTS + source, names)
    return names["Own"]()


@pytest.mark.parametrize("source", EDITS.values(), ids=EDITS)
def test_an_edit_changes_the_checksum_and_a_comment_does_not(source):
    assert checksum_of(typed(source)) == checksum_of(typed(f"# a comment\n{source}"))
    assert checksum_of(typed(source)) != checksum_of(typed(source.replace("2.0", "2.5")))


def test_unchanged_code_has_the_same_checksum_in_a_new_process():
    script = f"""
from shelfmarket.storage.user_code import checksum_of
for source in {list(EDITS.values())!r}:
    exec({IMPORTS!r} + source, names := {{"__name__": "__main__"}})
    print(checksum_of(names["Own"]()))
"""
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", script], text=True, env=environment)
    assert printed.split() == [checksum_of(typed(source)) for source in EDITS.values()]


@pytest.mark.parametrize("use", ["return settings.P", "import settings", "from settings import P"])
def test_an_edit_in_another_module_is_noticed(use, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("settings.py").write_text("P = 2.0")
    own = typed(f"import settings\nclass Own:\n def p(self): {use}")
    before = checksum_of(own)
    monkeypatch.setattr("settings.P", 2.5)
    assert checksum_of(own) != before
    del sys.modules["settings"]


@pytest.mark.parametrize(
    "use", ["open('p.txt')", "pd.read_csv('p.csv')", "np.load('p')", "self.path.read_text()"]
)
def test_code_that_reads_a_file_cannot_be_compared(use):
    with pytest.raises(NotComparable, match="as it runs"):
        checksum_of(typed(f"class Own:\n def p(self): return {use}"))


def compare(strategy):
    scenario = shelfmarket.load("milk", {"days": 3}).with_strategy("own", strategy).with_only("own")
    return shelfmarket.compare(scenario, 2, out="out", report=False, workers=1).to_dict()


def test_a_folder_gives_no_old_result_for_an_edited_strategy():
    source = "P = 2.0\nclass Own:\n def prices(self, market): return [P] * market.days"
    assert compare(typed(source)) == compare(typed(source))
    with pytest.raises(InputError, match=r'differs.*strategy "own" was code with checksum'):
        compare(typed(source.replace("2.0", "2.5")))


def test_what_cannot_be_compared_runs_once_and_is_then_refused():
    own = typed("class Own:\n def prices(self, market): return [2] * market.days")
    own.lock = threading.Lock()
    assert compare(own)["strategies"][0]["profit"]["mean"] > 0
    with pytest.raises(InputError, match=r"cannot be shown to be the same.*lock.*new folder"):
        compare(own)
