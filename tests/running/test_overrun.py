"""A job that runs far past its estimate moves to a better plan, or warns once."""

import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import networkx as nx
import pytest

import ceef
from ceef._choice import overrun
from ceef._engines.listing import jobs as listing
from ceef._engines.search import jobs as search

# With three edges for each of its own, a grid looks like a job for the listing engine.
GRID = nx.Graph(
    edge
    for a, b in nx.grid_2d_graph(9, 9).edges
    for edge in itertools.pairwise([a, (a, b, 1), (a, b, 2), b])
)
GRID_CYCLES = 2318527339461265  # OEIS A140517. Listing them would take years.


def underestimate(monkeypatch, engine, name="cycle_job"):
    right = getattr(engine, name)
    wrong = {"seconds": 1e-9, "memory": 0, "refine": None}
    monkeypatch.setattr(engine, name, lambda *given: replace(right(*given), **wrong))


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(overrun, "_GRACE_SECONDS", 0.0)
    monkeypatch.setattr(overrun, "_EXECUTOR_GRACE_SECONDS", 0.0)


@pytest.mark.usefixtures("impatient")
@pytest.mark.filterwarnings("ignore:This job was estimated")
@pytest.mark.parametrize("with_checkpoint", [False, True])
def test_a_late_job_moves_to_a_quicker_engine(with_checkpoint, monkeypatch, tmp_path):
    underestimate(monkeypatch, listing)
    assert ceef.explain(GRID, "all", quantity="count").engine == "listing"
    checkpoint = tmp_path / "job" if with_checkpoint else None
    counts = ceef.count_cycles(GRID, "all", checkpoint=checkpoint, timeout=600)
    assert sum(counts.values()) == GRID_CYCLES


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("on_executor", [False, True])
def test_with_no_better_plan_it_warns_once_and_finishes(on_executor, monkeypatch):
    graphs = [nx.complete_graph(11), nx.complete_graph(11)]
    options = {"engine": "listing", "threads": 1}
    ceef.cycle_statistic(nx.complete_graph(5), 5, **options)  # Compiling is never lateness.
    underestimate(monkeypatch, listing)
    with ThreadPoolExecutor(1) as pool, pytest.warns(RuntimeWarning, match="estimated at") as seen:
        found = ceef.cycle_statistic(graphs, 11, executor=pool if on_executor else None, **options)
    assert (found, len(seen)) == ([39916800] * 2, 1)


@pytest.mark.usefixtures("impatient")
def test_a_pattern_is_watched_too(monkeypatch):
    ceef.count_paths(nx.complete_graph(5), 3, engine="search")
    underestimate(monkeypatch, search, "pattern_job")
    with pytest.warns(RuntimeWarning, match="estimated at"):
        assert ceef.count_paths(nx.complete_graph(12), 7, engine="search") == 9979200


def test_the_forecast_follows_the_progress(monkeypatch):
    clock = itertools.chain([0.0] * 2, itertools.repeat(100.0))
    monkeypatch.setattr(overrun.progress.compiling, "ended", -1.0)
    monkeypatch.setattr(overrun, "time", type("Clock", (), {}))
    overrun.time.monotonic = lambda: next(clock)
    overrun.time.process_time = iter([0.0, 100.0, 100.0]).__next__
    job = overrun.Job("listing", 10.0, 0, lambda: None)

    def run():
        with overrun.progress.track("Slices", 40) as advance:
            advance(4)

    watched = overrun.watched(replace(job, run=run), overrun.Resources(1, 1), lambda: None)
    with pytest.warns(RuntimeWarning, match="at 10 s, and has run for .* about 15 min"):
        watched.run()


@pytest.mark.usefixtures("impatient")
def test_a_job_within_its_estimate_is_left_alone(monkeypatch):
    right = listing.cycle_job
    monkeypatch.setattr(listing, "cycle_job", lambda *given: replace(right(*given), seconds=500))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ceef.count_cycles(nx.complete_graph(10), 10, engine="listing") == 181440
