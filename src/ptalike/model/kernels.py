"""Processes with a kernel, as F diag(φ) Fᵀ.

TOAs take their delays from nodes through a sparse U, and the nodes have covariance σ² L Lᵀ. So
F = U L, and every φ is σ².
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, sparse

from ptalike.constants import DAY, REFERENCE_RADIO_FREQUENCY_MHZ, YEAR, FloatArray
from ptalike.data.kernels import ConjunctionWind, Kernel, KernelNoise
from ptalike.data.named_noise import full_name, term_names
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.model.bases import FourierBasis
from ptalike.model.dispersion import (
    DISPERSION_INDEX,
    selected,
    solar_wind_delays,
    wavelength_ratios,
)
from ptalike.model.priors import Uniform
from ptalike.model.signals import Process
from ptalike.model.spectrum import Spectrum

# enterprise_extensions' year for periods, its floor on each node's variance, and its bands.
PERIOD_UNIT = 3.16e7
NODE_FLOOR = 500.0**-2
DEFAULT_BAND_MHZ = 200.0
MOST_NODES = 5000
PRIORS = {KernelNoise: Uniform(-10, -4), ConjunctionWind: Uniform(-4, 2)}
FLAT = Spectrum(lambda f, log10_sigma: 100.0**log10_sigma + 0 * f, {"log10_sigma": None})

# U, from the TOAs' times and radio frequencies.
Placing = Callable[[FloatArray, FloatArray], sparse.csr_array]


@dataclass(frozen=True, eq=False)
class KernelBasis(FourierBasis):
    """U L in place of sines and cosines. Its frequencies are zero, and only count column pairs."""

    placing: Placing
    root: FloatArray

    @classmethod
    def of(cls, placing: Placing, root: FloatArray) -> "KernelBasis":
        pairs = max(1, (len(root) + 1) // 2)
        padded = np.pad(root, [(0, 0), (0, 2 * pairs - len(root))])
        return cls(np.zeros(pairs), np.ones(pairs), placing, padded)

    def columns(self, times: FloatArray) -> FloatArray:
        return self.placing(times, np.full(times.size, REFERENCE_RADIO_FREQUENCY_MHZ)) @ self.root


@dataclass(frozen=True, eq=False)
class KernelProcess(Process):
    fourier: KernelBasis

    def columns(self, pulsar: Pulsar) -> FloatArray:
        # A DM measurement is in the cell of its TOA.
        radio = np.resize(pulsar.radio_frequencies_mhz[: pulsar.n_toas], pulsar.toas.size)
        placed = self.fourier.placing(pulsar.toas - self.origin, radio)
        columns = placed @ self.fourier.root
        return (
            pulsar.achromatic(columns) if self.weights is None else self.weights[:, None] * columns
        )


def kernel_process(pulsar: Pulsar, noise: Kernel, free: bool) -> KernelProcess:
    """Free, or fixed at the entry's size. The prior is widened to hold that size."""
    index = noise.chromatic_index if isinstance(noise, KernelNoise) else DISPERSION_INDEX
    chosen = selected(pulsar, noise.selection, noise.name, index)
    rows = chosen & pulsar.is_toa
    origin = float(pulsar.toas[rows].min())
    times = pulsar.toas[rows] - origin
    if isinstance(noise, KernelNoise):
        size = noise.log10_sigma
        weights = wavelength_ratios(pulsar, noise.name, index != 0) ** index
        basis = _kernel_basis(noise, times, pulsar.radio_frequencies_mhz[rows], pulsar.name)
    else:
        size, weights = noise.log10_density_sigma, solar_wind_delays(pulsar, noise.name)
        basis = _conjunction_basis(times, np.asarray(pulsar.with_sun().sun_angles)[rows])
    name, usual = full_name(pulsar.name, noise.name), PRIORS[type(noise)]
    prior = Uniform(min(usual.low, size), max(usual.high, size))
    size_name, *_ = term_names(pulsar.name, noise).values()
    parameters = {size_name: prior if free else size}
    return KernelProcess(name, parameters, FLAT, basis, origin, weights * chosen)


