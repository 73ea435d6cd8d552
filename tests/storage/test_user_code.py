"""A folder continues with unchanged code of the user's own, and with no other."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.storage.user_code import checksum_of

IMPORTS = """
import abc, collections, contextlib, dataclasses, enum, functools, logging, math, random, re, typing
from fractions import Fraction
from pathlib import Path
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
    "beside library objects": "class Own:\n p = 2.0, re.compile('x'), logging.getLogger('x'), "
    "Fraction(1, 3), random.Random(), np.random.default_rng()",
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


def compare(strategy):
    scenario = shelfmarket.load("milk", {"days": 3}).with_strategy("own", strategy).with_only("own")
    return shelfmarket.compare(scenario, 2, out="out", report=False, workers=1).to_dict()


def test_a_folder_gives_no_old_result_for_an_edited_strategy():
    source = "P = 2.0\nclass Own:\n def prices(self, market): return [P] * market.days"
    assert compare(typed(source)) == compare(typed(source))
    with pytest.raises(InputError, match=r'differs.*strategy "own" was code with checksum'):
        compare(typed(source.replace("2.0", "2.5")))


def test_code_that_holds_a_lock_continues_its_folder():
    own = typed("class Own:\n def prices(self, market): return [2] * market.days")
    own.lock = threading.Lock()
    assert compare(own) == compare(own)


READERS = {
    "Path.open": "next(Path('price.txt').open())",
    "a library": "np.loadtxt('price.txt')",
    "an object's method": "getattr(Path('price.txt'), 'read' + '_text')()",
}


@pytest.mark.parametrize("reading", READERS.values(), ids=READERS)
def test_a_finished_folder_is_reused_only_while_a_strategys_file_stays_the_same(reading):
    source = f"class Own:\n def prices(self, market): return [float({reading})] * market.days"
    Path("price.txt").write_text("2")
    assert compare(typed(source)) == compare(typed(source))
    Path("price.txt").write_text("3")
    with pytest.raises(InputError, match=r'"own" gives now. In replication 1: own.s revenue was'):
        compare(typed(source))
    Path("price.txt").unlink()
    with pytest.raises(InputError, match=r"gives now.*price\.txt"):
        compare(typed(source))


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_an_unfinished_sweep_is_continued_only_with_the_same_file(file_format):
    class ByDays:
        def prices(self, market):
            return [json.loads(Path("prices.json").read_text())[str(market.days)]] * market.days

    def sweep(prices):
        Path("prices.json").write_text(json.dumps(prices))
        scenario = shelfmarket.load("milk").with_only("fixed").with_strategy("own", ByDays())
        how = {"out": "out", "format": file_format, "report": False, "workers": 1}
        return shelfmarket.sweep(scenario, {"days": [2, 3, 4, 5]}, 2, **how)

    assert len(sweep({2: 2, 3: 2, 4: 2}).failures) == 2
    with pytest.raises(InputError, match="at days = 3"):
        sweep({2: 2, 3: 2.5, 4: 2, 5: 2})
    whole = sweep({2: 2, 3: 2, 4: 2, 5: 2})
    assert not whole.failures
    assert sweep({2: 2, 3: 2, 4: 2, 5: 2}).runs.equals(whole.runs)
    with pytest.raises(InputError, match="at days = 4"):
        sweep({2: 2, 3: 2, 4: 2.5, 5: 2})
