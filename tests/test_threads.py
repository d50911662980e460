from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info

from forecastlab.threads import one_thread


def blas_threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def capped():
    with one_thread():
        return blas_threads()


def test_a_thread_that_lives_on_does_not_keep_another_from_capping():
    assert capped() == {1}
    before = blas_threads()
    with ThreadPoolExecutor(1) as other:
        assert other.submit(capped).result() == {1}
        assert capped() == {1}
    assert blas_threads() == before
