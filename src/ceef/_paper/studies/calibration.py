"""How often each test rejects when there is nothing to find (size), and when there is (power)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._paper.studies import dependent_networks, dependent_tables, plotting
from ceef._paper.studies.design import Row, Sample, Setting, Study, mean_and_error
from ceef._paper.studies.models import NETWORK_SIGNALS, TABLE_SIGNALS
from ceef._paper.studies.trials import trial
from ceef._stats.monte_carlo import FEWEST_RESAMPLES, nominal_seconds

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVELS = {"rejected": 0.05, "rejected_at_1_percent": 0.01, "rejected_at_0.1_percent": 0.001}
_TARGETS = (0.035, 0.065), (0.007, 0.014), (0, 0.002)  # The sizes accepted at each level.
_SETTING_KEYS = "function", "model", "n", "order"

_DEFAULT, _BOTH = ["default"], ["default", "self-normalised"]
_SPIKE_FORMS = [*_BOTH, "negative", "two-sided", "noise given"]
_TABLE_FORMS = ["default", "orders 4 and 6"]
_TABLE_TESTS = [*_TABLE_FORMS, "John", "Tracy-Widom", "John, scaled", "Tracy-Widom, scaled"]
_PERMUTED = "compare_groups", "change_point_test"
_RESAMPLED = "cycle_significance", *_PERMUTED
_PARTS = ["cycles", "eigenvalue", "combined"]
_NETWORK_TESTS = ["default", "SgnQ", "orders 4 and 6", "orders 3 to 6"]


def _setting(
    function: str, model: str, n: int, order: int, tests: list[str], fraction: float, **more: Any
) -> Setting:
    """One setting. With a `signal`, even of None, it belongs to the comparison of powers."""
    kinds = ["", " warned", " statistic"] if "signal" in more else ["", " warned"]
    parameters = {"function": function, "model": model, "n": n, "order": order, "tests": tests}
    columns = [name + kind for kind in kinds for name in tests]
    seconds = 2 * nominal_seconds(n, order, "approx")
    return Setting(trial, parameters | more, columns, seconds, fraction)


def _sizes() -> Iterator[Setting]:
    for model in ("Gaussian", "Student t(3)", "lognormal", "permuted tumours", "permuted digits"):
        for p in (10, 100, 500):
            forms = _TABLE_FORMS if p == 100 else _DEFAULT
            yield _setting("covariance_test", model, 100, 4, forms, 1, p=p)
    yield _setting("covariance_test", "lognormal", 30, 4, _TABLE_FORMS, 1, p=150)
    yield _setting("covariance_test", "Gaussian with gaps", 100, 4, _DEFAULT, 1, p=100)

    for kind in ("flat", "uniform", "Pareto(3)", "Pareto(2)"):
        for mean in (6, 25):
            yield _setting("community_test", f"{kind}, mean {mean}", 100, 4, _DEFAULT, 1)
    for model in ("flat, mean 6", "Pareto(3), mean 6", "flat, mean 75"):
        yield _setting("community_test", model, 300, 4, _DEFAULT, 0.4)
    for model in ("flat, mean 6", "uniform, mean 20"):
        yield _setting("community_test", model, 100, 4, ["groups", "probabilities"], 1)

    for form in ("directed", "directed, half mutual"):
        yield _setting("compare_networks", "density 0.2", 100, 6, [form], 0.5)
    yield _setting("compare_networks", "Pareto degrees", 100, 6, ["directed"], 0.5)
    yield _setting("compare_networks", "density 0.2", 100, 6, _DEFAULT, 1)
    yield _setting("compare_networks", "Pareto degrees", 100, 6, _DEFAULT, 0.5)
    yield _setting("compare_networks", "density 0.2", 40, 6, _DEFAULT, 0.2)
    yield _setting("compare_networks", "mean degree 2", 200, 6, _DEFAULT, 0.2)
    yield _setting("compare_networks", "DCMM", 200, 6, ["default", "paper"], 0.1)

    yield _setting("spike_test", "Gaussian", 100, 7, _SPIKE_FORMS, 1)
    for model in ("Student t(5)", "exponential", "unequal variances"):
        yield _setting("spike_test", model, 100, 7, _BOTH, 0.5)
    yield _setting("spike_test", "Gaussian", 25, 7, _BOTH, 0.2)
    yield _setting("spike_test", "Gaussian", 100, 7, ["eigenvalue"], 0.1)
    yield _setting("spike_test", "sparse", 100, 7, ["self-normalised", "eigenvalue"], 0.1)

    for form in ("default", "directed", "signed"):
        yield _setting("cycle_significance", "density 0.2", 40, 4, [form], 0.06)


def _powers() -> Iterator[Setting]:
    for model in ("Gaussian", "Student t(3)"):
        for signal in (None, *TABLE_SIGNALS):
            fraction = 0.1 if signal else 0.2
            yield _setting(
                "covariance_test", model, 100, 4, _TABLE_TESTS, fraction, p=100, signal=signal
            )
    for model in ("flat, mean 6", "uniform, mean 20", "Pareto(3), mean 6"):
        for signal in (None, *NETWORK_SIGNALS):
            fraction = 0.1 if signal else 0.2
            yield _setting("community_test", model, 100, 4, _NETWORK_TESTS, fraction, signal=signal)


def _table_setting(
    model: str, n: int, p: int, tests: list[str], fraction: float, **more: Any
) -> Setting:
    """A setting that records all of `covariance_test`'s warnings, those about the rows too."""
    setting = _setting("covariance_test", model, n, 4, tests, fraction, p=p, **more)
    seconds = setting.seconds * (FEWEST_RESAMPLES if "series" in tests else 1)
    return replace(setting, draw=dependent_tables.table_trial, seconds=seconds)


