import errno
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import ceef
from ceef._running.resources import resolve
from ceef._running.runner import one_job, run_work
from ceef._running.work import fingerprint
from support.gaussian import gaussian
from support.oracles import complete_graph_cycles
from support.works import Series, run, series_total

SAMPLE = Path(__file__).parents[1] / "samples" / "checkpoint-v1.ceef"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "job.ceef"


@pytest.fixture
def half_done(path):
    with pytest.raises(ZeroDivisionError):
        run(Series(fails_at=7), checkpoint=path)
    return path


def slices_left(path):
    work = Series()
    assert run(work, checkpoint=path) == series_total()
    return sorted(work.computed)


def test_a_job_goes_on_where_it_stopped(half_done):
    assert slices_left(half_done) == [7, 8, 9, 10, 11]
    assert slices_left(half_done) == []
    assert os.listdir(half_done.parent) == [half_done.name]


def test_the_sample_of_format_one_resumes(path, monkeypatch):
    monkeypatch.setattr("ceef._running.checkpoint._KEY_PREFIX", "sample")
    shutil.copy(SAMPLE, path)
    assert slices_left(path) == [7, 8, 9, 10, 11]


@pytest.mark.filterwarnings("error::UserWarning")
def test_slices_that_do_not_fit_are_reported_and_left_in_the_file(half_done):
    with pytest.warns(UserWarning, match=r"job\.ceef holds slices that do not fit") as caught:
        assert run(Series(slices=10), checkpoint=half_done) == series_total(10)
    assert len(caught) == 1
    assert slices_left(half_done) == [7, 8, 9, 10, 11]


@pytest.mark.filterwarnings("error::UserWarning")
def test_each_work_of_a_job_has_its_own_entry(path):
    def job(*works):
        with one_job(resolve(checkpoint=path), lambda: ["job"]) as resources:
            return [[array.tolist() for array in run_work(work, resources)] for work in works]

    with pytest.raises(ZeroDivisionError):
        job(Series(5, name="a"), Series(5, name="b", fails_at=3))
    works = [Series(5, name=name) for name in "abcc"]
    assert job(*works) == [series_total(5)] * 4
    assert [len(work.computed) for work in works] == [0, 2, 5, 0]


def test_a_part_that_is_half_added_is_not_kept(path):
    class Interrupted(Series):
        def add(self, total, index, part):
            if index == 6:
                total[0] += part[0]
                raise KeyboardInterrupt
            super().add(total, index, part)

    with pytest.raises(KeyboardInterrupt):
        run(Interrupted(), checkpoint=path)
    assert 6 in slices_left(path)


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: ceef.cycle_statistic(gaussian(30), [8, 10], **options),
        lambda **options: ceef.cycle_statistic([gaussian(12), gaussian(12, seed=1)], 9, **options),
        lambda **options: ceef.cycle_statistic(np.full((12, 12), 10**30, object), 8, **options),
        lambda **options: ceef.cycle_gradient(gaussian(20), 8, **options).tolist(),
        lambda **options: ceef.signed_cycles(gaussian(20), 8, **options),
        lambda **options: ceef.edge_cycles(gaussian(9), 7, engine="search", **options).tolist(),
    ],
)
def test_a_finished_job_is_answered_from_its_checkpoint(call, path, monkeypatch):
    expected = call()
    assert call(checkpoint=path) == expected
    monkeypatch.setattr("ceef._running.runner._from_threads", None)
    assert call(checkpoint=str(path)) == expected


def test_the_form_of_the_input_does_not_make_another_job(path):
    complete = np.ones((9, 9))
    for graph in complete, complete.astype(bool).tolist(), scipy.sparse.csr_array(complete):
        assert ceef.count_cycles(graph, 8, checkpoint=path) == complete_graph_cycles(9, 8)


