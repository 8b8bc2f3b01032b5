"""`ceef warm-up`: compile every kernel now."""

import os
import time

from ceef._cli.command import command
from ceef._cli.options import Output


@command("")
def warm_up(*, output: Output) -> None:
    """Compile every kernel now, so that no later command waits.

    It takes about two minutes of CPU time, on all cores, once for each machine or image.
    """
    from ceef._warm_up.processes import cached_kernels

    began, kernels = time.monotonic(), cached_kernels()
    folders = sorted({os.path.dirname(kernel.file or "") for kernel in kernels})
    facts = {
        "kernels": len(kernels),
        "compiled": sum(kernel.is_new for kernel in kernels),
        "seconds": round(time.monotonic() - began, 1),
    }
    row = [*facts.values(), os.pathsep.join(folders)]
    output.show([*facts, "folders"], [row], facts | {"folders": folders})
