"""Run a study, and keep what it finds in a folder."""

import csv
import io
import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ceef._base.atomic import write_output
from ceef._base.errors import InputError, MissingExtra
from ceef._base.extras import require
from ceef._base.figures import drawn
from ceef._base.progress import notice, shown
from ceef._base.types import FilePath
from ceef._paper.studies.design import Sample, Study
from ceef._paper.studies.former_calibration import former_identities
from ceef._paper.studies.result import StudyResult, heading, study_named, to_json
from ceef._running.resources import Resources, resolve
from ceef._running.runner import one_job, run_work
from ceef._stats.arguments import whole_number
from ceef._stats.monte_carlo import Experiment, Repetitions
from ceef._version import __version__

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

_MOST_REPETITIONS = 10**6


def run_study(
    name: str,
    *,
    quick: bool = False,
    seed: int = 0,
    repetitions: int | None = None,
    output: FilePath | None = None,
    figures: bool = True,
    threads: int | None = None,
    executor: "Executor | Client | None" = None,
    checkpoint: FilePath | None = None,
    progress: bool | None = None,
) -> StudyResult:
    """Rerun one of the paper's experiments, or measure the tests' sizes and powers.

    A seed gives the same numbers whatever the threads, the executor or the interruptions.

    Parameters
    ----------
    name
        "detection", "estimation", "comparison" or "calibration".
    quick
        Small sizes that take seconds. The full sizes take minutes.
    seed, repetitions
        The repetitions are by default the paper's. Raising them keeps the earlier draws.
    output
        A folder for results.json, table.csv and the figures. It holds the checkpoint meanwhile, so
        the same call goes on after an interruption, and does not repeat a finished study.
    figures
        Whether the folder gets the figures, which need matplotlib.
    threads, executor, checkpoint, progress
        As in `cycle_statistic`.

    Returns
    -------
    StudyResult
        With `table` and `figures()`.

    Examples
    --------
    >>> list(run_study("detection", quick=True).table[0])[:3]
    ['n', 'statistic', 'order']
    """
    study = study_named(name)
    if repetitions is None:
        repetitions = study.quick_repetitions if quick else study.repetitions
    if whole_number(repetitions, "repetitions (--repetitions)", least=2) > _MOST_REPETITIONS:
        raise InputError(f"repetitions (--repetitions) must be at most {_MOST_REPETITIONS:,}.")
    run = {
        "name": name,
        "quick": bool(quick),
        "seed": whole_number(seed, "seed (--seed)", least=0),
        "repetitions": int(repetitions),
        "version": __version__,
    }
    folder = None if output is None else Path(output)
    folder_checkpoint = folder / "checkpoint" if folder and checkpoint is None else None
    resources = resolve(
        threads=threads,
        max_seconds=None,
        executor=executor,
        checkpoint=folder_checkpoint or checkpoint,
    )
    with nullcontext() if progress is None else shown(progress):
        if folder is None:
            return _compute(run, resources)
        figures = figures and _can_draw(study)
        folder.mkdir(parents=True, exist_ok=True)
        result = _finished(folder / "results.json", run)
        if result is None:
            result = _compute(run, resources)
            write_output(folder / "results.json", to_json(result).encode())
    if folder_checkpoint:
        folder_checkpoint.unlink(missing_ok=True)
    write_output(folder / "table.csv", _to_csv(result).encode())
    for title, draw in study.drawings(result._samples).items() if figures else ():
        drawn(draw, folder / f"{name}-{title}.png")
    return result


def _compute(run: dict[str, Any], resources: Resources) -> StudyResult:
    """Run the repetitions, under identities that the checkpoints of old releases still match."""
    study = study_named(run["name"])
    settings = study.settings(run["quick"])

    def work(first: int, last: int) -> Repetitions:
        part = settings[first:last]
        experiments = [
            Experiment(s, len(s.columns), s.runs(run["repetitions"]), s.seconds) for s in part
        ]
        # A checkpoint outlives an upgrade, unless the settings differ.
        identity = json.dumps([run | {"version": "0.1.0"}, [s.parameters for s in part]])
        return Repetitions(f"The {run['name']} study", experiments, run["seed"], identity, first)

    first_added = sum(not setting.is_added for setting in settings)
    original, added = work(0, first_added), work(first_added, len(settings))
    former = former_identities(run) if run["name"] == "calibration" else []
    amended = replace(original, settings=original.settings + study.amendment)
    with one_job(resources, original.identity, former) as resources:
        totals = run_work(amended, resources) + (run_work(added, resources) if added.slices else [])
    samples = [
        Sample(setting.parameters, dict(zip(setting.columns, total.T.copy(), strict=True)))
        for setting, total in zip(settings, totals, strict=True)
    ]
    return StudyResult(**run, _samples=samples, _revision=study.revision)


def _can_draw(study: Study) -> bool:
    try:
        require("matplotlib", "plot")
    except MissingExtra as error:
        if study.needs_figures:
            raise MissingExtra(
                f"{error}\nOr leave the figures out: figures=False (--no-figures)."
            ) from None
        notice(f"The figures are left out. {error}")
        return False
    return True


def _finished(path: Path, run: dict[str, Any]) -> StudyResult | None:
    """This run's results, if they are there. Another run's are never overwritten."""
    if not path.exists():
        return None
    advice = "Choose another output folder (--output), or remove that file."
    try:
        result = StudyResult.load(path)
    except InputError as error:
        raise InputError(f"{error} {advice}") from None
    stored = heading(result)
    differing = [
        f"{key} {old}" for key, old in stored.items() if old != run[key] and key != "version"
    ]
    if result._revision != study_named(result.name).revision:
        differing.append(f"the settings of version {result.version}")
    if differing:
        raise InputError(f"{path} holds another run, with {' and '.join(differing)}. {advice}")
    notice(f"{path} already holds this run, so it is not repeated.")
    return result


def _to_csv(result: StudyResult) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(result.table[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(result.table)
    return text.getvalue()