def _dependent_tables(quick: bool) -> Iterator[Setting]:
    if quick:
        yield _table_setting("autoregression 0.3", 50, 20, ["cycles", "series"], 0.5)
        return
    for model in dependent_tables.DEPENDENT_ROWS:
        yield _table_setting(model, 50, 1000, ["cycles"], 0.05)
    for model in dependent_tables.SERIES:
        yield _table_setting(model, 100, 40, ["cycles", "series"], 0.1)
    for n, p in (100, 10), (100, 100), (30, 150):
        for model in ("Gaussian", "lognormal", "permuted digits", "Gaussian with gaps"):
            yield _table_setting(model, n, p, ["combined"], 0.2)
        for model in dependent_tables.CORRELATED_COLUMNS:
            yield _table_setting(model, n, p, ["cycles"], 0.1, signal=None)
    for model in ("Gaussian", "Student t(3)"):
        for signal in (None, *TABLE_SIGNALS):
            yield _table_setting(model, 100, 100, _PARTS, 0.1 if signal else 0.2, signal=signal)


def _dependent_networks(quick: bool) -> Iterator[Setting]:
    def many(function: str, model: str, tests: list[str], fraction: float, **more: Any) -> Setting:
        setting = _setting(function, model, 30, 4, tests, fraction, **more)
        return replace(setting, draw=dependent_networks.permutation_trial, seconds=0.03)

    for function in _PERMUTED:
        for model in ["teams, flat"] if quick else ["teams, flat", "teams, Pareto"]:
            for signal in (None, "two groups form"):
                fraction = 0.25 if quick else 0.04 if signal else 0.1
                yield many(function, model, ["default", "operator norm"], fraction, signal=signal)
    if quick:
        return
    for model in dependent_networks.LASTING:
        yield many("change_point_test", model, ["default", "block=4", "block=8"], 0.02)
    for model, form in dependent_networks.PAIRS:
        setting = _setting("compare_networks", model, 100, 6, [form], 0.05)
        yield replace(setting, draw=dependent_networks.pair_trial)


def _settings(quick: bool) -> list[Setting]:
    """New settings go last, so that the others keep their draws and their checkpoints."""
    added = [*_dependent_tables(quick), *_dependent_networks(quick)]
    return [*_original_settings(quick), *(replace(one, is_added=True) for one in added)]


def _original_settings(quick: bool) -> list[Setting]:
    if not quick:
        forms = ["orders 4 and 6", "orders 3 to 6"]
        higher = [
            _setting("community_test", model, 250, 4, forms, 0.15)
            for model in ("flat, mean 6", "uniform, mean 20")
        ]
        return [*_sizes(), *_powers(), *higher]
    table, network = ("covariance_test", "lognormal", 50), ("community_test", "flat, mean 10", 60)
    return [
        _setting("spike_test", "Gaussian", 100, 7, [*_SPIKE_FORMS, "eigenvalue"], 1),
        _setting("spike_test", "unequal variances", 100, 7, _BOTH, 1),
        _setting("compare_networks", "Pareto degrees", 100, 6, ["default", "paper"], 1),
        _setting("compare_networks", "density 0.2", 50, 6, ["directed"], 1),
        _setting("cycle_significance", "density 0.2", 20, 4, _DEFAULT, 0.5),
        *(_setting(*table, 4, _TABLE_TESTS, 1, p=50, signal=x) for x in (None, "neighbours")),
        *(_setting(*network, 4, _NETWORK_TESTS, 1, signal=x) for x in (None, "two groups")),
    ]


def _table(samples: Sequence[Sample]) -> list[Row]:
    rows = []
    for sample in samples:
        given = sample.parameters
        for name in given["tests"]:
            pvalues = sample.values[name]
            row = {key: given[key] for key in _SETTING_KEYS} | {"test": name}
            row["rejected"], row["standard_error"] = mean_and_error((pvalues <= 0.05).astype(float))
            row["rejected_at_1_percent"] = float((pvalues <= 0.01).mean())
            row["warned"] = float(sample.values[f"{name} warned"].mean())
            unwarned = pvalues[sample.values[f"{name} warned"] == 0]
            row["rejected_unwarned"] = float((unwarned <= 0.05).mean()) if len(unwarned) else None
            row["rejected_at_0.1_percent"] = float((pvalues <= 0.001).mean())
            row |= {"p": given.get("p"), "signal": given.get("signal"), "runs": len(pvalues)}
            rows.append(row | {"power_at_equal_size": _power_at_equal_size(sample, name, samples)})
    return rows


