from concurrent.futures import ThreadPoolExecutor

import pytest
import scipy.linalg  # noqa: F401 - loads both NumPy's BLAS and SciPy's
from threadpoolctl import threadpool_info, threadpool_limits

from ceef._running.threads import single_threaded_blas


def blas_threads():
    return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, user_api="blas"):
        yield


def test_any_thread_can_set_the_limit():
    def inside():
        with single_threaded_blas():
            return blas_threads()

    with ThreadPoolExecutor(1) as pool:
        assert [inside(), pool.submit(inside).result(), inside()] == [{1}] * 3
    assert blas_threads() == {2}


def test_the_last_thread_to_leave_lifts_the_limit():
    other = single_threaded_blas()
    with ThreadPoolExecutor(1) as pool:
        with single_threaded_blas():
            pool.submit(other.__enter__).result()
        assert blas_threads() == {1}
        pool.submit(other.__exit__, None, None, None).result()
        assert blas_threads() == {2}
