"""The calibration study's settings in release 0.1.0, by which its checkpoints are recognised."""

import json
from typing import Any

from ceef._stats.monte_carlo import Experiment, Repetitions, nominal_seconds

_DEFAULT_REPETITIONS = 2000
_BOTH = ["default", "self-normalised"]
_FORMS = [*_BOTH, "negative", "two-sided", "noise given", "eigenvalue"]
_QUICK = [
    ("spike_test", "Gaussian", 100, 7, _FORMS),
    ("spike_test", "unequal variances", 100, 7, _BOTH),
    ("compare_networks", "Pareto degrees", 100, 6, ["default", "paper"]),
]
_FULL = [
    ("spike_test", "Gaussian", 25, 7, _BOTH),
    ("spike_test", "Gaussian", 50, 7, _BOTH),
    ("spike_test", "Gaussian", 100, 7, _FORMS),
    ("spike_test", "Gaussian", 200, 10, ["default"]),
    ("spike_test", "Student t(5)", 100, 7, _BOTH),
    ("spike_test", "exponential", 100, 7, _BOTH),
    ("spike_test", "unequal variances", 100, 7, _BOTH),
    ("spike_test", "unequal variances", 200, 7, ["self-normalised"]),
    ("compare_networks", "density 0.2", 20, 6, ["default"]),
    ("compare_networks", "density 0.2", 40, 6, ["default"]),
    ("compare_networks", "density 0.2", 72, 6, ["default"]),
    ("compare_networks", "mean degree 2", 200, 6, ["default"]),
    ("compare_networks", "DCMM", 200, 6, ["default", "paper"]),
    ("compare_networks", "Pareto degrees", 200, 6, ["default"]),
    ("compare_networks", "Pareto degrees", 200, 8, ["default"]),
]


def former_identities(run: dict[str, Any]) -> list[list[Any]]:
    """The identities of this run in release 0.1.0, whose default repetitions were fewer."""
    rows = _QUICK if run["quick"] else _FULL
    names = "function", "model", "n", "order", "tests"
    parameters = [dict(zip(names, row, strict=True)) for row in rows]
    seconds = [
        (1 + len(tests)) * nominal_seconds(n, order, "approx") for *_, n, order, tests in rows
    ]
    identities = []
    for repetitions in {run["repetitions"], _DEFAULT_REPETITIONS}:
        settings = json.dumps([run | {"repetitions": repetitions, "version": "0.1.0"}, parameters])
        experiments = [Experiment(lambda rng: (), 0, repetitions, each) for each in seconds]
        work = Repetitions("The calibration study", experiments, run["seed"], settings)
        identities.append(work.identity())
    return identities
