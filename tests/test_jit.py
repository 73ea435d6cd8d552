"""Kernels run whatever the state of Numba's cache, and whatever Numba has renamed."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from filelock import FileLock

from shelfmarket import kernel_cache
from tests.effort import slow

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
from shelfmarket.jit import lean_kernel

@lean_kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def import_anew(tmp_path, monkeypatch):
    """Imports a file in the scratch folder, as another process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def import_anew(name):
        spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
        return module

    return import_anew


@pytest.fixture
def load(import_anew):
    """Imports the kernel anew, and runs it."""
    Path("sample.py").write_text(SOURCE)

    def load():
        double = import_anew("sample").double
        assert double(4) == 8
        return double

    return load


def with_a_zeroed_block(data):
    """In an entry, that falls in the machine code, and leaves the pickle around it sound."""
    start = max(data.find(b"\x7fELF") + 64, len(data) // 20)
    return data[:start] + bytes(len(data[start : start + 512])) + data[start + 512 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:40], lambda _: b"junk", with_a_zeroed_block]
)
def test_a_damaged_cache_heals(load, ending, damage):
    load()
    (file,) = Path("cache").rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert not load().stats.cache_hits
    assert load().stats.cache_hits


def test_two_first_runs_at_once_cannot_mix_their_entries_up(load):
    """Both take the first file name. One writes the index last, and the other the file."""
    double = load()
    (index,) = Path("cache").rglob("*.nbi")
    for_integers = index.read_bytes()
    index.unlink()
    assert double(0.25) == 0.5
    index.write_bytes(for_integers)
    assert len(list(Path("cache").rglob("*.nbc"))) == 1
    assert not load().stats.cache_hits
    assert load().stats.cache_hits


WORKER = """
import sys, time, sample
from numba.core import event

class Slowly(event.TimingListener):
    def on_start(self, started):
        super().on_start(started)
        time.sleep(1)  # so that the other gets there meanwhile

print("ready", flush=True)
sys.stdin.readline()
with event.install_listener("numba:compile", Slowly()):
    print(sample.double(4), len(sample.double.stats.cache_misses))
"""


@slow
def test_workers_that_start_at_once_compile_a_kernel_once(load, tmp_path):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    options["env"] = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    workers = [subprocess.Popen([sys.executable, "-c", WORKER], **options) for _ in range(2)]
    assert [worker.stdout.readline() for worker in workers] == ["ready\n"] * 2
    for worker in workers:
        print(file=worker.stdin, flush=True)
    assert sorted(worker.communicate()[0] for worker in workers) == ["8 0\n", "8 1\n"]


def test_a_lock_that_is_never_released_costs_one_wait_which_is_announced(load, monkeypatch):
    double, waits = load(), []
    monkeypatch.setattr(kernel_cache, "_longest_wait", 0.1)
    lock = FileLock(Path(double.stats.cache_path, f"{double.py_func.__qualname__}.lock"))
    with (
        lock,
        kernel_cache.announcing_compilation(lambda: waits.append(kernel_cache._longest_wait)),
    ):
        assert double(0.25) == 0.5
    assert (waits, kernel_cache._longest_wait) == ([0.1], 0)


def test_a_full_disk_costs_only_the_cache(load, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", fail)
    load()
    assert not load().stats.cache_hits


def test_kernels_run_without_numbas_private_names(load, monkeypatch):
    monkeypatch.setattr("numba.core.caching.Cache.flush", property(lambda self: self.gone))
    monkeypatch.delattr("numba.core.cpu.CPUTargetOptions")
    load()
    assert not list(Path("cache").rglob("*.nbc"))


PARTS = """
from typing import NamedTuple
from shelfmarket.jit import inner_kernel

FACTOR = 2

class Pair(NamedTuple):
    first: int
    second: int

@inner_kernel
def scaled(number):
    return FACTOR * number + 0

def unused():
    return "as it was"
"""
CALLER = """
from parts import Pair, scaled
from shelfmarket.jit import lean_kernel

@lean_kernel
def scaled_first(pair: Pair):
    return scaled(pair.first)
"""


@pytest.mark.parametrize(
    ("old", "new", "answer"),
    [
        ("as it was", "edited", 6),
        ("FACTOR = 2", "FACTOR = 5", 15),
        ("+ 0", "+ 1", 7),
        ("first: int\n    second: int", "second: int\n    first: int", 8),
    ],
    ids=["elsewhere", "a constant", "a callee", "a tuple's fields"],
)
def test_a_kernel_is_compiled_again_only_if_an_edit_reaches_it(import_anew, old, new, answer):
    def run(parts):
        Path("parts.py").write_text(parts)
        pair, kernel = import_anew("parts").Pair(3, 4), import_anew("caller").scaled_first
        return kernel(pair), bool(kernel.stats.cache_hits)

    Path("caller.py").write_text(CALLER)
    assert run(PARTS) == (6, False)
    assert run(PARTS.replace(old, new)) == (answer, answer == 6)


@slow
def test_every_kernels_checksum_is_the_same_in_another_process():
    script = """
import gc, shelfmarket.api.markets
from shelfmarket.kernel_cache import _checksum
kernels = [thing for thing in gc.get_objects() if type(thing).__name__ == "CPUDispatcher"]
print(*sorted(_checksum(k) for k in kernels if k.__module__.startswith("shelfmarket")))
"""
    first, second = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(2))
    assert first == second
    assert len(first.split()) > 100
