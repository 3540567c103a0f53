"""The DM measurements of wideband TOAs, from the flags -pp_dm and -pp_dme."""

import numpy as np

from ptalike.data.wideband import SECONDS_PER_DM, DmRows
from ptalike.readers.flags import WIDEBAND_FLAGS
from ptalike.readers.timing.selections import Toas
from ptalike.readers.timing.terms import Column, Terms


def is_wideband(toas: Toas) -> bool:
    if not set(WIDEBAND_FLAGS) & set(toas.flag_names):
        return False
    for flag in WIDEBAND_FLAGS:
        if not (has_flag := toas.has_flag(flag)).all():
            raise toas.each[int(has_flag.argmin())].line.error(
                f"other TOAs are wideband, and this one has no -{flag}; they cannot be mixed"
            )
    if (is_bad := toas.flag_numbers("pp_dme") <= 0).any():
        raise toas.each[int(is_bad.argmax())].line.error("-pp_dme should be positive")
    return True


def dm_rows(toas: Toas, terms: Terms, columns: list[Column]) -> DmRows:
    measured, errors = map(toas.flag_numbers, WIDEBAND_FLAGS)
    parts = measured - terms.dm, errors, terms.design(columns, "dm")
    return DmRows(*(SECONDS_PER_DM * np.asarray(part, dtype=float) for part in parts))
