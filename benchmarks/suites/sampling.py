"""Estimates of long cycles: their time, their coverage, and colour coding beside them."""

import json
from collections.abc import Iterator
from functools import partial
from unittest import mock

import numpy as np

import ceef
from benchmarks.colour_coding import one_colouring
from benchmarks.harness import DATA, Row, check, known_counts, missing_data, product_seconds, timed
from ceef._counting.estimates import Estimation

FACEBOOK, WEB = "facebook_combined.txt", "web-NotreDame.txt.gz"


def sampled_only():
    return mock.patch.object(Estimation, "is_quick", return_value=False)


def timed_estimate(graph, lengths, rtol: float) -> tuple[float, dict]:
    """The median time of three seeds, whose results must agree within their errors."""
    runs = [
        timed(partial(ceef.estimate_cycles, graph, lengths, rtol=rtol, rng=seed), most=1)
        for seed in range(3)
    ]
    for m in lengths:
        one, other, _ = found = [run[m] for _, run in runs]
        check(all(own.error <= rtol * own.count for own in found), f"the error at length {m}")
        gap = abs(one.count - other.count)
        check(gap <= 5 * np.hypot(one.error, other.error), f"two seeds at length {m}")
    return float(np.median([seconds for seconds, _ in runs])), runs[0][1]


def facebook_rows() -> Iterator[Row]:
    matrix = ceef.read(DATA / FACEBOOK).matrix
    seconds, found = timed_estimate(matrix, range(3, 21), 0.01)
    for m, count in known_counts(FACEBOOK).items():
        check(abs(found[m].count - count) <= 5 * found[m].error, f"{FACEBOOK} at length {m}")
    units = seconds / product_seconds(matrix.shape[0])
    yield Row(f"{FACEBOOK}, 3 to 20, to 1%", units, "<=", 10, "units", f"{seconds:.2f} s")

    rng = np.random.default_rng(0)
    for m, colourings in (8, 8), (10, 4):
        with sampled_only():
            call = partial(ceef.estimate_cycles, matrix, m, rng=0, threads=1)
            seconds, own = timed(call, most=3)
        runs = [timed(partial(one_colouring, matrix, m, rng), most=1) for _ in range(colourings)]
        each, values = np.array(runs).T
        spread = np.sqrt(np.mean((values - own.count) ** 2))
        check(abs(values.mean() / own.count - 1) < 0.3, f"colour coding at length {m}")
        note = (
            f"one thread; ceef {own.error / own.count:.2%} in {seconds:.2f} s; a colouring "
            f"{spread / own.count:.1%} in {each.min():.1f} s, from {colourings}"
        )
        ratio = each.min() * (spread / own.error) ** 2 / seconds
        yield Row(
            f"Colour coding at equal error, length {m}", ratio, ">=", 100, "times slower", note
        )


def web_row() -> Row:
    matrix = ceef.read(DATA / WEB).matrix
    seconds, _ = timed_estimate(matrix, range(8, 13), 0.02)
    exact, _ = timed(partial(ceef.count_cycles, matrix, 7), most=2)
    note = f"{seconds:.1f} s against {exact:.1f} s"
    return Row(f"{WEB}, 8 to 12, to 2%", seconds / exact, "<=", 3, "times exact length 7", note)


def coverage_row() -> Row:
    covered = []
    for kind, files in json.loads((DATA / "cycles.json").read_text()).items():
        for name in files:
            graph = ceef.read(DATA / name)
            graph = graph[0] if isinstance(graph, list) else graph
            truth = {m: count for m, count in known_counts(name, kind).items() if count}
            for seed in range(2):
                with sampled_only():
                    found = ceef.estimate_cycles(
                        graph, list(truth), rng=seed, directed=kind == "directed"
                    )
                covered += [abs(own.count - truth[m]) <= 2 * own.error for m, own in found.items()]
    note = f"{len(covered)} estimates to 1%, none of them counted exactly"
    return Row(
        "Known counts within two standard errors", 100 * np.mean(covered), ">=", 90, "%", note
    )


def rows() -> Iterator[Row]:
    yield missing_data("cycles.json") or coverage_row()
    yield from [missing] if (missing := missing_data(FACEBOOK)) else facebook_rows()
    yield missing_data(WEB) or web_row()
