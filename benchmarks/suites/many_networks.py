"""The tests of many networks: the time of a long scan, and size and power on a hospital ward."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import ceef
from benchmarks.harness import DATA, Row, check, missing_data, timed
from ceef._paper.studies.dependent_networks import permutation_outcome
from ceef._stats.network_stack import stacked

FUNCTIONS = "compare_groups", "change_point_test"
SIZE_RUNS, POWER_RUNS, POWER_HOURS, SWAPPED = 600, 100, 32, 8


def rows() -> Iterator[Row]:
    yield _scan_row()
    if skipped := missing_data("LH10.dat"):
        yield skipped
        return
    hours = ward_hours()
    yield from _size_rows(hours)
    yield from _power_rows(hours)
    yield from _pooled_rows(hours)


def _scan_row() -> Row:
    job, side = "change_point_test, 100 networks of 300 nodes, 199 resamples", np.arange(300) % 2
    even, split = np.full((300, 300), 0.05), np.where(side[:, None] == side, 0.06, 0.04)
    networks = [ceef.models.network(even if t < 60 else split, rng=t) for t in range(100)]
    seconds, found = timed(lambda: ceef.change_point_test(networks, rng=0, threads=1), most=1)
    check((found.location, found.pvalue) == (60, 0.005), job)
    return Row(job, seconds, "", None, "s", "one thread")


def ward_hours() -> np.ndarray:
    """The contacts of each pair of people, in each of the 97 hours."""
    contacts = np.loadtxt(DATA / "LH10.dat", dtype=int)
    people, ends = np.unique(contacts[:, 1:], return_inverse=True)
    hour = contacts[:, 0] // 3600
    hours = np.zeros((hour.max() + 1, len(people), len(people)))
    np.add.at(hours, (hour, *ends.reshape(-1, 2).T), 1)
    return hours + hours.transpose(0, 2, 1)


def _size_rows(hours: np.ndarray) -> Iterator[Row]:
    stack, rng = stacked({"hours": hours}, "union", False, {}), np.random.default_rng(0)
    for function in FUNCTIONS:
        found = []
        for _ in range(SIZE_RUNS):
            shuffled = replace(stack, weights=stack.weights[rng.permutation(len(hours))])
            found.append(permutation_outcome(shuffled, function, "default", rng))
        pvalues, warned, _ = np.array(found).T
        job = f"{function}, LH10's hours in random order: size"
        size, note = 100 * np.mean(pvalues <= 0.05), f"{SIZE_RUNS} runs; {warned.mean():.1%} warn"
        yield Row(job, size, ">=", 3.5, "%", note)
        yield Row(job, size, "<=", 6.5, "%")


def _power_rows(hours: np.ndarray) -> Iterator[Row]:
    """Half way through some random hours, the busiest people trade places with random others."""
    rng, busiest = np.random.default_rng(1), np.argsort(-hours.sum(axis=(0, 1)))
    rejected = {(f, test): 0 for f in FUNCTIONS for test in ("default", "operator norm")}
    for _ in range(POWER_RUNS):
        some, order = hours[rng.permutation(len(hours))[:POWER_HOURS]], np.arange(len(busiest))
        pairs = np.array([busiest[:SWAPPED], rng.permutation(busiest[SWAPPED:])[:SWAPPED]])
        order[pairs] = pairs[::-1]
        some[POWER_HOURS // 2 :] = some[POWER_HOURS // 2 :, order][:, :, order]
        stack = stacked({"hours": some}, "union", False, {})
        for function, test in rejected:
            rejected[function, test] += permutation_outcome(stack, function, test, rng)[0] <= 0.05
    for (function, test), count in rejected.items():
        job = f"{function}, {test}, {POWER_HOURS} hours, {SWAPPED} pairs trade places: power"
        yield Row(job, 100 * count / POWER_RUNS, "", None, "%", f"{POWER_RUNS} runs")


def _pooled_rows(hours: np.ndarray, runs: int = 200) -> Iterator[Row]:
    rng, found = np.random.default_rng(2), []
    for _ in range(runs):
        pair = [half.sum(axis=0) > 0 for half in np.array_split(rng.permutation(hours), 2)]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = ceef.compare_networks(*pair, threads=1)
        told = any("compare_groups" in note for note in result.notes)
        found.append(np.array([True, not caught, not told]) & (result.pvalue <= 0.05))
    kinds = "rejected", "rejected without a warning", "rejected without a note"
    for kind, rate, target in zip(kinds, np.mean(found, axis=0), (None, 8, None), strict=True):
        job = f"compare_networks, LH10's hours dealt into two networks: {kind}"
        yield Row(job, 100 * rate, "<=" if target else "", target, "%", f"{runs} runs")
