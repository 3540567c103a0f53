"""Units and array types."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
StrArray = NDArray[np.str_]

DAY = 86400.0
YEAR = 365.25 * DAY
REFERENCE_RADIO_FREQUENCY_MHZ = 1400.0
