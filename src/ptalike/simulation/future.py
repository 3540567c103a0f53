"""Carry an array into the future, by repeating its last year of observations."""

from dataclasses import replace
from math import ceil

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ptalike.config.bases import BasisSettings
from ptalike.config.simulation import ExtendSettings
from ptalike.constants import DAY, YEAR, BoolArray, FloatArray, IntArray
from ptalike.data.cutting import with_noise_that_applies, with_rows
from ptalike.data.design import SIDEREAL_YEAR, design_matrix, dispersion_columns
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.errors import InputError
from ptalike.memory import require_memory
from ptalike.progress import progress
from ptalike.seeds import random_stream
from ptalike.simulation.time_domain import with_simulated_residuals
from ptalike.solvers.timing_fit import post_fit

# A parameter that touches no longer a stretch than this belongs to an epoch, as DMX does.
EPOCH_PARAMETER_SECONDS = 100 * DAY
# The generic columns use a circular orbit of the Earth, so real ones miss them by a few percent.
SMOOTH_TOLERANCE = 0.1
SPIN_TOLERANCE = 1e-3


def extend_array(
    array: PulsarArray, settings: ExtendSettings, bases: BasisSettings, seed: int
) -> PulsarArray:
    """All residuals, the past's too, are simulated afresh from the pulsars' noise."""
    seed = seed if settings.seed is None else settings.seed
    now = array.start + array.observed_span
    active = [pulsar for pulsar in array if _last_year(pulsar, now).size]
    notes, pulsars = list(array.notes), []
    for pulsar in progress(array, "Extending pulsars"):
        if settings.years and pulsar in active:
            pulsar, is_connected = _carried_on(pulsar, now, settings)
            if not is_connected:
                notes.append(
                    f"{pulsar.name}: its design matrix has no plain spin columns to carry on, so "
                    "its past and its future are fitted apart, which understates its sensitivity"
                )
        pulsars.append(pulsar)
    if settings.years and (ended := [p.name for p in array if p not in active]):
        notes.append(
            f"not observed in the array's last year, so not carried on: {', '.join(ended)}"
        )
    taken = set(array.names)
    free = (name for i in range(1, 10**6) if (name := f"NEW{i:04d}") not in taken)
    for index, name in zip(range(settings.new_pulsars), free, strict=False):
        rng = random_stream(seed, "new pulsar", index)
        direction = rng.standard_normal(3)
        template = active[rng.integers(len(active))]
        joins = now + YEAR * settings.years * settings.joining * index / settings.new_pulsars
        position = direction / np.linalg.norm(direction)
        if new := _new_pulsar(template, name, position, now, joins, settings):
            pulsars.append(new)
        else:
            notes.append(f"{name} is left out: it would have no TOAs by the end")
    future = PulsarArray(tuple(pulsars), tuple(notes))
    return with_simulated_residuals(future, bases, settings.inject, random_stream(seed, "future"))


def _last_year(pulsar: Pulsar, now: float) -> IntArray:
    return np.flatnonzero(pulsar.toas > now - SIDEREAL_YEAR)


def _schedule(pulsar: Pulsar, now: float, years: float) -> tuple[IntArray, IntArray, FloatArray]:
    """For each future TOA: the row that it copies, the years since that one, and its time."""
    rows = _last_year(pulsar, now)
    require_memory(2000 * rows.size * years, f"the future of {pulsar.name}", "lower years")
    shifts = np.repeat(np.arange(1, ceil(years) + 1), rows.size)
    rows = np.tile(rows, ceil(years))
    toas = pulsar.toas[rows] + shifts * SIDEREAL_YEAR
    kept = toas <= now + years * SIDEREAL_YEAR
    return rows[kept], shifts[kept], toas[kept]


def _carried_on(pulsar: Pulsar, now: float, settings: ExtendSettings) -> tuple[Pulsar, bool]:
    """Also gives whether spin and spin-down stay one fit from the past to the future."""
    if pulsar.wideband:
        raise InputError(f"pulsar {pulsar.name}: wideband TOAs cannot be extended; use narrowband")
    n_past, past = pulsar.toas.size, pulsar.dense_design()
    copied, shifts, future = _schedule(pulsar, now, settings.years)
    rows, toas = np.append(np.arange(n_past), copied), np.append(pulsar.toas, future)
    of_epoch = _epoch_columns(pulsar)
    design = _continued(pulsar, past[:, ~of_epoch], rows, toas)
    spin = design_matrix(toas, pulsar.position)[:, :3]
    missed = np.linalg.norm(post_fit(spin, design, np.ones(toas.size)), axis=0)
    is_connected = bool((missed < SPIN_TOLERANCE * np.linalg.norm(spin, axis=0)).all())
    blocks = [sparse.csr_array(design if is_connected else np.hstack([design, spin]))]
    blocks.append(_each_year(past[:, of_epoch], rows, np.append(np.zeros(n_past, int), shifts)))
    errors = np.append(pulsar.errors, settings.error_factor * pulsar.errors[copied])
    return with_rows(
        pulsar, rows, toas=toas, errors=errors, design=sparse.hstack(blocks)
    ), is_connected


