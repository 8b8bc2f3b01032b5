from collections import Counter

import pytest

from ceef._formulas.derivation import Family
from ceef._plans import library, regenerate
from ceef._plans.library import load_plan

# Products outside the loops, for each fixed node and for each fixed pair, by a greedy search.
MOST_PRODUCTS = {
    6: (3, 0, 0),
    7: (5, 0, 0),
    8: (7, 1, 0),
    9: (12, 1, 0),
    10: (20, 4, 1),
    11: (32, 4, 1),
    12: (55, 16, 1),
}


@pytest.mark.parametrize("m", MOST_PRODUCTS)
def test_all_orders_together_share_their_products(m):
    by_depth = Counter()
    for loop, count in library.plan_for(tuple(range(3, m + 1)), Family()).products.items():
        by_depth[abs(loop)] += count
    assert not by_depth - Counter(dict(enumerate(MOST_PRODUCTS[m])))


def test_the_approximation_has_no_loop():
    plan = library.plan_for(tuple(range(3, 13)), Family(approximate=True))
    assert not plan.loops
    assert plan.products[0] <= 55


def test_every_usual_plan_is_shipped():
    wanted = {library.file_name(*key) for key in regenerate.shipped()}
    assert {path.name for path in library.SHIPPED_FOLDER.iterdir()} == wanted
    assert all(library.is_ready(*key) for key in regenerate.shipped())


@pytest.mark.sampled(8)
@pytest.mark.parametrize(
    ("highest", "family"),
    [
        pytest.param(
            highest,
            family,
            id=library.file_name(highest, family),
            marks=[pytest.mark.slow] * (highest > (10 if family == Family() else 8)),
        )
        for highest, family in regenerate.shipped()
    ],
)
def test_shipped_plans_are_current(highest, family):
    shipped = load_plan(library.SHIPPED_FOLDER / library.file_name(highest, family))
    fresh = library.compile_orders(highest, family)
    same = (shipped.steps, shipped.outputs) == (fresh.steps, fresh.outputs)
    assert same, "run python -m ceef._plans.regenerate"
