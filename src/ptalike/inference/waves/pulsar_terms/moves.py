"""Metropolis steps for a binary of given loudness."""

import math

import numpy as np

from ptalike.constants import FloatArray
from ptalike.inference.mcmc import acceptance
from ptalike.inference.waves.pulsar_terms.compiling import cached, compiled
from ptalike.inference.waves.pulsar_terms.kernel import (
    Scratch,
    fill_wave,
    lattice_means,
    place,
    shift,
)
from ptalike.inference.waves.pulsar_terms.prior import MASS, N_AXES, BinaryPrior
from ptalike.inference.waves.pulsar_terms.tables import Tables

STEPS_PER_DRAW = 10
# A draw is a point of the unit cube and then these. Given the pulsar terms drawn with it, its ln L
# ratio at any loudness ρ is ρ · slope − ½ ρ² · curvature, and its strain is ρ / gain.
SLOPE, CURVATURE, GAIN = range(N_AXES, N_AXES + 3)
DRAW_SIZE = N_AXES + 3

accepts = compiled(acceptance.accepts)


@compiled
def propose(
    point: FloatArray, archive: FloatArray, rng: np.random.Generator, proposed: FloatArray
) -> None:
    """A symmetric proposal on the unit cube, whose faces are joined.

    Draws from the prior find peaks. Differences of earlier draws (differential evolution) follow
    a peak's shape, and at full length jump from one peak to another.
    """
    kind = rng.random()
    one, other = int(rng.random() * len(archive)), int(rng.random() * len(archive))
    scale = min(1.0, 0.15 * 10.0 ** rng.random())
    moved = 1.0 if rng.random() < 0.5 else 0.3
    sure = int(rng.random() * N_AXES)
    for axis in range(N_AXES):
        step = 0.0
        if kind < 0.07:
            step = rng.random() if axis == MASS else 0.0
        elif axis == sure or rng.random() < moved:
            if kind < 0.22:
                step = rng.random()
            elif kind < 0.30:
                step = (rng.random() - 0.5) * scale * scale * scale / 4
            else:
                step = archive[one, axis] - archive[other, axis]
                step = scale * (step - math.floor(step + 0.5))
        proposed[axis] = point[axis] + step - math.floor(point[axis] + step)


@cached
def advance(
    point: FloatArray,
    terms: FloatArray,
    loudness: float,
    prior_fields: tuple,
    table_fields: tuple,
    scratch_fields: tuple,
    work: FloatArray,
    archive: FloatArray,
    rng: np.random.Generator,
    columns: FloatArray,
    draws: FloatArray,
    wave: FloatArray,
) -> None:
    """Move `point` and its pulsar `terms`, fill `draws`, and add the last of them to `wave`.

    Plain tuples cross from Python far faster than named ones. `work` is (3, pulsars, 4) numbers.
    """
    prior, tables, scratch = (
        BinaryPrior(*prior_fields),
        Tables(*table_fields),
        Scratch(*scratch_fields),
    )
    current, tried, fresh, pulsars = work[0], work[1], work[2], range(len(terms))
    frequency, rate, gain = place(point, prior, scratch)
    lattice_means(frequency, rate, loudness, prior, tables, scratch, terms, 1.0, current)
    for draw in range(len(draws)):
        # The offset is any point of the lattice through the pulsar term, each as likely.
        ln_likelihood, proposed = 0.0, draws[draw]
        for a in pulsars:
            distances, phases = current[a, 1], current[a, 2]
            along, around = int(rng.random() * distances), int(rng.random() * phases)
            shift(terms, a, along / distances, around / phases)
            ln_likelihood += current[a, 0]
        for _ in range(STEPS_PER_DRAW):
            propose(point, archive, rng, proposed)
            frequency, rate, gain = place(proposed, prior, scratch)
            value = lattice_means(
                frequency, rate, loudness, prior, tables, scratch, terms, 1.0, tried
            )
            if accepts(value - ln_likelihood, rng):
                ln_likelihood = value
                for axis in range(N_AXES):
                    point[axis] = proposed[axis]

        # Each pulsar may take a fresh lattice, and then draws its term from the one that it has.
        frequency, rate, gain = place(point, prior, scratch)
        for a in pulsars:
            fresh[a, 0], fresh[a, 1], fresh[a, 2] = 0.0, 1.0, 0.0
            shift(fresh, a, rng.random(), rng.random())
            current[a, 3] = tried[a, 3] = rng.random()
        lattice_means(frequency, rate, loudness, prior, tables, scratch, fresh, 1.0, tried)
        lattice_means(frequency, rate, loudness, prior, tables, scratch, terms, 1.0, current)
        for a in pulsars:
            if accepts(tried[a, 0] - current[a, 0], rng):
                current[a, 0], current[a, 3] = tried[a, 0], tried[a, 3]
                terms[a, 0], terms[a, 1], terms[a, 2] = fresh[a, 0], fresh[a, 1], fresh[a, 2]
            along = int(current[a, 3] / current[a, 2])
            shift(terms, a, along / current[a, 1], current[a, 3] / current[a, 2])

        once = lattice_means(frequency, rate, 1.0, prior, tables, scratch, terms, 0.0, tried)
        twice = lattice_means(frequency, rate, 2.0, prior, tables, scratch, terms, 0.0, tried)
        for axis in range(N_AXES):
            draws[draw, axis] = point[axis]
        draws[draw, SLOPE], draws[draw, GAIN] = 2 * once - twice / 2, gain
        draws[draw, CURVATURE] = max(2 * once - twice, 1e-12)
    fill_wave(frequency, rate, prior, tables, scratch, terms, columns, wave)
