"""What an array holds, and the noise that analyses will give it."""

import numpy as np
import xarray as xr
from tabulate import tabulate

from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.noise import WhiteNoise
from ptalike.data.pulsar import Pulsar, PulsarArray
from ptalike.labels import labelled, provenance
from ptalike.model.white_noise import white_covariance
from ptalike.progress import progress
from ptalike.solvers.timing_fit import post_fit

MICROSECOND = 1e-6


def inspect_array(array: PulsarArray) -> xr.Dataset:
    """Each pulsar's summary, and its residuals after the timing fit.

    The fit and the rms are weighted by the errors with EFAC and EQUAD applied. Along `toa`, each
    pulsar's TOAs follow the last one's.
    """
    errors = [white_covariance(pulsar).sigma for pulsar in array]
    residuals = [
        post_fit(pulsar.residuals[:, None], pulsar.dense_design(), sigma)[:, 0]
        for pulsar, sigma in zip(progress(array, "Fitting timing models"), errors, strict=True)
    ]
    backends = [np.unique(pulsar.backends, return_inverse=True) for pulsar in array]
    x, y, z = array.positions.T
    by_pulsar = {
        "n_toas": ([p.toas.size for p in array], "number of TOAs", "1"),
        "n_parameters": ([p.design.shape[1] for p in array], "columns of the design matrix", "1"),
        "n_backends": ([names.size for names, _ in backends], "number of backends", "1"),
        "span": ([p.span / YEAR for p in array], "span of the TOAs", "yr"),
        "rms": (list(map(_weighted_rms, residuals, errors)), "weighted rms residual", "s"),
        "median_error": (list(map(np.median, errors)), "median scaled TOA error", "s"),
        "right_ascension": (np.degrees(np.arctan2(y, x)) % 360, "right ascension", "degree"),
        "declination": (np.degrees(np.arctan2(z, np.hypot(x, y))), "declination", "degree"),
    }
    by_toa: dict[str, tuple[list[np.ndarray], str, str]] = {
        "mjd": ([p.toas / DAY for p in array], "time of arrival as an MJD", "d"),
        "residual": (residuals, "residual after the timing fit", "s"),
        "error": (errors, "TOA error with EFAC and EQUAD", "s"),
        "backend": ([index for _, index in backends], "backend's number in its pulsar", "1"),
    }
    variables = {name: labelled("pulsar", *entry) for name, entry in by_pulsar.items()}
    for name, (parts, long_name, units) in by_toa.items():
        variables[name] = labelled("toa", np.concatenate(parts), long_name, units)
    return xr.Dataset(
        variables,
        coords={"pulsar": labelled("pulsar", np.array(array.names), "pulsar")},
        attrs=provenance("inspection", None, array.notes),
    )


def _weighted_rms(residuals: FloatArray, errors: FloatArray) -> float:
    return float(np.sqrt(np.average(residuals**2, weights=errors**-2)))


def describe(array: PulsarArray, inspection: xr.Dataset) -> str:
    """Tables of the pulsars, their white noise and their red processes."""
    columns = {
        "pulsar": array.names,
        "TOAs": inspection["n_toas"].values,
        "span (yr)": inspection["span"].values,
        "parameters": inspection["n_parameters"].values,
        "backends": inspection["n_backends"].values,
        "rms (µs)": inspection["rms"].values / MICROSECOND,
        "median error (µs)": inspection["median_error"].values / MICROSECOND,
        "RA (deg)": inspection["right_ascension"].values,
        "Dec (deg)": inspection["declination"].values,
    }
    white = [row for pulsar in array for row in _white_rows(pulsar)]
    red = [
        (pulsar.name, p.name, p.log10_amplitude, p.gamma, p.chromatic_index,
         p.harmonics or "red_harmonics", p.scale)
        for pulsar in array
        for p in pulsar.noise.processes
    ]  # fmt: skip
    white_headers = ["backend", "TOAs", "EFAC", "T2EQUAD (µs)", "TNEQUAD (µs)", "ECORR (µs)"]
    red_headers = ["process", "log10 A", "γ", "chromatic index", "harmonics", "scale"]
    parts = [
        f"{len(array)} pulsar{'s' * (len(array) > 1)}, {inspection.sizes['toa']:,} TOAs, "
        f"{array.span / YEAR:.2f} years from MJD {array.start / DAY:.1f}",
        tabulate(columns, "keys", floatfmt=("", "", ".2f", "", "", ".3f", ".3f", ".3f", ".3f")),
        "White noise\n"
        + tabulate(
            white, ["pulsar", *white_headers], floatfmt=".4g", missingval="-", disable_numparse=[1]
        ),
        "Red and chromatic noise\n"
        + (tabulate(red, ["pulsar", *red_headers], floatfmt=".5g") if red else "none"),
    ]
    return "\n\n".join(parts)


def _white_rows(pulsar: Pulsar) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for backend, count in zip(*np.unique(pulsar.backends, return_counts=True), strict=True):
        noise = pulsar.noise.white.get(backend, WhiteNoise())
        added = [term / MICROSECOND or None for term in (noise.t2equad, noise.tnequad, noise.ecorr)]
        rows.append((pulsar.name, str(backend) or "(unnamed)", count, noise.efac, *added))
    return rows
