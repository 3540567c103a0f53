"""The compiled likelihood of a binary, given all that makes the pulsars independent.

Each pulsar's likelihood is averaged over a lattice of distances and pulsar phases. The lattice's
offset is part of the Markov chain's state, and uniform under the prior. So the chain is exact for
a lattice of any size, and the size sets only how well it mixes (a pseudo-marginal method).

The response is that of model/binary.py, compiled. A sinusoid's coefficients are one complex number,
sine + i cosine.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.inference.waves.pulsar_terms import prior as axes
from ptalike.inference.waves.pulsar_terms.compiling import compiled, inlined
from ptalike.inference.waves.pulsar_terms.prior import BinaryPrior
from ptalike.inference.waves.pulsar_terms.tables import STENCIL, Tables
from ptalike.model import antenna, binary

MOST_DISTANCES = 32
MOST_PHASES = 256
# A term this far below the largest, in its logarithm, is left out of a sum.
NEGLIGIBLE = 16.0
TURNS = np.exp(2j * np.pi / np.maximum(np.arange(MOST_PHASES + 1), 1))

Weights = tuple[float, float, float, float]
merger_rate = compiled(binary.merger_rate)
heaviest_chirp_mass = compiled(binary.heaviest_chirp_mass)
pulsar_term_gain = inlined(binary.pulsar_term_gain)
wave_amplitudes = compiled(binary.wave_amplitudes)
antenna_pattern = inlined(antenna.antenna_pattern)
earth_term = inlined(binary.earth_term)


class Scratch(NamedTuple):
    """Each pulsar's Earth term at unit loudness, and 1 − cos of its angle to the source; and room
    for one lattice."""

    earth: NDArray[np.complex128]
    away: FloatArray
    values: FloatArray


def scratch_for(n_pulsars: int) -> Scratch:
    lattice = np.empty(MOST_DISTANCES * MOST_PHASES)
    return Scratch(np.empty(n_pulsars, dtype=complex), np.empty(n_pulsars), lattice)


@inlined
def _at(prior: BinaryPrior, point: FloatArray, axis: int) -> float:
    return prior.low[axis] + point[axis] * (prior.high[axis] - prior.low[axis])


@inlined
def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@compiled
def place(point: FloatArray, prior: BinaryPrior, scratch: Scratch) -> tuple[float, float, float]:
    """Fill `scratch` for this binary. Gives its frequency, merger rate, and loudness per strain."""
    frequency = math.exp(_at(prior, point, axes.FREQUENCY))
    lightest = prior.low[axes.MASS]
    heaviest = min(prior.high[axes.MASS], math.log10(heaviest_chirp_mass(frequency, prior.span)))
    mass = 10.0 ** (lightest + point[axes.MASS] * (heaviest - lightest))
    ra, sin_dec = _at(prior, point, axes.RA), _at(prior, point, axes.SIN_DEC)
    source = math.cos(ra), math.sin(ra), math.sqrt(1 - sin_dec * sin_dec), sin_dec
    amplitudes = wave_amplitudes(
        _at(prior, point, axes.COS_INCLINATION),
        _at(prior, point, axes.PHASE_DIFFERENCE),
        _at(prior, point, axes.PHASE_SUM),
    )
    earth, positions, power = scratch.earth, prior.positions, 1e-300
    for a in range(len(earth)):
        position = positions[a, 0], positions[a, 1], positions[a, 2]
        plus, cross, cos_angle = antenna_pattern(position, source)
        sine, cosine = earth_term(amplitudes, plus, cross)
        earth[a], scratch.away[a] = complex(sine, cosine), max(1 - cos_angle, 0.0)
        power += prior.sensitivities[a] * _dot(earth[a], earth[a])
    loudness = math.sqrt(power)
    for a in range(len(earth)):
        earth[a] *= 1 / loudness
    return frequency, merger_rate(frequency, mass), loudness / (2 * np.pi * frequency)


@inlined
def light_time(quantiles: FloatArray, pulsar: int, share: float) -> float:
    spot = share * (quantiles.shape[1] - 1)
    index = min(int(spot), quantiles.shape[1] - 2)
    below = quantiles[pulsar, index]
    return below + (spot - index) * (quantiles[pulsar, index + 1] - below)


@inlined
def stencil(spot: float) -> tuple[int, Weights]:
    """The first of four nodes about `spot`, and their weights in cubic interpolation."""
    index = int(spot)
    t = spot - index
    outer, inner = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
    return index - 1, (-outer * (t - 2), inner * (t - 1), -inner * t, outer * (t + 1))


@inlined
def _products(
    data: FloatArray, near: FloatArray, pulsar: int, first: int, weights: Weights
) -> tuple[complex, float, complex]:
    """d, m and n, such that coefficients c add Re(c d*) − ½ m |c|² − ½ Re(c² n*) to ln L."""
    sine = cosine = mean = excess = mixed = 0.0
    for k in range(STENCIL):
        sine += weights[k] * data[pulsar, 2 * (first + k)]
        cosine += weights[k] * data[pulsar, 2 * (first + k) + 1]
        for lag in range(STENCIL - k):
            both = weights[k] * weights[k + lag] * (2.0 if lag else 1.0)
            mean += both * near[pulsar, first + k, lag, 0]
            excess += both * near[pulsar, first + k, lag, 1]
            mixed += both * near[pulsar, first + k, lag, 2]
    return complex(sine, cosine), mean, complex(excess, mixed)


@compiled
def lattice_means(
    frequency: float,
    rate: float,
    loudness: float,
    prior: BinaryPrior,
    tables: Tables,
    scratch: Scratch,
    offsets: FloatArray,
    fineness: float,
    out: FloatArray,
) -> float:
    """The ln L ratio to no wave of the binary last placed, each pulsar's averaged over a lattice.

    A row of `offsets` holds a distance's quantile, and the cosine and sine of a pulsar phase. A
    `fineness` of 0 makes each lattice that one point. A row of `out` receives the pulsar's ln L,
    and its lattice's numbers of distances and phases. If its fourth entry is a positive uniform
    number, that picks a point of the lattice by likelihood, whose index replaces it.
    """
    values, cross, quantiles = scratch.values, tables.cross, prior.light_times
    start, per_hz, tail = tables.start, 1 / tables.step, quantiles.shape[1] // 32
    first, weights = stencil((frequency - start) * per_hz)
    column = np.uintp(2 * (first - tables.first_earth))
    total = 0.0
    for a in range(len(offsets)):
        earth, ageing = scratch.earth[a] * loudness, rate * scratch.away[a]
        power = _dot(earth, earth)
        data, mean, uneven = _products(tables.data, tables.near, a, first, weights)
        ln_earth = _dot(earth, data) - (mean * power + _dot(earth * earth, uneven)) / 2

        # A pulsar term's peak is about 1/SNR wide, in phase and in cycles over the span.
        near = pulsar_term_gain(ageing * quantiles[a, tail])
        far = pulsar_term_gain(ageing * quantiles[a, quantiles.shape[1] - 1 - tail])
        highest, lowest = frequency / (near * near * near), frequency / (far * far * far)
        typical = tables.near[a, int(((highest + lowest) / 2 - start) * per_hz), 0, 0] * near * far
        snr = math.sqrt(power * typical) * fineness
        n_distances = 1 + int(min((highest - lowest) * prior.span * snr, MOST_DISTANCES - 1.0))
        n_phases = 1 + int(min(fineness + 3 * snr, MOST_PHASES - 1.0))

        turn, offset = TURNS[n_phases], complex(offsets[a, 1], offsets[a, 2]) * math.sqrt(power)
        peak, share = -1e300, offsets[a, 0]
        for i in range(n_distances):
            gain = pulsar_term_gain(ageing * light_time(quantiles, a, share))
            share += 1 / n_distances
            share -= int(share)
            row, row_weights = stencil((frequency / (gain * gain * gain) - start) * per_hz)
            data, mean, uneven = _products(tables.data, tables.near, a, row, row_weights)
            ss = sc = cs = cc = 0.0
            for k in range(STENCIL):
                sine, cosine = np.uintp(2 * (row + k)), np.uintp(2 * (row + k) + 1)
                for e in range(STENCIL):
                    both, at = row_weights[k] * weights[e], column + np.uintp(2 * e)
                    ss += both * cross[a, sine, at]
                    sc += both * cross[a, sine, at + np.uintp(1)]
                    cs += both * cross[a, cosine, at]
                    cc += both * cross[a, cosine, at + np.uintp(1)]
            data -= complex(ss * earth.real + sc * earth.imag, cs * earth.real + cc * earth.imag)
            term, constant = offset * gain, -mean * power * gain * gain / 2
            for j in range(n_phases):
                value = constant + _dot(term, data) - _dot(term * term, uneven) / 2
                values[i * n_phases + j] = value
                peak = max(peak, value)
                term *= turn

        count, summed = n_distances * n_phases, 0.0
        for index in range(count):
            if values[index] > peak - NEGLIGIBLE:
                summed += math.exp(values[index] - peak)
            values[index] = summed
        out[a, 0] = ln_earth + peak + math.log(summed / count)
        out[a, 1], out[a, 2] = n_distances, n_phases
        total += out[a, 0]
        chosen = 0
        while chosen < count - 1 and values[chosen] < out[a, 3] * summed:
            chosen += 1
        out[a, 3] = chosen
    return total


@compiled
def shift(offsets: FloatArray, pulsar: int, quantile: float, turns: float) -> None:
    share, angle = offsets[pulsar, 0] + quantile, 2 * np.pi * turns
    phase = complex(offsets[pulsar, 1], offsets[pulsar, 2])
    phase *= complex(math.cos(angle), math.sin(angle))
    offsets[pulsar, 0] = share - int(share)
    offsets[pulsar, 1], offsets[pulsar, 2] = phase.real, phase.imag


@compiled
def fill_wave(
    frequency: float,
    rate: float,
    prior: BinaryPrior,
    tables: Tables,
    scratch: Scratch,
    terms: FloatArray,
    columns: FloatArray,
    rows: FloatArray,
) -> None:
    """Add the binary last placed, at unit loudness, to the `rows` of `columns`.

    `terms` holds each pulsar's distance and phase, as the offsets of `lattice_means` do.
    """
    for a in range(len(rows)):
        earth = scratch.earth[a]
        delay = scratch.away[a] * light_time(prior.light_times, a, terms[a, 0])
        gain = pulsar_term_gain(rate * delay)
        at_pulsar = complex(terms[a, 1], terms[a, 2]) * (math.sqrt(_dot(earth, earth)) * gain)
        for own, term in ((frequency, earth), (frequency / (gain * gain * gain), at_pulsar)):
            first, weights = stencil((own - tables.start) / tables.step)
            for k in range(STENCIL):
                sine = 2 * (first + k)
                for row in range(rows.shape[1]):
                    sinusoid = complex(columns[a, sine, row], columns[a, sine + 1, row])
                    rows[a, row] += weights[k] * _dot(term, sinusoid)
