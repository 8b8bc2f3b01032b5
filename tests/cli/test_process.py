"""What only a real process shows."""

import gzip
import signal
import subprocess
import sys

import networkx as nx
import pytest

COMMAND = [sys.executable, "-m", "ceef"]


def test_help_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ceef", "--help"], capture_output=True, text=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "count" in done.stdout
    assert "typer" in loaded
    assert not loaded & {"numba", "numpy", "scipy"}


@pytest.mark.slow
def test_compressed_standard_input():
    arguments = [*COMMAND, "count", "-", "-m", "3", "--csv"]
    output = subprocess.check_output(arguments, input=gzip.compress(b"a b\nb c\nc a\n"))
    assert output.split() == [b"length,cycles", b"3,1"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
@pytest.mark.parametrize("engine", ["dense", "search"])
def test_ctrl_c_stops_a_long_count(tmp_path, engine):
    nx.write_edgelist(nx.gnp_random_graph(300, 0.2, seed=1), tmp_path / "graph", data=False)
    limits = ["--engine", engine, "--max-seconds", "none", "--threads", "1"]
    with subprocess.Popen(
        [*COMMAND, "count", tmp_path / "graph", "-m", "12" if engine == "dense" else "8", *limits],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts background jobs with the signal ignored, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("so far" in line or " left" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, out) == (130, "")
    assert "Traceback" not in err
