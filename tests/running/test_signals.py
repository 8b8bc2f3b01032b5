"""The real command, stopped from outside and run again."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import ceef
from ceef._running.checkpoint import decode
from support.command import ceef as command
from support.gaussian import gaussian

pytestmark = pytest.mark.slow

PATIENCE_SECONDS = 300

# The slices are slowed so that the job outlasts the test's reaction, whatever the machine's speed.
SLOWED_COMMAND = """
import signal, sys, time
from ceef._cli.app import main
from ceef._running import checkpoint, runner

def slowly(*arguments, parts=runner._from_threads):
    for part in parts(*arguments):
        yield part
        time.sleep(0.5)

signal.signal(signal.SIGINT, signal.default_int_handler)
runner._from_threads, checkpoint._SAVE_INTERVAL_SECONDS = slowly, 0
main(sys.argv[1:])
"""


def slices_done(path):
    if not path.exists():
        return 0
    with path.open("rb") as file:
        return sum(entry.done for entry in decode(file)[1].values())


def test_ctrl_c_and_kill_lose_nothing_that_was_saved(tmp_path):
    matrix, path = gaussian(150), tmp_path / "job.ceef"
    np.save(tmp_path / "a.npy", matrix)
    arguments = "statistic", tmp_path / "a.npy", "-m", "10", "--json", "--checkpoint", path
    expected, history = ceef.cycle_statistic(matrix, 10), [0]
    for stop, status in (signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL):
        words = [sys.executable, "-c", SLOWED_COMMAND, *arguments]
        with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while slices_done(path) == history[-1] and process.poll() is None:
                assert time.monotonic() < deadline
                time.sleep(0.02)
            process.send_signal(stop)
            assert "Traceback" not in process.communicate(timeout=PATIENCE_SECONDS)[1]
        assert process.returncode == status
        history.append(slices_done(path))
    assert command(*arguments).json["statistics"] == {"10": expected}
    assert 0 < history[1] < history[2] < slices_done(path)


def test_a_kill_in_the_middle_of_saving_leaves_a_whole_file(tmp_path):
    script = """
import sys
from ceef._base.atomic import replace_file
from ceef._running.checkpoint import Entry, StoredArray, _encode
from pathlib import Path
chunks = _encode("job", {"work": Entry(1, 0.0, [StoredArray("|u1", [2**22], bytes(2**22))])})
while True:
    replace_file(Path(sys.argv[1]), chunks)
    print(flush=True)
"""
    for delay in np.linspace(0, 0.02, 8):
        words = [sys.executable, "-c", script, tmp_path / "job"]
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            process.stdout.readline()
            time.sleep(delay)
            process.kill()
        assert slices_done(tmp_path / "job") == 1