def test_time_that_is_already_spent_does_not_count(path):
    matrix, options = gaussian(60), {"threads": 1, "engine": "dense"}
    limit = ceef.explain(matrix, 10, **options).seconds * 0.8
    with pytest.raises(ceef.TooExpensive):
        ceef.cycle_statistic(matrix, 10, checkpoint=path, max_seconds=limit, **options)
    assert not path.exists()
    value = ceef.cycle_statistic(matrix, 10, checkpoint=path, **options)
    assert ceef.cycle_statistic(matrix, 10, checkpoint=path, max_seconds=limit, **options) == value
    with pytest.raises(ceef.TooExpensive, match="The checkpoint holds"):
        ceef.cycle_statistic(matrix, 10, checkpoint=path, max_seconds=1e-9, **options)


def test_another_jobs_file_is_refused_and_kept(path):
    matrix, nudged = gaussian(12), gaussian(12)
    nudged[0, 1] = nudged[1, 0] = np.nextafter(matrix[0, 1], 9)
    ceef.cycle_statistic(matrix, 8, checkpoint=path)
    content = path.read_bytes()
    for call in (
        lambda: ceef.cycle_statistic(nudged, 8, checkpoint=path),
        lambda: ceef.cycle_statistic(matrix, 9, checkpoint=path),
        lambda: ceef.cycle_statistic(matrix, 8, method="approx", checkpoint=path),
        lambda: ceef.cycle_statistic(matrix, 8, directed=True, checkpoint=path),
        lambda: ceef.cycle_gradient(matrix, 8, checkpoint=path),
        lambda: ceef.count_cycles(matrix, 8, checkpoint=path),
    ):
        with pytest.raises(ceef.InputError, match=r"job\.ceef is the checkpoint of another job"):
            call()
    assert path.read_bytes() == content


@pytest.mark.slow
def test_any_damage_is_refused_and_the_file_kept(half_done):
    good = half_done.read_bytes()
    flipped = [good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :] for at in range(len(good))]
    for content in [*flipped, *(good[:at] for at in range(1, len(good))), good + b"\n", b"1 2\n"]:
        half_done.write_bytes(content)
        with pytest.raises(ceef.InputError, match=r"damaged|of format"):
            run(Series(), checkpoint=half_done)
        assert half_done.read_bytes() == content


def test_a_later_format_is_named(half_done):
    half_done.write_bytes(half_done.read_bytes().replace(b"checkpoint 1", b"checkpoint 2"))
    with pytest.raises(ceef.InputError, match="format 2, and this version of ceef reads 1"):
        run(Series(), checkpoint=half_done)


def test_a_full_disk_is_reported_and_destroys_nothing(half_done, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    content = half_done.read_bytes()
    with monkeypatch.context() as patch, pytest.raises(ceef.InputError, match="No space left"):
        patch.setattr(os, "fsync", full)
        run(Series(), checkpoint=half_done)
    assert half_done.read_bytes() == content
    assert os.listdir(half_done.parent) == [half_done.name]
    assert len(slices_left(half_done)) == 5


def test_an_unusable_place_fails_before_any_work(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    problems = {
        tmp_path: "not a regular file",
        tmp_path / "pipe": "not a regular file",
        tmp_path / "absent" / "job": "Cannot write the checkpoint",
        tmp_path / ("long" * 100): "Cannot read the checkpoint|Cannot write the checkpoint",
        **dict.fromkeys([True, "", "a\0b"], "checkpoint must be the path"),
    }
    for place, message in problems.items():
        with pytest.raises(ceef.InputError, match=message):
            run(Series(fails_at=0), checkpoint=place)


def test_an_empty_file_and_a_link_to_it_are_used(path, tmp_path):
    path.touch()
    (link := tmp_path / "link").symlink_to(path)
    assert len(slices_left(link)) == 12
    assert link.is_symlink() and slices_left(path) == []


def test_fingerprints_tell_values_apart():
    values = [
        *([["a", "b"]], [["a"], "b"], ["ab"], [], None, "", 1, 1.0, "1", 10**5000, -(10**5000)),
        *(np.zeros(4), np.zeros((2, 2)), np.zeros(4, int), np.array(0.0), np.zeros((0, 2))),
        *(np.array([2**70]), np.array([2**70 + 1]), np.arange(4).reshape(2, 2)),
        np.arange(4).reshape(2, 2).T,
    ]
    assert len(set(map(fingerprint, values))) == len(values)
    with pytest.raises(TypeError):
        fingerprint([object()])
