"""A pulsar's file of draws, and whether they are its own: of the same TOAs and terms of noise.

The TOAs are compared within tolerances, since another machine's timing fit may round differently.
"""

import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import xarray as xr

from ptalike.config.bases import BasisSettings
from ptalike.constants import DAY
from ptalike.data.named_noise import term_names
from ptalike.data.noise import SelectedWhiteNoise
from ptalike.data.pulsar import Pulsar, distinct
from ptalike.data.records import noise_from_records
from ptalike.labels import labelled
from ptalike.model.model import pulsar_model
from ptalike.model.single_pulsar import with_red_noise

KIND = "noise_draws"
# Of a TOA's error.
RESIDUAL_TOLERANCE = 1e-3


def draws_file(folder: Path, pulsar_name: str) -> Path:
    return folder / f"{quote(pulsar_name, safe='+')}.nc"


def data_variables(pulsar: Pulsar) -> dict[str, xr.Variable]:
    backends, of_toa = distinct(pulsar.backends)
    design = pulsar.dense_design()
    lengths = np.linalg.norm(design, axis=0)
    sums = np.cos(np.arange(len(design))) @ design[:, lengths > 0] / lengths[lengths > 0]
    return {
        "mjd": labelled("toa", pulsar.toas / DAY, "time of arrival", "MJD"),
        "radio_mhz": labelled("toa", pulsar.radio_frequencies_mhz, "radio frequency", "MHz"),
        "error": labelled("toa", pulsar.errors, "TOA error", "s"),
        "residual": labelled("toa", pulsar.residuals, "timing residual", "s"),
        "is_toa": labelled("toa", pulsar.is_toa, "whether it is a TOA, and not a measured DM"),
        "backend": labelled("backend", backends, "backend"),
        "backend_index": labelled("toa", of_toa, "index of the TOA's backend"),
        "design_sum": labelled("design_column", np.sort(np.abs(sums)), "checksum of a column"),
    }


def stored_pulsar(stored: xr.Dataset, pulsar: Pulsar) -> Pulsar:
    """The pulsar with the terms and the frequencies that the draws were made with."""
    return replace(pulsar, noise=noise_from_records(json.loads(stored["noise_model"].item())))


def data_mismatch(stored: xr.Dataset, pulsar: Pulsar) -> str | None:
    if stored.sizes["toa"] != pulsar.toas.size:
        return f"they were made from {int(stored['is_toa'].sum())} TOAs, and it has {pulsar.n_toas}"
    now = data_variables(pulsar)
    for name, what, tolerance in (
        ("mjd", "times of arrival", 1e-8),
        ("radio_mhz", "radio frequencies", 1e-3),
        ("error", "TOA errors", 1e-6 * pulsar.errors),
        ("residual", "residuals", RESIDUAL_TOLERANCE * pulsar.errors),
        ("backend_index", "backends", 0),
        ("design_sum", "timing parameters", 1e-5),
    ):
        old, new = stored[name].values, now[name].values
        if old.shape != new.shape or (np.abs(old - new) > tolerance).any():
            return f"they were made with other {what}"
    if stored["backend"].values.tolist() != now["backend"].values.tolist():
        return "they were made with other backends"
    return None


def model_mismatch(stored: xr.Dataset, pulsar: Pulsar) -> str | None:
    """Sampled parameters may have any value, and frequencies that it leaves open are adopted."""
    earlier, pulsar = stored_pulsar(stored, pulsar), with_red_noise(pulsar)
    old, new = ({term.name: term for term in each.noise.terms} for each in (earlier, pulsar))
    if lacking := old.keys() - new.keys():
        return f"they have the term {min(lacking)}, which its model lacks"
    if added := new.keys() - old.keys():
        return f"its model has the term {min(added)}, which they lack"
    for name, term in new.items():
        if field := _other_field(old[name], term, pulsar):
            return f"{name} had another {field.replace('_', ' ')} when they were made"
    free, fixed = set(stored["model_name"].values), json.loads(stored["fixed_values"].item())
    before = _values(earlier)
    for name, value in _values(pulsar).items():
        # A prior may have fixed it at another value than the dictionary's.
        allowed = [fixed.get(name, np.nan)]
        allowed += [before.get(name, np.nan)] if np.isfinite(allowed[0]) else []
        if name not in free and not np.isclose(value, allowed, rtol=1e-9).any():
            held = "absent" if allowed[0] == -np.inf else f"held at {allowed[0]:.6g}"
            return f"{name} was {held} when they were made, and is now {value:.6g}"
    return None


def _other_field(old: Any, new: Any, pulsar: Pulsar) -> str | None:
    if type(old) is not type(new):
        return "kind"
    if not np.array_equal(old.selection.mask(pulsar), new.selection.mask(pulsar)):
        return "selection"
    if isinstance(new, SelectedWhiteNoise):
        return None
    parameters = _values(pulsar)
    valued = {field for field, name in term_names(pulsar.name, new).items() if name in parameters}
    for name in sorted({field.name for field in fields(new)} - valued - {"selection"}):
        was, now = getattr(old, name), getattr(new, name)
        if name in ("span", "harmonics") and now in (None, "array"):
            continue
        now = pulsar.span if name == "span" and now == "pulsar" else now
        if was != now and not (isinstance(was, float) and now and np.isclose(was, now, 1e-9, 0)):
            return "count of harmonics" if name == "harmonics" else name
    return None


def _values(pulsar: Pulsar) -> dict[str, Any]:
    own = pulsar_model(pulsar, BasisSettings(), pulsar.span)
    signals = *own.processes, *own.delays, own.white
    return {name: value for signal in signals for name, value in signal.parameters.items()}
