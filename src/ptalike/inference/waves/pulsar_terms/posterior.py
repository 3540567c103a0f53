"""Join the bands into one posterior."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logsumexp, softmax

from ptalike.constants import FloatArray
from ptalike.inference.waves.pulsar_terms.band import KEPT_DRAWS, LOUD, Band, resampled
from ptalike.inference.waves.pulsar_terms.prior import FREQUENCY, RA, SIN_DEC
from ptalike.inference.waves.pulsar_terms.sky_map import directions_of

# A band with less of the posterior than this, allowing for its error, does not matter to it.
SLIGHT_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class BinaryPosterior:
    """Under the prior that is uniform in log strain. `edges` are the bands', in Hz.

    A loud peak may lie across an edge, and the two Bayes factors are then too rough to share it
    out. `joined` holds the first of those bands' index, and a run over both.
    """

    edges: FloatArray
    bands: Sequence[Band]
    joined: tuple[int, Band] | None = None

    @cached_property
    def ln_profile(self) -> FloatArray:
        return np.array([band.ln_bayes_factor for band in self.bands])

    @cached_property
    def _parts(self) -> tuple[list[Band], FloatArray]:
        """The runs that make up the posterior, and ln of each one's share of the Bayes factor."""
        parts, edges = list(self.bands), self.edges
        if self.joined:
            first, both = self.joined
            parts[first : first + 2], edges = [both], np.delete(edges, first + 1)
        widths = np.diff(np.log(edges)) if len(parts) > 1 else np.ones(1)
        return parts, np.log(widths / widths.sum()) + [part.ln_bayes_factor for part in parts]

    @cached_property
    def _shares(self) -> FloatArray:
        return softmax(self._parts[1])

    @cached_property
    def _errors(self) -> FloatArray:
        return np.array([part.ln_bayes_factor_error for part in self._parts[0]])

    @property
    def ln_bayes_factor(self) -> float:
        return float(logsumexp(self._parts[1]))

    @property
    def ln_bayes_factor_error(self) -> float:
        return float(np.linalg.norm(self._shares * self._errors))

    @property
    def converged(self) -> bool:
        return all(part.converged for part in [*self.bands, *self._parts[0]])

    @property
    def share_error(self) -> float:
        """The largest error in any run's share of the posterior."""
        changes = self._shares[:, None] * (np.eye(self._shares.size) - self._shares) * self._errors
        return float(np.linalg.norm(changes, axis=1).max())

    def straddled(self) -> int | None:
        """The first of two neighbouring bands that share a loud peak."""
        best, ln_shares = int(self._shares.argmax()), self._parts[1] - self.ln_bayes_factor
        beside = [index for index in (best - 1, best + 1) if 0 <= index < ln_shares.size]
        if not beside or self.ln_profile[best] < LOUD:
            return None
        rival = max(beside, key=lambda index: ln_shares[index])
        doubt = 2 * np.hypot(self._errors[best], self._errors[rival])
        return min(best, rival) if ln_shares[rival] + doubt > np.log(SLIGHT_SHARE) else None

    @cached_property
    def draws(self) -> FloatArray:
        """Shape (2, draws, axes + 1): from the chains' first halves, and from their second."""
        halves = np.concatenate([np.split(part.draws, 2) for part in self._parts[0]], axis=1)
        return halves[:, resampled(np.repeat(self._shares, KEPT_DRAWS // 2), KEPT_DRAWS)]

    @property
    def directions(self) -> FloatArray:
        return directions_of(self.draws[..., RA], self.draws[..., SIN_DEC])

    @property
    def background(self) -> FloatArray:
        return self._shares @ [part.background for part in self._parts[0]]

    @property
    def frequency_mass(self) -> FloatArray:
        if not self.joined:
            return self._shares
        first, both = self.joined
        lower = np.mean(both.draws[:, FREQUENCY] < np.log(self.edges[first + 1]))
        mass = np.insert(self._shares, first, self._shares[first])
        mass[first : first + 2] *= lower, 1 - lower
        return mass

    def frequency_quantile(self, share: float) -> float:
        return float(np.exp(np.quantile(self.draws[..., FREQUENCY], share)))

    def frequency_level(self, frequency: float) -> float:
        """The probability of the narrowest equal-tailed interval that holds `frequency`."""
        offsets = self.draws[..., FREQUENCY] - np.log(frequency)
        return float(abs(np.sign(offsets.round(9)).mean()))


@dataclass(frozen=True, eq=False, kw_only=True)
class MappedPosterior(BinaryPosterior):
    """On cells of the sky and bins of strain, as the Earth-term search gives it.

    `levels` has the cells' credible levels, and then that of any injected direction. `changes`
    holds the change in ln B if an axis keeps every second point.
    """

    sky_density: FloatArray
    sky_mass: FloatArray
    levels: FloatArray
    scale_mass: FloatArray
    changes: dict[str, float]
    exists: bool = True

    def sky_levels(self) -> FloatArray:
        return self.levels

    def halving_changes(self) -> dict[str, float]:
        return self.changes
