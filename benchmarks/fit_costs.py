"""Fit the cost table, src/ceef/_base/costs.py, to this machine. Nothing else should be running.

Each calibration job is timed on one engine and one thread. Its estimate is all but linear in the
constants, and doubling each in turn shows its share. The fit is least squares on the logarithms,
with a ridge towards the present values, since several constants always occur together.
"""

import argparse
import re
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import gmean

from benchmarks.calibration_jobs import calibration_jobs
from benchmarks.calibration_steps import calibration_steps
from benchmarks.harness import timed
from ceef._base import costs

ROUNDS = 4
"""A shared machine is slow for many seconds at a time, so a job's runs lie far apart."""
RIDGE = 0.5
NOISE = 1.25
"""A smaller change is not made: two runs of the fit differ by as much."""
NAMES = costs.FITTED


def shares(job) -> list[float]:
    """The seconds of the estimate that each constant accounts for, and then the rest."""
    estimate, parts = job.estimate(), []
    for name in NAMES:
        value = getattr(costs, name)
        setattr(costs, name, 1.01 * value)
        try:
            parts.append(min(max(100 * (job.estimate() - estimate), 0), estimate))
        finally:
            setattr(costs, name, value)
    # A change of slicing or of path makes a step, which is no share.
    parts = [part * min(1, estimate / max(sum(parts), 1e-12)) for part in parts]
    return [*parts, estimate - sum(parts)]


def fitted_factors(by_job: np.ndarray, measured: np.ndarray, weight: float) -> np.ndarray:
    def residuals(logs):
        estimates = by_job @ np.append(np.exp(logs), 1)
        return np.concatenate([np.log(estimates / measured), RIDGE * logs])

    factors = np.exp(least_squares(residuals, np.zeros(len(NAMES))).x)
    return np.where(np.abs(np.log(factors)) < np.log(NOISE), 1, factors**weight)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.fit_costs", description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite the table")
    about = "this machine's weight in a geometric mean with the present table (default: 1)"
    parser.add_argument("--weight", type=float, default=1.0, help=about)
    about = "fit only the ratios of the constants, and keep the table's overall speed"
    parser.add_argument("--relative", action="store_true", help=about)
    options = parser.parse_args()
    jobs = [*calibration_jobs(), *calibration_steps()]
    rounds = [[timed(job.run, budget=0.1)[0] for job in jobs] for _ in range(ROUNDS)]
    by_job, measured = np.array([shares(job) for job in jobs]), np.min(rounds, axis=0)
    level = gmean(by_job.sum(axis=1) / measured)
    print(f"The estimates are {level:.2f} times the measured times, by their geometric mean.\n")
    factors = fitted_factors(by_job, measured * (level if options.relative else 1), options.weight)
    print("| Job | Seconds | Estimate / measured | After the fit |\n|---|--:|--:|--:|")
    rows = zip(jobs, measured, by_job.sum(axis=1), by_job @ np.append(factors, 1), strict=True)
    for job, seconds, before, after in rows:
        print(f"| {job.name} | {seconds:.3g} | {before / seconds:.2f} | {after / seconds:.2f} |")
    table = Path(costs.__file__).read_text()
    for name, factor in zip(NAMES, factors, strict=True):
        if factor != 1:
            old = getattr(costs, name)
            new = re.sub(r"e([+-])0", r"e\1", f"{old * factor:.1e}").removesuffix("e+0")
            print(f"{name}: {old:.2g} becomes {new}")
            table = re.sub(rf"(?m)^{name} = \S+", f"{name} = {new}", table)
    unseen = [name for name, seen in zip(NAMES, by_job.any(axis=0), strict=False) if not seen]
    print("No calibration job depends on:", ", ".join(unseen) or "none")
    if options.write:
        Path(costs.__file__).write_text(table)


if __name__ == "__main__":
    main()
