"""Plans on whole matrices: blocked matrix products, and fused SIMD loops for the rest.

A plan is scheduled (`schedule.py`), turned into bytecode (`assembler.py`), given its storage
(`cost.py`) and run by one compiled interpreter. `four_index` takes the costliest
terms of C_10 to C_12 off the plan.
"""

import math

from ceef._jobs.engine import NEGLIGIBLE_SECONDS, Engine, Outline
from ceef._running.resources import Resources


def _least_seconds(outline: Outline, resources: Resources) -> float:
    loading_the_plan = NEGLIGIBLE_SECONDS * 1.8 ** min(max(outline.order - 8, 0), 4)
    one_product = 2e-11 * outline.n**3 / max(resources.cores, resources.threads)
    return max(loading_the_plan, one_product)


ENGINE = Engine(
    "dense",
    is_likely=lambda outline: outline.density > 0.25,
    least_seconds=_least_seconds,
    wins_within=lambda outline: math.inf if outline.density > 0.5 and outline.order <= 12 else 0,
    subtracts=True,
)
