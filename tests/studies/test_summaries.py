import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ceef._paper.studies.design import contrast, ideal_error

values = st.lists(st.integers(0, 9), min_size=1, max_size=12).map(np.array)


@given(values, values)
def test_the_ideal_error_is_that_of_the_best_threshold(null, alternative):
    errors = [(null > t).mean() + (alternative <= t).mean() for t in np.arange(-0.5, 10)]
    assert ideal_error(null, alternative) == pytest.approx(min(errors))


def test_the_standard_error_is_the_spread_between_runs():
    rng = np.random.default_rng(0)
    runs = [(rng.normal(size=100), rng.normal(2, size=100)) for _ in range(300)]
    reported = np.mean([contrast(*run)["standard_error"] for run in runs[:5]])
    assert reported == pytest.approx(np.std([ideal_error(*run) for run in runs]), rel=0.2)
