"""The compiled loop over a free spectrum's frequencies.

With one frequency's signal taken out, a pulsar is two independent measurements of its sine and
cosine there. `measured` (pulsars, 2, 4) holds each one's information z, its pull h (z times the
measured value) and its direction. Rank-one updates then carry the pulsar to the next frequency.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ptalike.constants import FloatArray
from ptalike.solvers.compiled import LOWER_NORMAL_TRANSPOSED, ONE_ZERO, compiled, dgemm, dpotrf

# The share c, the modes of U that are integrated out, and the rest of the shared part.
Split = tuple[float, FloatArray, FloatArray]
# Each frequency's (offset, scale, uniform) as in `Scores`; its score, then independent proposals;
# and ln of the prior over the proposal density at each of those.
Trials = tuple[FloatArray, FloatArray, FloatArray]
Scratch = tuple[FloatArray, FloatArray, FloatArray, FloatArray, NDArray[np.int32]]

# Taking out a signal subtracts from 1. Rounding must not leave less than this.
SMALLEST_REMAINDER = 1e-13
MOST_SHRINKINGS = 100


def move_frequencies(
    response: FloatArray,
    filtered: FloatArray,
    split: Split,
    shared: FloatArray,
    trials: Trials,
    nodes: tuple[FloatArray, FloatArray],
    rng: np.random.Generator,
) -> None:
    """Draw each ρ, then its shared part. `response` and `filtered` are Z and x, and are spoilt.

    The first column of the trials gets the new scores. `nodes` has values of log10 ρ, and room for
    each frequency's conditional ln L at them.
    """
    (n_pulsars, n_modes), n_frequencies = split[1].shape, len(trials[0])
    scratch = (
        np.empty((n_pulsars, 3 * n_modes)),
        np.empty((3 * n_modes, n_modes)),
        np.empty((2 * n_modes, 2 * n_modes)),
        np.empty(2 * n_modes),
        np.empty(5, np.int32),
    )
    uniform = 1 - rng.random((n_frequencies, trials[1].shape[1] + 1 + MOST_SHRINKINGS))
    normal = rng.standard_normal((n_frequencies, 2 * n_modes + 1))
    room = np.empty((n_pulsars, 2, 4)), np.empty((n_pulsars, 2)), np.empty((2, shared.shape[1]))
    _move(response, filtered, split, shared, trials, nodes, uniform, normal, room, scratch)


@compiled
def _move(
    response: FloatArray,
    filtered: FloatArray,
    split: Split,
    shared: FloatArray,
    trials: Trials,
    nodes: tuple[FloatArray, FloatArray],
    uniform: FloatArray,
    normal: FloatArray,
    room: tuple[FloatArray, FloatArray, FloatArray],
    scratch: Scratch,
) -> None:
    (share, modes, uncollapsed), (priors, points, ln_weights) = split, trials
    (measured, remainders, lines), (_, _, factor, pull, _) = room, scratch
    n_modes, n_points = modes.shape[1], points.shape[1]
    for k in range(len(priors)):
        if priors[k, 1] == 0:
            continue
        j, old = 2 * k, _rho(points[k, 0], priors[k])
        _take_out(response, filtered, shared, j, old, share, measured, remainders)
        for node in range(nodes[0].size):
            nodes[1][k, node] = _ln_likelihood(10 ** nodes[0][node], j, measured, split, scratch)

        chosen, current = 0, _ln_likelihood(old, j, measured, split, scratch)
        for trial in range(1, n_points):
            other = _ln_likelihood(_rho(points[k, trial], priors[k]), j, measured, split, scratch)
            gain = other - current + ln_weights[k, trial] - ln_weights[k, chosen]
            if gain > np.log(uniform[k, trial]):
                chosen, current = trial, other

        # Elliptical slice sampling finds a peak of any width, with no proposal to learn.
        start, level = points[k, chosen], current + np.log(uniform[k, 0])
        high = 2 * np.pi * uniform[k, n_points]
        low, new = high - 2 * np.pi, old
        for turn in range(1, MOST_SHRINKINGS + 1):
            angle = low + (high - low) * uniform[k, n_points + turn]
            points[k, 0] = start * np.cos(angle) + normal[k, -1] * np.sin(angle)
            new = _rho(points[k, 0], priors[k])
            if _ln_likelihood(new, j, measured, split, scratch) >= level:
                break
            low, high = (angle, high) if angle < 0 else (low, angle)

        # The last evaluation has left the factor and the whitened pull of the collapsed modes.
        for m in range(2 * n_modes - 1, -1, -1):
            total = pull[m] + normal[k, m]
            for n in range(m + 1, 2 * n_modes):
                total -= factor[m, n] * pull[n]
            pull[m] = total / factor[m, m]
        for a in range(len(shared)):
            sine, cosine = uncollapsed[a, j], uncollapsed[a, j + 1]
            for m in range(n_modes):
                sine += modes[a, m] * pull[m]
                cosine += modes[a, m] * pull[n_modes + m]
            shift = new * sine - old * shared[a, j], new * cosine - old * shared[a, j + 1]
            shared[a, j], shared[a, j + 1] = sine, cosine
            variances = share * old * old, share * new * new
            _carry(response[a], filtered[a], j, shift, variances, measured[a], remainders[a], lines)


@compiled
def _rho(score: float, prior: FloatArray) -> float:
    unit = 0.5 * math.erfc(-score / np.sqrt(2.0)) if prior[2] else score
    return 10 ** (prior[0] + prior[1] * unit)


@compiled
def _take_out(
    response: FloatArray,
    filtered: FloatArray,
    shared: FloatArray,
    j: int,
    rho: float,
    share: float,
    measured: FloatArray,
    remainders: FloatArray,
) -> None:
    """Fill `measured` for columns j and j + 1, as if they held no signal of this process."""
    for a in range(len(response)):
        ss, sc, cc = response[a, j, j], response[a, j, j + 1], response[a, j + 1, j + 1]
        angle = 0.5 * np.arctan2(2 * sc, ss - cc)
        p, q = np.cos(angle), np.sin(angle)
        for i in range(2):
            information = max(p * p * ss + 2 * p * q * sc + q * q * cc, 0.0)
            remainder = max(1 - share * rho * rho * information, SMALLEST_REMAINDER)
            pull = p * filtered[a, j] + q * filtered[a, j + 1]
            pull += information * rho * (p * shared[a, j] + q * shared[a, j + 1])
            measured[a, i, 0], measured[a, i, 1] = information / remainder, pull / remainder
            measured[a, i, 2], measured[a, i, 3], remainders[a, i] = p, q, remainder
            p, q = -q, p


@compiled
def _ln_likelihood(
    rho: float, j: int, measured: FloatArray, split: Split, scratch: Scratch
) -> float:
    """Of one ρ, with the own shares and the collapsed modes integrated out."""
    (share, modes, uncollapsed), (weighted, gram, factor, pull, sizes) = split, scratch
    (n_pulsars, n_modes), variance = modes.shape, share * rho * rho
    total, product = 0.0, 1.0
    for m in range(2 * n_modes):
        pull[m] = 0.0
    for a in range(n_pulsars):
        ss = sc = cc = sine = cosine = 0.0
        for i in range(2):
            z, h, p, q = measured[a, i, 0], measured[a, i, 1], measured[a, i, 2], measured[a, i, 3]
            kept = 1 / (1 + variance * z)
            mean = rho * (p * uncollapsed[a, j] + q * uncollapsed[a, j + 1])
            total += kept * (0.5 * variance * h * h + mean * (h - 0.5 * z * mean))
            product *= kept
            z, h = rho * rho * kept * z, rho * kept * (h - z * mean)
            ss, sc, cc = ss + z * p * p, sc + z * p * q, cc + z * q * q
            sine, cosine = sine + h * p, cosine + h * q
        if product < 1e-100:
            total, product = total + 0.5 * np.log(product), 1.0
        for m in range(n_modes):
            u = modes[a, m]
            weighted[a, m], weighted[a, n_modes + m] = ss * u, sc * u
            weighted[a, 2 * n_modes + m] = cc * u
            pull[m] += sine * u
            pull[n_modes + m] += cosine * u
    total += 0.5 * np.log(product)
    if n_modes == 0:
        return total
    letter, size, one = LOWER_NORMAL_TRANSPOSED.ctypes.data, sizes.ctypes.data, ONE_ZERO.ctypes.data
    sizes[0], sizes[1], sizes[2], sizes[3] = n_modes, 3 * n_modes, n_pulsars, 2 * n_modes
    dgemm(
        letter + 1, letter + 2, size, size + 4, size + 8, one, modes.ctypes.data, size,
        weighted.ctypes.data, size + 4, one + 8, gram.ctypes.data, size,
    )  # fmt: skip
    for m in range(n_modes):
        for n in range(n_modes):
            factor[m, n], factor[m, n_modes + n] = gram[m, n], gram[n_modes + m, n]
            factor[n_modes + m, n_modes + n] = gram[2 * n_modes + m, n]
        factor[m, m] += 1.0
        factor[n_modes + m, n_modes + m] += 1.0
    dpotrf(letter, size + 12, factor.ctypes.data, size + 12, size + 16)
    for m in range(2 * n_modes):
        pull[m] /= factor[m, m]
        for n in range(m + 1, 2 * n_modes):
            pull[n] -= factor[m, n] * pull[m]
        total += 0.5 * pull[m] * pull[m] - np.log(factor[m, m])
    return total


@compiled
def _carry(
    response: FloatArray,
    filtered: FloatArray,
    j: int,
    shift: tuple[float, float],
    variances: tuple[float, float],
    measured: FloatArray,
    remainders: FloatArray,
    lines: FloatArray,
) -> None:
    """Update one pulsar's later columns for a `shift` of the mean, and the new variance."""
    (old, new), n = variances, len(filtered)
    for m in range(j, n):
        row = min(m, j + 1)
        filtered[m] -= shift[0] * response[j, m] + shift[1] * response[row, m + j + 1 - row]
    later, first, second = filtered[j + 2 :], response[j, j + 2 :], response[j + 1, j + 2 :]
    for i in range(2):
        z, p, q = measured[i, 0], measured[i, 2], measured[i, 3]
        gain = (new - old) / (remainders[i] * (1 + new * z))
        pulled, line = gain * (p * filtered[j] + q * filtered[j + 1]), lines[i]
        for m in range(later.size):
            line[m] = p * first[m] + q * second[m]
            later[m] -= pulled * line[m]
        line[-1] = gain
    for m in range(later.size):
        row_after, one, two = response[j + 2 + m, j + 2 + m :], lines[0, m:], lines[1, m:]
        by_one, by_two = lines[0, -1] * one[0], lines[1, -1] * two[0]
        for c in range(row_after.size):
            row_after[c] -= by_one * one[c] + by_two * two[c]
