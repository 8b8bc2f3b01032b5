"""Lengths 5 to 9 in large sparse graphs. `regressions` checks them against the last release."""

from collections.abc import Iterator
from functools import partial

import ceef
from benchmarks.common_rows import estimate_error
from benchmarks.generated import rmat
from benchmarks.harness import Row, check, missing_data, timed
from benchmarks.suites.short_cycles import REAL, real_graph

TIMES_LENGTH_7 = {8: 5, 9: 50}


def rows() -> Iterator[Row]:
    # No other method reaches lengths 8 and 9 on the large graphs, so a small one checks them.
    small, orders = rmat(10), range(5, 10)
    found, expected = (ceef.count_cycles(small, orders, engine=e) for e in ("sparse", "dense"))
    check(found == expected, "R-MAT 10 to 9")
    for name in REAL:
        if skipped := missing_data(name):
            yield skipped
            continue
        matrix, known = real_graph(name)
        for m in 5, 6, 7:
            seconds, count = timed(partial(ceef.count_cycles, matrix, m))
            check(count == known.get(m, count), f"{name}, length {m}")
            yield Row(f"{name}, length {m}", seconds, "", None, "s")
        if "Epinions" in name:
            yield from growth_rows(name, matrix)
    yield from growth_rows("R-MAT 16", rmat(16))


def growth_rows(name: str, matrix) -> Iterator[Row]:
    seven, _ = timed(partial(ceef.count_cycles, matrix, 7), budget=1)
    for m, target in TIMES_LENGTH_7.items():
        job = f"{name}, length {m}"
        seconds, _ = timed(partial(ceef.count_cycles, matrix, m), most=1)
        note = f"{seconds:.3g} s against {seven:.3g} s"
        yield Row(job, seconds / seven, "<=", target, "times length 7", note)
        estimate = ceef.explain(matrix, m, quantity="count").seconds
        yield estimate_error(job, "seconds", estimate, seconds, 3)
