"""What an array holds, and how well its noise model fits it."""

import numpy as np
import xarray as xr
from scipy.special import chdtrc

from ptalike.constants import DAY, YEAR, FloatArray
from ptalike.data.pulsar import Pulsar, PulsarArray, distinct
from ptalike.labels import labelled, provenance
from ptalike.misfits import misfit_pulsars
from ptalike.model.white_noise import white_covariance
from ptalike.progress import progress
from ptalike.readers.cache import remembered
from ptalike.solvers.goodness import fitted_residuals, weighted_rms, whitened_residuals

# With fewer processes, a pulsar's fit is as quick as the cache.
FEWEST_PROCESSES_TO_CACHE = 2


def inspect_array(array: PulsarArray) -> xr.Dataset:
    """Each pulsar's summary, its residuals after the timing fit, and its whitened residuals.

    The fit and the rms are weighted by the errors with EFAC and EQUAD applied. Along `toa`, each
    pulsar's TOAs follow the last one's. Wideband DM measurements count in χ² alone.
    """
    span, misfits = array.span, misfit_pulsars(array.notes)
    errors = [white_covariance(pulsar).sigma for pulsar in array]
    fits = [
        (fitted_residuals(pulsar, sigma), *_whitened(pulsar, span))
        for pulsar, sigma in zip(progress(array, "Fitting timing models"), errors, strict=True)
    ]
    residuals, whitened, chi_squared, freedom = map(list, zip(*fits, strict=True))
    p_values = np.where(freedom, chdtrc(np.maximum(freedom, 1), chi_squared), 1.0)
    backends = [distinct(pulsar.backends) for pulsar in array]
    x, y, z = array.positions.T
    by_pulsar = {
        "n_toas": ([p.n_toas for p in array], "number of TOAs", "1"),
        "n_parameters": ([p.design.shape[1] for p in array], "columns of the design matrix", "1"),
        "n_backends": ([names.size for names, _ in backends], "number of backends", "1"),
        "span": ([p.span / YEAR for p in array], "span of the TOAs", "yr"),
        "rms": (list(map(weighted_rms, array, residuals, errors)), "weighted rms residual", "s"),
        "median_error": (
            [np.median(e[p.is_toa]) for p, e in zip(array, errors, strict=True)],
            "median scaled TOA error",
            "s",
        ),
        "right_ascension": (np.degrees(np.arctan2(y, x)) % 360, "right ascension", "degree"),
        "declination": (np.degrees(np.arctan2(z, np.hypot(x, y))), "declination", "degree"),
        "chi_squared": (chi_squared, "χ² under the noise model, with no background", "1"),
        "degrees_of_freedom": (freedom, "TOAs less the rank of the design matrix", "1"),
        "p_value": (p_values, "chance of so large a χ²", "1"),
        "fits": ([name not in misfits for name in array.names], "passed the check of fit", "1"),
    }
    by_toa: dict[str, tuple[list[np.ndarray], str, str]] = {
        "mjd": ([p.toas / DAY for p in array], "time of arrival as an MJD", "d"),
        "residual": (residuals, "residual after the timing fit", "s"),
        "whitened_residual": (whitened, "residual less all modelled noise, over its error", "1"),
        "error": (errors, "TOA error with EFAC and EQUAD", "s"),
        "backend": ([index for _, index in backends], "backend's number in its pulsar", "1"),
    }
    variables = {name: labelled("pulsar", *entry) for name, entry in by_pulsar.items()}
    is_toa = np.concatenate([pulsar.is_toa for pulsar in array])
    for name, (parts, long_name, units) in by_toa.items():
        variables[name] = labelled("toa", np.concatenate(parts)[is_toa], long_name, units)
    return xr.Dataset(
        variables,
        coords={"pulsar": labelled("pulsar", np.array(array.names), "pulsar")},
        attrs=provenance("inspection", None, array.notes),
    )


def _whitened(pulsar: Pulsar, span: float) -> tuple[FloatArray, float, int]:
    """The whitened residuals, their χ² and its degrees of freedom."""
    if len(pulsar.noise.processes) < FEWEST_PROCESSES_TO_CACHE:
        return whitened_residuals(pulsar, span)
    whitened, chi_squared, freedom = remembered(_whitened_as_list, pulsar, span)
    return np.array(whitened), chi_squared, freedom


def _whitened_as_list(pulsar: Pulsar, span: float) -> tuple[list[float], float, int]:
    whitened, chi_squared, freedom = whitened_residuals(pulsar, span)
    return whitened.tolist(), float(chi_squared), int(freedom)
