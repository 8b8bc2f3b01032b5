"""Formulas on sparse matrices, a few rows at a time, so that no product is held whole.

The modules here run any plan without loops. `ranked` has far quicker kernels for the cycles and
patterns of a graph without weights or directions.
"""

from ceef._base import costs
from ceef._jobs.engine import Engine, Outline

_LARGE = 20_000
"""Stored entries. Below this, asking an engine for its price takes no time worth saving."""
_SETUPS_TO_SEARCH = 7
"""Pricing the search and then running it takes at least about so many times its set-up."""


def _wins_within(outline: Outline) -> float:
    searching = _SETUPS_TO_SEARCH * costs.SEARCH_SETUP_ENTRY * outline.nonzeros
    return min(searching, costs.DENSE_MULTIPLY_ADD * outline.n**3 / 2)


ENGINE = Engine(
    "sparse",
    scope="totals and results by node or edge up to order 7, or 8 on an undirected bipartite "
    "graph; undirected counts up to length 9; and the approximation up to order 9",
    is_likely=lambda outline: (
        outline.order <= 7 and outline.nonzeros > _LARGE and outline.density <= 0.1
    ),
    least_seconds=lambda outline, _: (
        costs.SPARSE_CALL + costs.SPARSE_SETUP_ENTRY * outline.nonzeros
    ),
    wins_within=_wins_within,
    needs_no_cut=lambda outline: (
        outline.is_plain_count and outline.order <= (7 if outline.quantity == "total" else 4)
    ),
    subtracts=True,
)
