"""Array types."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Windows = NDArray[np.void]  # records of `center`, `begin` and `end`
Rows = Sequence[int] | Ints
