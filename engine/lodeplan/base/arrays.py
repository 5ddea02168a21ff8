"""Names for the kinds of array in the engine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Unsigned = NDArray[
    np.unsignedinteger[Any]
]  # as an index in a kernel, it spares a test for counting from the end
