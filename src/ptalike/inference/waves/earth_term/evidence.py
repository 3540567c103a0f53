"""The evidence for a wave at each frequency, for one background: a sum over sky and scale."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.grids.grid import trapezoid_weights
from ptalike.inference.waves.earth_term.amplitudes import AmplitudeForm, amplitude_form
from ptalike.inference.waves.earth_term.products import Products

# Frequencies times directions handled at once: few enough to stay in the processor's cache.
CHUNK_POINTS = 4096
# Exponentials of less than this add nothing, and are slow once they underflow.
LOWEST_EXPONENT = -200.0


@dataclass(frozen=True, eq=False)
class WavePrior:
    """Antenna `patterns` (pulsars, 2, directions), each direction's prior `weights`, and the σs.

    A direction of no weight is only looked at: an injection's own is one.
    """

    patterns: FloatArray
    weights: FloatArray
    scales: FloatArray

    def chunks(self, n_frequencies: int) -> Iterator[slice]:
        step = max(1, CHUNK_POINTS // self.weights.size)
        return (slice(start, start + step) for start in range(0, n_frequencies, step))


@dataclass(frozen=True, eq=False)
class Evidence:
    """At each frequency: ln of the evidence ratio, and the posteriors given that frequency.

    `sky` is a density relative to the prior, shape (frequencies, directions). `scale` is a
    probability, shape (frequencies, scales). Where M is indefinite `ln_ratio` is −∞.
    """

    ln_ratio: FloatArray
    sky: FloatArray
    scale: FloatArray

    @classmethod
    def empty(cls, n_frequencies: int, prior: WavePrior) -> "Evidence":
        return cls(
            np.full(n_frequencies, -np.inf),
            np.zeros((n_frequencies, prior.weights.size)),
            np.zeros((n_frequencies, prior.scales.size)),
        )

    def plus(self, other: "Evidence", ln_weight: float) -> "Evidence":
        """The mixture of this and a weighted other."""
        added = other.ln_ratio + ln_weight
        total = np.logaddexp(self.ln_ratio, added)
        share = np.exp(added - np.where(np.isfinite(total), total, 0.0))[:, None]
        return Evidence(
            total,
            (1 - share) * self.sky + share * other.sky,
            (1 - share) * self.scale + share * other.scale,
        )


@dataclass(frozen=True, eq=False)
class SkyIntegrator:
    """Sums over sky and scale, and reuses a frequency's last sum while its terms stay the same.

    A steep background hardly touches high frequencies, and a faint one touches none. The terms
    compared are those at the widest scale, where a change of background counts most.
    """

    prior: WavePrior
    tolerance: float
    _last: dict[int, tuple[FloatArray, tuple[float, FloatArray, FloatArray]]] = field(
        default_factory=dict
    )

    def __call__(self, products: Products) -> Evidence:
        """The ratio is to the same background with no wave."""
        evidence = Evidence.empty(len(products.data), self.prior)
        for chunk in self.prior.chunks(len(products.data)):
            form = amplitude_form(*products.on_sky(self.prior.patterns, chunk))
            # An indefinite M has no Gaussian integral at a wide scale, and a meaningless spike at
            # a narrower one. Its neighbours on the sky are nearly as bad, so they go with it.
            rows = np.flatnonzero(form.definite.all(axis=1))
            widest = np.concatenate(form.take(rows.tolist()).terms(self.prior.scales[-1:]))
            terms = dict(zip(rows.tolist(), widest.swapaxes(0, 1), strict=True))
            stale = [row for row in terms if not self._unchanged(chunk.start + row, terms[row])]
            if stale:
                for row, *found in zip(stale, *self._sums(form.take(stale)), strict=True):
                    self._last[chunk.start + row] = terms[row].copy(), tuple(found)
            for index in chunk.start + rows:
                ln_ratio, evidence.sky[index], evidence.scale[index] = self._last[index][1]
                evidence.ln_ratio[index] = ln_ratio
        return evidence

    def _unchanged(self, index: int, terms: FloatArray) -> bool:
        if index not in self._last:
            return False
        return bool(np.abs(terms - self._last[index][0]).sum(axis=0).max() < self.tolerance)

    def _sums(self, form: AmplitudeForm) -> tuple[FloatArray, FloatArray, FloatArray]:
        weights, scale_weights = self.prior.weights, trapezoid_weights(self.prior.scales.size)
        values = form.ln_integral(self.prior.scales)
        peak = values.max(axis=0)[:, weights > 0].max(axis=1)
        values -= peak[:, None]
        np.exp(values.clip(LOWEST_EXPONENT, -LOWEST_EXPONENT, out=values), out=values)
        by_scale = (values @ weights).T * scale_weights
        total = by_scale.sum(axis=1, keepdims=True)
        sky = np.tensordot(scale_weights, values, axes=1)
        return peak + np.log(total[:, 0]), sky / total, by_scale / total


def f_statistic_map(products: Products, prior: WavePrior) -> FloatArray:
    """F_e, shape (frequencies, directions)."""
    chunks = prior.chunks(len(products.data))
    forms = (amplitude_form(*products.on_sky(prior.patterns, chunk)) for chunk in chunks)
    return np.vstack([form.f_statistic() for form in forms])
