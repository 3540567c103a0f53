"""Units and array types."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
LongArray = NDArray[np.longdouble]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]
StrArray = NDArray[np.str_]

DAY = 86400.0
YEAR = 365.25 * DAY
AU_LIGHT_SECONDS = 499.00478383615643
# Seconds at 1 MHz for a DM of 1 pc/cm³: the conventional value, which every timing package uses.
DISPERSION_CONSTANT = 1 / 2.41e-4
REFERENCE_RADIO_FREQUENCY_MHZ = 1400.0
