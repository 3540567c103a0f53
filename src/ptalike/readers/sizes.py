"""Refuse a pulsar that is too large, before its arrays are loaded."""

from scipy import sparse

from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.memory import require_memory
from ptalike.readers.limits import MAX_DESIGN_COLUMNS, MAX_TOAS

# The design matrix is held twice while it is checked; the other arrays add a few columns.
COPIES, OTHER_COLUMNS = 2, 12


def require_size(n_toas: int, n_design_columns: int) -> None:
    if n_toas > MAX_TOAS:
        raise InputError(f"{n_toas:,} TOAs are over the limit of {MAX_TOAS:,}; average them")
    if n_design_columns > MAX_DESIGN_COLUMNS:
        limit = f"over the limit of {MAX_DESIGN_COLUMNS:,}"
        raise InputError(f"{n_design_columns:,} timing parameters are {limit}; fit fewer")
    require_memory(
        8 * COPIES * n_toas * (n_design_columns + OTHER_COLUMNS),
        f"a pulsar of {n_toas:,} TOAs and {n_design_columns:,} timing parameters",
        "average its TOAs or fit fewer parameters",
    )


def held_bytes(pulsar: Pulsar) -> int:
    design = pulsar.design
    parts = (design.data, design.indices) if sparse.issparse(design) else (design,)
    return 4 * pulsar.toas.nbytes + pulsar.backends.nbytes + sum(part.nbytes for part in parts)
