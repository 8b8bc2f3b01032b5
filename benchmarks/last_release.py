"""The last release, taken from git and run in a process of its own."""

import io
import multiprocessing
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from benchmarks.harness import ROOT, Row, check, timed

VERSION, COMMIT = "0.2.0", "8ca7328"
UNAVAILABLE = Row(f"Against release {VERSION}", None, "", None, "", "this needs a git checkout")


def timed_call(function: str, *arguments, **options) -> tuple:
    """The best time and the result, in whichever ceef this process has."""
    import ceef

    return timed(partial(getattr(ceef, function), *arguments, **options), budget=0.25)


def _import_from(source: str) -> None:
    sys.path.insert(0, source)
    import ceef

    check(ceef.__version__ == VERSION, f"release {ceef.__version__} was imported")


@contextmanager
def last_release() -> Iterator[Callable[..., tuple] | None]:
    """Gives `timed_call` in that release, or None outside a git checkout."""
    command = ["git", "archive", COMMIT, "src"]
    archive = shutil.which("git") and subprocess.run(command, cwd=ROOT, capture_output=True).stdout
    if not archive:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(_import_from, [f"{folder}/src"])
            yield lambda *arguments, **options: pool.apply(timed_call, arguments, options)
