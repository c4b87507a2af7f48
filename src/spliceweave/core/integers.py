"""One integer type for the arguments of kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

# numba compiles a callee again for each integer type and each constant that it is called with,
# and its `int` changes neither. This does, and the type checker takes the result for an `int`.
wide = cast(Callable[[Any], int], np.int64)
