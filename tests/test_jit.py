"""Kernels run whatever the state of Numba's cache, and whatever Numba has renamed."""

import importlib.util
import sys
from pathlib import Path

import numba
import pytest

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
from shelfmarket.jit import lean_kernel

@lean_kernel
def double(number):
    return 2 * number
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports the kernel anew, as another process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    Path("sample.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("sample", tmp_path / "sample.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "sample", module)
        spec.loader.exec_module(module)
        assert module.double(4) == 8
        return module.double

    return load


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:40], lambda _: b"junk"])
def test_a_damaged_cache_heals(load, ending, damage):
    load()
    (file,) = Path("cache").rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert not load().stats.cache_hits
    assert load().stats.cache_hits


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
