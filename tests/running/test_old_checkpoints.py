"""Half-done jobs of earlier releases resume, and reuse their slices where these still fit."""

import json
import shutil
import warnings

import pytest

from ceef._base import costs
from ceef._running.checkpoint import Checkpoint, decode
from support.old_checkpoints import JOBS, JOBS_OF, folder_of

SLICED_DIFFERENTLY = {
    "sparse": "a graph without weights is counted in order of degree",
    "sparse-weights": "so is a graph with weights",
    "dense-floats": "K5 comes from the four-index tensor, not from a loop",
    "calibration": "the study has other settings",
    "pattern-search": "every slice takes a piece of each hub",
}
"""The jobs whose plan or slicing has changed since, each with the reason."""


def keys_in(path):
    with path.open("rb") as file:
        return set(decode(file)[1])


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    ("release", "name"), [(release, name) for release, jobs in JOBS_OF.items() for name in jobs]
)
def test_a_job_resumes(release, name, tmp_path, monkeypatch):
    path = tmp_path / "job.ceef"
    shutil.copy(folder_of(release) / f"{name}.ceef", path)
    saved, restored, restore = keys_in(path), [], Checkpoint.restore

    def watched(*arguments):
        done, total = restore(*arguments)
        restored.append(done)
        return done, total

    monkeypatch.setattr(Checkpoint, "restore", watched)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = JOBS_OF[release][name](checkpoint=path)
    expected = json.loads((folder_of(release) / "values.json").read_text())[name]
    assert value == (expected if isinstance(expected, int) else pytest.approx(expected, rel=1e-9))
    assert saved and saved <= keys_in(path)
    is_reported = any("do not fit" in str(warning.message) for warning in caught)
    assert is_reported == (name in SLICED_DIFFERENTLY)
    assert is_reported or any(restored)


@pytest.mark.slow
def test_resamples_resume_whatever_a_rewiring_is_thought_to_cost(tmp_path, monkeypatch):
    for name in "SWAP", "SWAP_NEIGHBOUR":
        monkeypatch.setattr(costs, name, 1000 * getattr(costs, name))
    test_a_job_resumes("0.2.0", "significance", tmp_path, monkeypatch)


@pytest.mark.sampled(4)
@pytest.mark.parametrize(
    "name",
    [
        *("dense-counts", "sparse", "sparse-weights", "search", "resamples"),
        pytest.param("pattern-search", marks=pytest.mark.slow),
    ],
)
def test_a_new_fit_of_the_cost_table_keeps_the_slices(name, tmp_path, monkeypatch):
    JOBS[name](checkpoint=tmp_path / "before")
    for constant in costs.FITTED:
        monkeypatch.setattr(costs, constant, 5 * getattr(costs, constant))
    JOBS[name](checkpoint=tmp_path / "after")
    assert keys_in(tmp_path / "before") == keys_in(tmp_path / "after") != set()
