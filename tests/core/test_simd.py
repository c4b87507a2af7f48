import numpy as np
import pytest

from spliceweave.core import simd
from spliceweave.core.jit import inner, kernel


@inner
def running_maximum_into(values, out):
    carry = simd.splat(values, -30000)
    for at in range(0, len(values), simd.lanes(values)):
        best = simd.maximum(carry, simd.running_maximum(simd.load(values, at)))
        simd.store(out, at, best)
        carry = simd.spread_last(best)
    return simd.largest(carry)


@kernel
def exercise(values, small, out):
    before = simd.splat(values, 0)
    for at in range(0, len(values), simd.lanes(values)):
        here = simd.load(values, at)
        simd.prefetch(values, at + 999)
        simd.store(out[1], at, simd.shift_in(before, here))
        simd.store(out[2], at, simd.select(here > before, here - before, here + before))
        simd.store(out[3], at, simd.add_scores(simd.load(small, at), here))
        before = here
    return running_maximum_into(values, out[0]), simd.any_true(before == before)


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_vector_operations_agree_with_numpy(dtype):
    random = np.random.default_rng(0)
    values = random.integers(-999, 999, 64).astype(dtype)
    small = random.integers(0, 256, 64).astype(dtype)
    out = np.zeros((4, 64), dtype)
    assert exercise(values, small, out) == (values.max(), True)
    before = np.r_[np.zeros(simd.lane_count(dtype)), values][:64]
    assert (out[0] == np.maximum.accumulate(values)).all()
    assert (out[1] == np.r_[0, values[:-1]]).all()
    assert (out[2] == np.where(values > before, values - before, values + before)).all()
    assert (out[3] == values + small).all()


def test_an_inner_function_refuses_a_call_from_python():
    with pytest.raises(TypeError, match="only from a kernel"):
        running_maximum_into(np.zeros(16, np.int8), np.zeros(16, np.int8))
