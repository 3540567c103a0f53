"""Fixed chunks of realisations.

BLAS rounds a matrix product differently for different shapes. Realisation i therefore always sits
in slot i mod CHUNK of a full chunk, and its numbers do not depend on how a study is batched.
"""

from collections.abc import Iterator

CHUNK = 64


def aligned_chunks(realisations: range) -> Iterator[tuple[slice, slice]]:
    """For each chunk, its positions within `realisations` and the slots that they fill."""
    first, stop = realisations.start, realisations.stop
    for start in range(first - first % CHUNK, stop, CHUNK):
        low, high = max(start, first), min(start + CHUNK, stop)
        yield slice(low - first, high - first), slice(low - start, high - start)
