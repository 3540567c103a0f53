"""An array, its noise model and the verdict on its fit, as tables."""

import numpy as np
import xarray as xr
from tabulate import tabulate

from ptalike.constants import DAY, YEAR
from ptalike.data.delays import Delay, delay_kind
from ptalike.data.kernels import Kernel, kernel_kind
from ptalike.data.noise import PowerLawNoise, WhiteNoise
from ptalike.data.pulsar import Pulsar, PulsarArray, distinct
from ptalike.data.selection import ALL_TOAS
from ptalike.misfits import MARK, SPIKE_MARK
from ptalike.warning_kinds import SELECTION_MARK

MICROSECOND = 1e-6
WHITE_HEADERS = ("backend", "TOAs", "EFAC", "T2EQUAD (µs)", "TNEQUAD (µs)", "ECORR (µs)")
PROCESS_HEADERS = (
    *("process", "log10 A", "γ", "chromatic index", "harmonics", "scale"),
    *("span", "selection"),
)
DELAY_HEADERS = ("delay", "kind", "values", "selection")
KERNEL_HEADERS = ("process", *DELAY_HEADERS[1:])
Row = tuple[object, ...]


def describe(array: PulsarArray, inspection: xr.Dataset) -> str:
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
    red = [(pulsar.name, *_process_row(p)) for pulsar in array for p in pulsar.noise.processes]
    delays = [(pulsar.name, *_keyed_row(d)) for pulsar in array for d in pulsar.noise.delays]
    kernels = [(pulsar.name, *_keyed_row(k)) for pulsar in array for k in pulsar.noise.kernels]
    parts = [
        f"{len(array)} pulsar{'s' * (len(array) > 1)}, {inspection.sizes['toa']:,} TOAs, "
        f"{array.observed_span / YEAR:.2f} years from MJD {array.start / DAY:.1f}"
        + (f"; the span is fixed at {array.span / YEAR:.2f} years" if array.fixed_span else ""),
        "\n".join(note for note in array.notes if SELECTION_MARK in note),
        tabulate(columns, "keys", floatfmt=("", "", ".2f", "", "", ".3f", ".3f", ".3f", ".3f")),
        _table("White noise", WHITE_HEADERS, white, ".4g"),
        _table("Red and chromatic noise", PROCESS_HEADERS, red, ".5g"),
        _table("Processes with a kernel", KERNEL_HEADERS, kernels, "g") if kernels else "",
        _table("Deterministic delays", DELAY_HEADERS, delays, "g") if delays else "",
        _fit_table(inspection),
        _verdict(array.notes),
    ]
    return "\n\n".join(filter(None, parts))


def _verdict(notes: tuple[str, ...]) -> str:
    misfits = [note for note in notes if MARK in note]
    spikes = [note for note in notes if SPIKE_MARK in note and MARK not in note]
    fine = "Every pulsar fits, but for these spikes." if spikes else "Every pulsar fits."
    return "\n".join([*(misfits or [fine]), *spikes])


def _table(title: str, headers: tuple[str, ...], rows: list[Row], form: str) -> str:
    if not rows:
        return f"{title}\nnone"
    table = tabulate(
        rows, ["pulsar", *headers], floatfmt=form, missingval="-", disable_numparse=[1]
    )
    return f"{title}\n{table}"


def _fit_table(inspection: xr.Dataset) -> str:
    freedom = inspection["degrees_of_freedom"].values
    columns = {
        "pulsar": inspection["pulsar"].values,
        "degrees of freedom": freedom,
        "reduced χ²": inspection["chi_squared"].values / np.maximum(freedom, 1),
        "p-value": inspection["p_value"].values,
        "fits": np.where(inspection["fits"], "yes", "NO"),
    }
    title = "Whitened residuals (χ² allows no background; the verdict allows any, and spin noise)"
    return f"{title}\n{tabulate(columns, 'keys', floatfmt=('', '', '.3f', '.2g', ''))}"


def _white_rows(pulsar: Pulsar) -> list[Row]:
    backends, of_toa = distinct(pulsar.backends)
    terms = [
        (str(backend) or "(unnamed)", count, pulsar.noise.white.get(backend, WhiteNoise()))
        for backend, count in zip(backends, np.bincount(of_toa), strict=True)
    ]
    terms += [
        (f"+ {term.name}", term.selection.mask(pulsar).sum(), term.noise)
        for term in pulsar.noise.selected_white
    ]
    rows: list[Row] = []
    for label, count, noise in terms:
        added = [term / MICROSECOND or None for term in (noise.t2equad, noise.tnequad, noise.ecorr)]
        rows.append((pulsar.name, label, count, noise.efac, *added))
    return rows


def _process_row(process: PowerLawNoise) -> Row:
    harmonics = f"{process.harmonics or 'red_harmonics'}{' (log)' * process.log_spaced}"
    harmonics += f" + {process.subharmonics} lower" * bool(process.subharmonics)
    span = process.span or "noise_span"
    return (
        *(process.name, process.log10_amplitude, process.gamma, process.chromatic_index),
        *(harmonics, process.scale, span if isinstance(span, str) else f"{span / YEAR:.2f} yr"),
        None if process.selection == ALL_TOAS else str(process.selection),
    )


def _keyed_row(term: Delay | Kernel) -> Row:
    given = {field: getattr(term, field) for field in term.KEYS}
    values = ", ".join(f"{field} {v:.7g}" for field, v in given.items() if v is not None)
    selection = None if term.selection == ALL_TOAS else str(term.selection)
    kind = kernel_kind(term) if isinstance(term, Kernel) else delay_kind(term)
    return term.name, kind, values, selection
