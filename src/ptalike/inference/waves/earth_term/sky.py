"""Cells on the sky, and each pulsar's response to a wave from them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ptalike.constants import BoolArray, FloatArray, IntArray
from ptalike.model.antenna import unit_vectors

SKY_SQUARE_DEGREES = 4 * np.pi * np.degrees(1.0) ** 2
SPLIT = 3
# In widths of a cell: far enough to reach its diagonal neighbours.
NEIGHBOUR_REACH = 1.6


@dataclass(frozen=True, eq=False)
class SkyCells:
    """Rectangles in right ascension and declination that tile the sky. Edges are (cells, 2)."""

    ra_edges: FloatArray
    dec_edges: FloatArray

    @classmethod
    def even(cls, count: int) -> "SkyCells":
        """Nearly square cells of equal area, in rings."""
        parallels = np.linspace(0, np.pi, round(np.sqrt(np.pi * count) / 2) + 1)
        ends = np.unique(np.rint(count * (1 - np.cos(parallels)) / 2)).astype(int)
        sizes = np.diff(ends)
        ring = np.repeat(np.arange(sizes.size), sizes)[:, None]
        place = np.arange(count)[:, None] - ends[ring]
        sides = np.arange(2)
        return cls(
            2 * np.pi * (place + sides) / sizes[ring], np.arcsin(2 * ends[ring + sides] / count - 1)
        )

    @property
    def centres(self) -> tuple[FloatArray, FloatArray]:
        return self.ra_edges.mean(axis=1), np.arcsin(np.sin(self.dec_edges).mean(axis=1))

    @property
    def shares(self) -> FloatArray:
        """Each cell's share of the sky."""
        return (np.diff(self.ra_edges) * np.diff(np.sin(self.dec_edges)))[:, 0] / (4 * np.pi)

    def nearest(self, directions: FloatArray) -> IntArray:
        """The cell whose centre is nearest to each unit vector (…, 3)."""
        return KDTree(unit_vectors(*self.centres).T).query(directions)[1]

    def around(self, chosen: BoolArray) -> BoolArray:
        """The chosen cells, and those beside them that are not already far smaller."""
        vectors, widths = unit_vectors(*self.centres), np.sqrt(4 * np.pi * self.shares)
        own = widths[chosen, None]
        near = vectors.T[chosen] @ vectors > np.cos(NEIGHBOUR_REACH * (own + widths) / 2)
        return chosen | (near & (widths > own / 2)).any(axis=0)

    def split(self, chosen: BoolArray) -> tuple["SkyCells", IntArray]:
        """With the chosen cells cut in three both ways; and each new cell's parent."""
        parts = np.where(chosen, SPLIT, 1)
        parents = np.repeat(np.arange(parts.size), parts**2)
        child = np.arange(parents.size) - np.searchsorted(parents, parents)

        def cut(edges: FloatArray, place: IntArray) -> FloatArray:
            step = (np.diff(edges) / parts[:, None])[parents]
            return edges[parents, :1] + step * (place[:, None] + np.arange(2))

        row, column = np.divmod(child, SPLIT)
        return SkyCells(cut(self.ra_edges, column), cut(self.dec_edges, row)), parents


def sky_cells(count: int, target_deg: tuple[float, float] | None) -> SkyCells:
    """The whole sky, or one cell of no size at the target."""
    if target_deg is None:
        return SkyCells.even(count)
    return SkyCells(*np.tile(np.radians(target_deg)[:, None, None], 2))
