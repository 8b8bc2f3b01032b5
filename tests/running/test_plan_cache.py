"""Order 8 stands in for the high orders here: it is not shipped, so it is compiled and cached."""

import errno
import gzip
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import ceef
from ceef._formulas.derivation import Family
from ceef._plans import library
from ceef._plans.library import load_plan, save_plan
from support.gaussian import gaussian
from support.oracles import subset_programme

MATRIX = gaussian(9)
EXPECTED = pytest.approx(subset_programme(MATRIX)[8])


class Cache:
    def __init__(self, folder):
        self.folder, self.compilations = folder, 0

    def start_afresh(self):
        library._loaded.clear()
        library.plan_for.cache_clear()

    def statistic_in_a_new_run(self):
        self.start_afresh()
        library.plan_for((8,), Family())
        return ceef.cycle_statistic(MATRIX, 8, engine="dense")

    @property
    def files(self):
        return [path for path in self.folder.rglob("*") if path.is_file()]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    cache, compile_orders = Cache(tmp_path / "cache"), library.compile_orders

    def counted(*arguments):
        cache.compilations += 1
        return compile_orders(*arguments)

    monkeypatch.setenv("CEEF_CACHE_DIR", str(cache.folder))
    monkeypatch.setattr(library, "SHIPPED_FOLDER", tmp_path / "none")
    monkeypatch.setattr(library, "compile_orders", counted)
    cache.start_afresh()
    yield cache
    cache.start_afresh()


def test_a_plan_is_compiled_once(cache):
    assert [cache.statistic_in_a_new_run() for _ in range(2)] == [EXPECTED] * 2
    assert cache.compilations == len(cache.files) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [
        lambda good: b"",
        lambda good: good[: len(good) // 2],
        lambda good: good[:200] + bytes([good[200] ^ 1]) + good[201:],
        lambda good: gzip.compress(b"[1, 2]"),
    ],
    ids=["empty", "cut short", "one bit", "other content"],
)
def test_a_damaged_plan_is_replaced(cache, damage):
    cache.statistic_in_a_new_run()
    (path,) = cache.files
    path.write_bytes(damage(path.read_bytes()))
    assert [cache.statistic_in_a_new_run() for _ in range(2)] == [EXPECTED] * 2
    assert cache.compilations == 2


def test_threads_that_want_one_plan_compile_it_once(cache):
    with ThreadPoolExecutor(4) as threads:
        plans = list(threads.map(lambda _: library.plan_for((8,), Family()), range(4)))
    assert cache.compilations == len({plan.steps for plan in plans}) == 1


def test_readers_see_a_whole_plan_among_concurrent_writers(tmp_path):
    plan, path = library.plan_for((10,), Family()), tmp_path / "plan.json.gz"

    def write_then_read(_):
        save_plan(plan, path)
        return load_plan(path).steps

    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(write_then_read, range(24))) == {plan.steps}
    assert list(tmp_path.iterdir()) == [path]


def test_a_home_that_cannot_be_written_only_means_planning_again(cache, tmp_path, monkeypatch):
    (home := tmp_path / "home").touch()  # Permissions would not stop root, but a plain file does.
    monkeypatch.delenv("CEEF_CACHE_DIR")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(home))
    assert [cache.statistic_in_a_new_run() for _ in range(2)] == [EXPECTED] * 2
    assert cache.compilations == 2


def test_a_failed_write_leaves_nothing_behind(cache, monkeypatch):
    def full(*paths):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "replace", full)
    library.plan_for((8,), Family())
    assert cache.compilations == 1 and not cache.files


def test_another_build_has_its_own_plans_and_old_builds_go(cache, monkeypatch):
    (notes := cache.folder / "build-notes").mkdir(parents=True)
    (cache.folder / "plans-0.1.0").mkdir()
    os.utime(cache.folder / "plans-0.1.0", (0, 0))
    plan, compiled = library.compile_orders(8, Family()), []
    monkeypatch.setattr(library, "compile_orders", lambda *_: compiled.append(build) or plan)
    for build in "abcadeafb":
        monkeypatch.setattr(
            "ceef._base.cache.build_name", lambda build=build: f"build-{build * 24}"
        )
        cache.start_afresh()
        library.plan_for((8,), Family())
        time.sleep(0.02)  # Longer than a tick of the file system's clock.
    assert "".join(compiled) == "abcdefb"
    kept = {notes, *(cache.folder / f"build-{build * 24}" for build in "eafb")}
    assert set(cache.folder.iterdir()) == kept


def test_a_package_that_changed_after_its_import_uses_no_cache(cache, monkeypatch):
    cache.statistic_in_a_new_run()
    (path,) = cache.files
    written = path.stat().st_mtime_ns
    monkeypatch.setattr("ceef._base.cache._IMPORTED_AT", 0)
    assert cache.statistic_in_a_new_run() == EXPECTED
    assert (cache.compilations, path.stat().st_mtime_ns) == (2, written)
