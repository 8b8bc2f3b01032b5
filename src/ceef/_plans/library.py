"""Where the plans for C_m come from: the package, the user's cache, or the compiler."""

import gzip
import json
import threading
import zlib
from functools import lru_cache, partial
from pathlib import Path

from ceef._base import cache, costs
from ceef._base.atomic import replace_file
from ceef._base.progress import notice
from ceef._formulas.derivation import Family, coefficients
from ceef._formulas.multigraph import Pattern
from ceef._formulas.rooting import rooted_coefficients
from ceef._plans.catalogue import Inputs
from ceef._plans.compiler import Sum, compile_sums
from ceef._plans.steps import Op, Plan, Step

SHIPPED_FOLDER = Path(__file__).parent / "shipped"
SHIPPED_ORDERS = range(8, 13)
"""The orders whose plans ship with the package. Lower ones compile in milliseconds."""
SHIPPED_FAMILIES = (
    Family(),
    Family(binary=True),
    Family(bipartite=True),
    Family(binary=True, bipartite=True),
    Family(directed=True),
    Family(binary=True, directed=True),
    Family(approximate=True),
    Family(directed=True, approximate=True),
)
HIGHEST_ROOTED = {
    Family(binary=True, nodes=True): 12,
    Family(binary=True, bipartite=True, nodes=True): 12,
    Family(nodes=True): 9,
    Family(bipartite=True, nodes=True): 8,
    Family(directed=True, nodes=True): 9,
    Family(binary=True, directed=True, nodes=True): 9,
    Family(binary=True, edges=True): 12,
    Family(binary=True, bipartite=True, edges=True): 8,
}
"""The highest shipped order of each rooted family. Beyond, the gradient takes fewer products."""

_FORMAT = 1
_OPS = {op.value: op for op in Op}
_PLANNING_BYTES_AT_TWELVE = 150e6
_compiling = threading.Lock()
_loaded: dict[tuple[int, Family], Plan] = {}


@lru_cache(maxsize=64)
def plan_for(orders: tuple[int, ...], family: Family) -> Plan:
    """One plan in the input matrix 0, with C_m for each order as its outputs."""
    highest = max(orders)
    plan = _stored(highest, family)
    if plan is None and highest < SHIPPED_ORDERS.start:
        plan = _loaded[highest, family] = compile_orders(highest, family)
    elif plan is None:
        with _compiling:
            plan = _stored(highest, family) or _compile_and_cache(highest, family)
    return plan.keep(plan.outputs[m - 3] for m in orders)


def is_ready(highest: int, family: Family) -> bool:
    """Whether `plan_for` would return at once."""
    return highest < SHIPPED_ORDERS.start or _stored(highest, family) is not None


def usable_family(family: Family, highest: int) -> Family:
    """Drop assumptions until a shipped family is reached; each holds for more matrices."""
    if family.approximate and highest in range(SHIPPED_ORDERS.start):
        return usable_family(family._replace(approximate=False), highest)
    if family.approximate:
        return family._replace(binary=False, bipartite=False)
    return family._replace(bipartite=family.bipartite and not family.directed)


def highest_plannable(family: Family) -> int:
    """The highest order that the compiler is asked to plan."""
    return 16 if family.bipartite else 13 if family.directed else 14


def planning_seconds(highest: int, family: Family) -> float:
    """About how long compiling takes, from the time at order 12 and its growth."""
    return costs.PLAN_ORDER_12 * _size_of_catalogue(highest, family)


def planning_bytes(highest: int, family: Family) -> int:
    """About how much memory compiling takes. It grows as the time does."""
    return int(_PLANNING_BYTES_AT_TWELVE * _size_of_catalogue(highest, family))


def compile_orders(highest: int, family: Family) -> Plan:
    """The plan whose outputs are C_3 to C_highest."""
    sums = [terms_of(m, family) for m in range(3, highest + 1)]
    inputs = Inputs(frozenset() if family.directed else frozenset([0]), zero_diagonal=True)
    # Terms by edge leave so little choice of products that a long search finds nothing better.
    thorough = highest in SHIPPED_ORDERS and not family.edges
    return compile_sums(sums, inputs, effort=60 if thorough else 1)


def terms_of(m: int, family: Family) -> Sum:
    """The formula for C_m as patterns with their coefficients."""
    if family.nodes or family.edges:
        return [
            (value, Pattern.of(*term)) for term, value in rooted_coefficients(m, family).items()
        ]
    return [(value, Pattern.of(graph)) for graph, value in coefficients(m, family).items()]


def file_name(highest: int, family: Family) -> str:
    return f"{family.name}-{highest}.json.gz"


def save_plan(plan: Plan, path: Path) -> None:
    """Write the plan as compressed JSON. Readers see the whole file or none of it."""
    document = {"format": _FORMAT, "name": path.name, "steps": plan.steps, "outputs": plan.outputs}
    content = gzip.compress(json.dumps(document, separators=(",", ":")).encode(), mtime=0)
    path.parent.mkdir(parents=True, exist_ok=True)
    replace_file(path, [content])


def load_plan(path: Path) -> Plan | None:
    """The stored plan, or None if the file is missing, damaged, renamed or of another format."""
    try:
        document = json.loads(gzip.decompress(path.read_bytes()))
        if (document["format"], document["name"]) != (_FORMAT, path.name):
            return None
        steps = tuple(
            Step(_OPS[op], tuple(operands), tuple(data), *rest)
            for op, operands, data, *rest in document["steps"]
        )
        return Plan(steps, tuple(document["outputs"]))
    except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError):
        return None


def _size_of_catalogue(highest: int, family: Family) -> float:
    """The size of the compiler's catalogue, where the general formulas up to order 12 have 1."""
    at_twelve = (32 if family.directed else 1) / (8 if family.bipartite else 1)
    return float(at_twelve / (3 if family.binary else 1) * 4 ** (highest - 12))


def _stored(highest: int, family: Family) -> Plan | None:
    """The plan from memory, the package or the user's cache, if one of them has it."""
    if (highest, family) not in _loaded and highest >= SHIPPED_ORDERS.start:
        name = file_name(highest, family)
        plan = load_plan(SHIPPED_FOLDER / name)
        if plan := plan or cache.load([cache.user_root()], name, load_plan):
            _loaded[highest, family] = plan
    return _loaded.get((highest, family))


def _compile_and_cache(highest: int, family: Family) -> Plan:
    notice(f"Planning order {highest}; later runs reuse the plan.")
    plan = _loaded[highest, family] = compile_orders(highest, family)
    cache.save([cache.user_root()], file_name(highest, family), partial(save_plan, plan))
    return plan
