"""A file is replaced only when the new one is whole, and stays the kind of file that it was."""

import contextlib
import errno
import os
import stat
from pathlib import Path

import pytest

from ceef import InputError
from ceef._base.atomic import write_output
from support.command import ceef

resource = pytest.importorskip("resource")
KARATE = Path(__file__).parents[2] / "examples" / "karate.txt"
OLD = b"the earlier content"


@contextlib.contextmanager
def room_for(size):
    """Writing past this size fails, as on a full disk."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "old.svg"
    path.write_bytes(OLD)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["count", KARATE, "-m", "3", "--plot"],
        pytest.param(["list", KARATE, "-m", "3", "--plot"], marks=pytest.mark.slow),
        ["significance", KARATE, "-m", "3", "--resamples", "99", "--plot"],
        pytest.param(["verify", "-m", "3", "--sizes", "4", "--plot"], marks=pytest.mark.slow),
        ["formula", "4", "--draw"],
        ["formula", "4", "--prune", "1", "--draw"],
    ],
    ids=lambda words: words[0],
)
def test_a_failed_plot_leaves_the_earlier_picture(old, words):
    pytest.importorskip("matplotlib")
    assert ceef(*words, old).code == 0
    picture = old.read_bytes()
    with room_for(1000):
        failed = ceef(*words, old)
    assert failed.code == 2
    assert f"Cannot write {old}: File too large" in failed.err
    assert old.read_bytes() == picture
    assert list(old.parent.iterdir()) == [old]


def test_a_study_keeps_its_linked_table_and_names_it_on_failure(old, tmp_path):
    table = tmp_path / "study" / "table.csv"
    table.parent.mkdir()
    table.symlink_to(old)
    words = "study", "detection", "--quick", "--repetitions", 2, "--no-figures", "-o", table.parent
    assert ceef(*words).code == 0
    written = old.read_bytes()
    assert written.startswith(b"n,statistic")
    with room_for(100):
        assert f"Cannot write {table}" in ceef(*words).err
    assert table.is_symlink()
    assert old.read_bytes() == written


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_permissions_and_links_stay(old, tmp_path, mode):
    old.chmod(mode)
    os.utime(old, (0, 0))
    if os.geteuid() == 0:
        os.chown(old, 1234, 5678)
    before = old.stat()
    (tmp_path / "near").symlink_to(old.name)
    (tmp_path / "far").symlink_to("near")
    write_output(tmp_path / "far", b"new")
    after = old.stat()
    assert old.read_bytes() == b"new"
    assert (tmp_path / "far").readlink() == Path("near")
    assert stat.S_IMODE(after.st_mode) == mode
    assert (after.st_uid, after.st_gid) == (before.st_uid, before.st_gid)
    assert after.st_mtime > 0


def test_a_dangling_link_gets_its_file_and_a_circular_one_is_refused(tmp_path):
    (tmp_path / "link").symlink_to("absent")
    write_output(tmp_path / "link", b"new")
    assert (tmp_path / "absent").read_bytes() == b"new"
    (tmp_path / "circle").symlink_to("circle")
    with pytest.raises(InputError, match="symbolic links"):
        write_output(tmp_path / "circle", b"new")


def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_output(pipe, b"new")
        assert reader.read() == b"new"


def test_standard_output_is_written_to_even_if_it_is_a_file(tmp_path, capfd):
    (tmp_path / "link").symlink_to("/dev/stdout")
    write_output(tmp_path / "link", b"new")
    assert capfd.readouterr().out == "new"


@pytest.mark.skipif(os.geteuid() == 0, reason="Nothing is protected from root.")
def test_a_protected_file_is_refused(old):
    old.chmod(0o444)
    with pytest.raises(InputError, match="Permission denied"):
        write_output(old, b"new")
    assert old.read_bytes() == OLD


def test_a_file_that_cannot_be_renamed_over_is_written_in_place(old, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EACCES, "Permission denied")

    monkeypatch.setattr("ceef._base.atomic.draft_beside", refuse)
    with room_for(50), pytest.raises(InputError, match="too large"):
        write_output(old, bytes(100))
    assert old.read_bytes() == OLD
    for content in bytes(range(100)), b"short":
        write_output(old, content)
        assert old.read_bytes() == content
