from collections import Counter

import pytest

import ceef
from support.partitions import by_class, listed_formula

# Jin, Ke, Sui and Wang: the numbers of SEA terms and of 4-, 5- and 6-layer IFS terms.
PUBLISHED_TERMS = {
    3: (1, 0, 0, 0),
    4: (3, 0, 0, 0),
    5: (3, 0, 0, 0),
    6: (10, 0, 0, 0),
    7: (15, 0, 0, 0),
    8: (43, 1, 0, 0),
    9: (86, 3, 0, 0),
    10: (239, 13, 2, 0),
    11: (581, 46, 6, 0),
    12: (1666, 190, 37, 7),
}
PUBLISHED_C8 = """
    36 -96 -36 -112 32 72 16 80 32 192 32 4 64 5 22 -16 -64 -8 -64 -16 1 -16
    -96 -4 -24 -32 -64 -16 8 16 8 16 24 12 8 16 4 4 24 2 -8 -8 -4 -12
"""


@pytest.mark.parametrize("m", PUBLISHED_TERMS)
def test_the_papers_table_of_terms(m):
    layers = Counter(term.layers for term in ceef.formula(m).terms)
    assert layers == +Counter(dict(zip((1, 4, 5, 6), PUBLISHED_TERMS[m], strict=True)))


def test_the_papers_coefficients_of_c8():
    terms = ceef.formula(8).terms
    assert sorted(term.coefficient for term in terms) == sorted(map(int, PUBLISHED_C8.split()))
    assert [term.coefficient for term in terms if term.layers > 1] == [22]


@pytest.mark.sampled(4)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("m", [*range(3, 11), pytest.param(11, marks=pytest.mark.slow)])
def test_every_term_equals_what_listing_partitions_gives(m, directed):
    formula = ceef.formula(m, directed=directed)
    assert len(by_class(formula)) == len(formula.terms)
    assert by_class(formula) == listed_formula(m, directed)


@pytest.mark.parametrize(("m", "partitions"), [(11, 98_253), (12, 580_317), (13, 3_633_280)])
def test_the_classes_hold_every_loop_free_partition(m, partitions):
    """OEIS A000296."""
    assert sum(term.class_size for term in ceef.formula(m).terms) == partitions


@pytest.mark.slow
def test_the_approximation_has_only_sea_terms():
    assert {term.layers for term in ceef.formula(12, approx=True).terms} == {1}


@pytest.mark.parametrize("m", [2, 0, -5, 4.0, "4", None, [4]])
def test_a_bad_order_is_an_input_error(m):
    with pytest.raises(ceef.InputError, match="order"):
        ceef.formula(m)


def test_an_order_too_large_to_derive_is_refused():
    with pytest.raises(ceef.TooExpensive, match="too large to derive"):
        ceef.formula(40)