def _kernel_basis(
    noise: KernelNoise, times: FloatArray, radio_mhz: FloatArray, pulsar_name: str
) -> KernelBasis:
    spacing = noise.spacing_days * DAY
    if noise.log10_length_mhz is None:
        steps = np.unique(np.r_[np.floor(times / spacing), np.ceil(times / spacing)])
        nodes, node_mhz = spacing * steps, np.zeros(steps.size)
        placing: Placing = partial(_triangles, nodes, spacing)
    else:
        placing = _cells(times, radio_mhz, spacing, noise.band_mhz or DEFAULT_BAND_MHZ)
        members = placing(times, radio_mhz)
        nodes, node_mhz = (values @ members / members.sum(axis=0) for values in (times, radio_mhz))
    if nodes.size > MOST_NODES:
        raise InputError(
            f"pulsar {pulsar_name}: {noise.name} would have {nodes.size:,} nodes, and the limit is "
            f"{MOST_NODES:,}; raise its spacing_days"
        )
    return KernelBasis.of(
        placing, linalg.cholesky(_correlation(noise, nodes, node_mhz), lower=True)
    )


def _correlation(noise: KernelNoise, nodes: FloatArray, node_mhz: FloatArray) -> FloatArray:
    """The nodes' covariance at σ = 1."""
    if noise.log10_length_days is None:
        return np.eye(nodes.size)
    lags = nodes[:, None] - nodes
    exponent = 0.5 * (lags / (10**noise.log10_length_days * DAY)) ** 2
    if noise.log10_period_years is not None and noise.log10_periodic_gamma is not None:
        phases = np.pi * lags / (10**noise.log10_period_years * PERIOD_UNIT)
        exponent += 10**noise.log10_periodic_gamma * np.sin(phases) ** 2
    if noise.log10_length_mhz is not None and noise.log10_mixture is not None:
        apart = (node_mhz[:, None] - node_mhz) / 10**noise.log10_length_mhz
        mixture = 10**noise.log10_mixture
        exponent += mixture * np.log1p(apart**2 / (2 * mixture))
    return np.exp(-exponent) + NODE_FLOOR * np.eye(nodes.size)


def _conjunction_basis(times: FloatArray, sun_angles: FloatArray) -> KernelBasis:
    """Conjunctions are whole years from the TOA nearest the Sun, and strictly within the span."""
    nearest, span = times[sun_angles.argmin()], times.max()
    nodes = nearest + YEAR * np.arange(-(nearest // YEAR), span // YEAR + 1)
    nodes = nodes[(nodes > 0) & (nodes < span)]
    return KernelBasis.of(partial(_triangles, nodes, YEAR), np.eye(nodes.size))


def _triangles(
    nodes: FloatArray, spacing: float, times: FloatArray, radio_mhz: FloatArray
) -> sparse.csr_array:
    """Linear interpolation: a node's weight falls to zero at one `spacing` from it."""
    following = np.searchsorted(nodes, times)
    columns = np.column_stack([following - 1, following]).ravel()
    exists = (columns >= 0) & (columns < nodes.size)
    rows, columns = np.repeat(np.arange(times.size), 2)[exists], columns[exists]
    weights = np.maximum(1 - np.abs(times[rows] - nodes[columns]) / spacing, 0.0)
    return sparse.csr_array((weights, (rows, columns)), (times.size, nodes.size))


def _cells(times: FloatArray, radio_mhz: FloatArray, spacing: float, band_mhz: float) -> Placing:
    """Bands count from the lowest frequency. In each, a cell starts at the first TOA left over."""
    bands = (radio_mhz - radio_mhz.min()) // band_mhz
    starts = []
    for band in np.unique(bands):
        left = np.sort(times[bands == band])
        while left.size:
            starts.append((band, left[0]))
            left = left[np.searchsorted(left - left[0], spacing) :]
    return partial(_in_cells, np.array(starts), radio_mhz.min(), spacing, band_mhz)


def _in_cells(
    starts: FloatArray,
    lowest_mhz: float,
    spacing: float,
    band_mhz: float,
    times: FloatArray,
    radio_mhz: FloatArray,
) -> sparse.csr_array:
    bands = (radio_mhz - lowest_mhz) // band_mhz
    members = [
        np.flatnonzero((bands == band) & (times >= start) & (times - start < spacing))
        for band, start in starts
    ]
    rows, ends = np.concatenate(members), np.cumsum([0, *map(len, members)])
    return sparse.csc_array((np.ones(rows.size), rows, ends), (times.size, len(starts))).tocsr()