def _power_at_equal_size(sample: Sample, name: str, samples: Sequence[Sample]) -> float | None:
    """How often the statistic passes the value that it passes in 5% of the runs without signal."""
    if not sample.parameters.get("signal"):
        return None
    (null,) = (x for x in samples if x.parameters == sample.parameters | {"signal": None})
    threshold = np.quantile(null.values[f"{name} statistic"], 1 - _LEVELS["rejected"])
    return float((sample.values[f"{name} statistic"] > threshold).mean())


def _parts(samples: Sequence[Sample]) -> dict[str, list[Sample]]:
    """The settings of dependent data and of the combined p-value are drawn apart."""
    added = [x.parameters for quick in (True, False) for x in _settings(quick) if x.is_added]
    return {
        "": [x for x in samples if x.parameters not in added],
        "further-": [x for x in samples if x.parameters in added],
    }


def _measures_size(parameters: dict[str, Any]) -> bool:
    """Whether a setting is one of sizes. The permutation tests have only their powers' nulls."""
    if parameters["function"] in _PERMUTED:
        return not parameters.get("signal")
    return "signal" not in parameters


def _size_figure(samples: Sequence[Sample]) -> "Figure":
    rows = _table([x for x in samples if _measures_size(x.parameters)])
    figure, (grid,) = plotting.panels(1, 3, (3.6, 1 + 0.15 * len(rows)), sharey=True)
    functions = list(dict.fromkeys(row["function"] for row in rows))
    rows.sort(key=lambda row: functions.index(row["function"]))
    for axes, (column, level), target in zip(grid, _LEVELS.items(), _TARGETS, strict=True):
        axes.axvspan(100 * target[0], 100 * target[1], color="0.92", lw=0)
        axes.axvline(100 * level, color="0.5", lw=1)
        for height, row in enumerate(rows):
            is_resampled = row["function"] in _RESAMPLED or row["test"] == "series"
            if is_resampled and level < 1 / (FEWEST_RESAMPLES + 1):
                continue
            warns, color = row["warned"] > 0.5, f"C{functions.index(row['function'])}"
            shown = min(row[column], 3 * level)
            error = np.sqrt(level * (1 - level) / row["runs"])
            style = {"mfc": "white"} if warns else {"label": row["function"]}
            style["fmt"] = "o" if shown == row[column] else ">"
            axes.errorbar(100 * shown, height, xerr=100 * error, ms=4, lw=1, color=color, **style)
        axes.set(xlim=(0, 315 * level), xlabel=f"% rejected at level {100 * level:g}%")
    grid[0].set_yticks(range(len(rows)), [_label(row) for row in rows], size=7)
    grid[0].set_ylim(len(rows), -1)
    grid[1].set_title(
        "Grey: the target. Hollow: the call mostly warns. Triangle: off the scale.", size=10
    )
    plotting.add_legend(figure, 5)
    return figure


def _label(row: Row) -> str:
    size = f"{row['n']} × {row['p']}" if row["p"] else f"n = {row['n']}"
    form = "" if row["test"] == "default" else f", {row['test']}"
    return f"{row['model']}, {size}{form}"


def _case(row: Row) -> str:
    return f"{row['model']}\n{row['signal']}"


def _power_figure(samples: Sequence[Sample]) -> "Figure":
    """A panel for each set of tests that ran on the same draws."""
    table = iter(_table(samples))
    panels: dict[tuple[str, ...], list[Row]] = {}
    for sample in samples:
        function, tests = sample.parameters["function"], sample.parameters["tests"]
        if rows := [row for row in islice(table, len(tests)) if row["signal"]]:
            panels.setdefault((function, *tests), []).extend(rows)
    figure, (grid,) = plotting.panels(1, len(panels) or 1, (5.4, 4.6))
    for axes, ((function, *tests), rows) in zip(grid, panels.items(), strict=False):
        cases = list(dict.fromkeys(map(_case, rows)))
        for at, name in enumerate(tests):
            powers = [100 * row["power_at_equal_size"] for row in plotting.select(rows, test=name)]
            heights = np.arange(len(cases)) + 0.8 * ((at + 0.5) / len(tests) - 0.5)
            axes.barh(heights, powers, 0.8 / len(tests), label=name)
        axes.set_yticks(range(len(cases)), cases, size=8)
        axes.invert_yaxis()
        axes.set(title=function, xlim=(0, 100), xlabel="power in %, at a size of 5%")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2, frameon=False)
    return figure


STUDY = Study(
    _settings,
    10_000,
    40,
    _table,
    {"sizes": _size_figure, "powers": _power_figure},
    revision=4,
    amendment="the paper's statistic warns",
    needs_figures=False,
    parts=_parts,
)
