import threading

import numba
import numpy as np
import pytest

from texcore._jit import simd
from texcore._jit.kernels import draw_permutation
from texcore._jit.threads import for_each, run_both


@numba.njit(boundscheck=True)
def blended(values, start, out):
    row = simd.load(values, start, 8)
    row = (2 * row - 1) / (row + simd.broadcast(3, 8))
    simd.store(out, 0, simd.clip(row, simd.broadcast(0.5, 8), simd.broadcast(1.2, 8)))
    return simd.sum_lanes(row)


def test_lanes_agree_with_numpy_and_check_their_last_index():
    values, out = np.arange(12, dtype=np.float32), np.zeros(8, np.float32)
    expected = (2 * values[1:9] - 1) / (values[1:9] + 3)
    assert blended(values, 1, out) == pytest.approx(expected.sum())
    assert out == pytest.approx(expected.clip(0.5, 1.2))
    with pytest.raises(IndexError):
        blended(values, 5, out)


def test_each_item_is_worked_on_once_even_in_nested_work():
    seen = []
    for_each(lambda a: for_each(lambda b: seen.append(10 * a + b), range(10)), range(30))
    assert sorted(seen) == list(range(300))


def test_an_error_on_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        for_each(lambda item: 1 / (item - 77), range(100))
    with pytest.raises(ZeroDivisionError):
        run_both(int, lambda: 1 / 0)


def test_the_main_job_stays_on_the_calling_thread():
    assert run_both(threading.get_ident, lambda: "other") == (threading.get_ident(), "other")


def test_a_shuffle_holds_every_number_in_no_order():
    order = draw_permutation(3, 2000)
    assert np.array_equal(np.sort(order), np.arange(2000))
    assert abs(np.corrcoef(order, np.arange(2000))[0, 1]) < 0.1
