"""The script that runs a solution, in a process of its own. It does not import ceef.

It reads `job.json` and `solution.py` from its folder, and appends one JSON line to `results.jsonl`
for the import and one for each call, so that what finished survives a kill.
"""

import contextlib
import importlib.util
import json
import math
import numbers
import sys
import traceback
from pathlib import Path
from typing import Any


def _limit(seconds: float, memory: int) -> None:
    """Set limits that hold between the parent's checks, and if the parent dies."""
    if sys.platform == "win32":
        return
    import resource

    limits = {
        resource.RLIMIT_CPU: math.ceil(seconds) + 1,
        resource.RLIMIT_DATA: memory,
        resource.RLIMIT_FSIZE: 64 * 2**20,
        resource.RLIMIT_CORE: 0,
    }
    for kind, value in limits.items():
        with contextlib.suppress(ValueError, OSError, OverflowError):
            resource.setrlimit(kind, (value, value))


def _plain(value: Any) -> Any:
    """Numbers and nested lists, from whichever types the solution chose."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value)
    return f"a {type(value).__name__}"


def _describe(error: BaseException, solution: Path) -> str:
    if isinstance(error, MemoryError):
        return "it went over the memory limit (--memory-limit)"
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(solution)]
    return f"{type(error).__name__}: {str(error)[:300]}" + (f" (line {lines[-1]})" if lines else "")


def _run(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_text(encoding="utf-8"))
    sys.path[:] = job["path"]
    import numpy as np

    _limit(job["seconds"], job["memory"])
    solution = folder / "solution.py"
    sys.argv = [str(solution)]
    with (folder / "results.jsonl").open("w", encoding="utf-8") as results:

        def report(**fields: Any) -> None:
            print(json.dumps(fields), file=results, flush=True)

        try:
            specification = importlib.util.spec_from_file_location("solution", solution)
            assert specification
            assert specification.loader
            module = sys.modules["solution"] = importlib.util.module_from_spec(specification)
            specification.loader.exec_module(module)
            function = getattr(module, job["function"], None)
            if not callable(function):
                report(error=f"it defines no function {job['function']}")
                return
            report(value=None)
            for call in job["calls"]:
                arguments = [np.array(item) if isinstance(item, list) else item for item in call]
                report(value=_plain(function(*arguments)))
        except BaseException as error:  # A solution that calls sys.exit has failed too.
            report(error=_describe(error, solution))


if __name__ == "__main__":
    _run(Path.cwd())