def _new_pulsar(
    template: Pulsar,
    name: str,
    position: FloatArray,
    now: float,
    joins: float,
    settings: ExtendSettings,
) -> Pulsar | None:
    """The template's observations, noise and other parameters, with its own place on the sky."""
    rows, shifts, toas = _schedule(template, now, settings.years)
    later = toas > joins
    rows, shifts, toas = rows[later], shifts[later], toas[later]
    if rows.size == 0:
        return None
    past, of_epoch = template.dense_design(), _epoch_columns(template)
    lasting = past[:, ~of_epoch]
    is_astrometric = _regression(lasting, design_matrix(template.toas, template.position))[1]
    others = _continued(template, lasting, rows, toas)[:, ~is_astrometric]
    design = np.hstack([design_matrix(toas, position), others[:, others.any(axis=0)]])
    blocks = [sparse.csr_array(design), _each_year(past[:, of_epoch], rows, shifts)]
    pulsar = with_rows(
        template,
        rows,
        name=name,
        aliases=(),
        notes=(),
        noise_dictionary={},
        noise=replace(template.noise, delays=()),
        position=position,
        toas=toas,
        errors=settings.error_factor * template.errors[rows],
        design=sparse.hstack(blocks),
    )
    return with_noise_that_applies(pulsar)


def _epoch_columns(pulsar: Pulsar) -> np.ndarray:
    touched = [pulsar.toas[column != 0] for column in pulsar.dense_design().T]
    return np.array([not t.size or np.ptp(t) < EPOCH_PARAMETER_SECONDS for t in touched], bool)


def _each_year(columns: FloatArray, rows: IntArray, shifts: IntArray) -> sparse.csr_array:
    """An epoch's parameter is a new one in every year."""
    entries = sparse.coo_array(sparse.csr_array(columns)[rows])
    keys = shifts[entries.row] * columns.shape[1] + entries.col
    distinct, places = np.unique(keys, return_inverse=True)
    return sparse.csr_array((entries.data, (entries.row, places)), (rows.size, distinct.size))


def _continued(pulsar: Pulsar, columns: FloatArray, rows: IntArray, toas: FloatArray) -> FloatArray:
    """Design columns at `toas`, which copy `rows`.

    Those of spin, astrometry and DM follow their trends. The others (jumps, FD, orbits) repeat.
    """
    generic = design_matrix(np.append(pulsar.toas, toas), pulsar.position)
    radio = np.append(pulsar.radio_frequencies_mhz, pulsar.radio_frequencies_mhz[rows])
    generic = np.hstack([generic, dispersion_columns(np.append(pulsar.toas, toas), radio)])
    past, future = np.vsplit(generic, [pulsar.toas.size])
    fit, is_smooth = _regression(columns, past)
    return columns[rows] + (future - past[rows]) @ (fit * is_smooth) * _reach(columns)[rows]


def _reach(columns: FloatArray) -> BoolArray:
    """The rows of each column's timing model, shape (rows, columns).

    A combined pulsar has several, side by side. Any other has one, which reaches every row.
    """
    touches = sparse.csr_array(columns != 0, dtype=float)
    models = connected_components(touches.T @ touches, directed=False)[1]
    return touches @ (models[:, None] == models) > 0


def _regression(columns: FloatArray, generic: FloatArray) -> tuple[FloatArray, np.ndarray]:
    """Each column's fit by the generic ones, and whether that fit describes it."""
    fit = np.zeros((generic.shape[1], columns.shape[1]))
    is_smooth, reach = np.zeros(columns.shape[1], bool), _reach(columns)
    firsts = reach.argmax(axis=0)  # each timing model is known by its first row
    for first in np.unique(firsts[reach.any(axis=0)]):
        own = (firsts == first) & reach[first]
        rows = reach[:, own.argmax()]
        values = columns[np.ix_(rows, own)]
        fit[:, own] = np.linalg.lstsq(generic[rows], values, rcond=1e-10)[0]
        rest = np.linalg.norm(values - generic[rows] @ fit[:, own], axis=0)
        is_smooth[own] = rest < SMOOTH_TOLERANCE * np.linalg.norm(values - values.mean(0), axis=0)
    return fit, is_smooth
