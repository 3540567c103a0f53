"""Small pulsars, ways of saving a text file, and a dense likelihood that shares no code."""

import codecs
from types import SimpleNamespace

import numpy as np
from direct import ln_ratio
from hypothesis import settings
from scipy import linalg

from ptalike.config.bases import BasisSettings
from ptalike.solvers.array import project_array

DAY = 86400.0
YEAR = 365.25 * DAY
AMPLITUDE, GAMMA, HARMONICS = 3e-14, 13 / 3, 5
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)

SAVED_AS = {
    "utf-8": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16-unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "blank-rows": lambda text: ("\n" + text.replace("\n", "\n\n  \n")).encode(),
    "no-last-newline": lambda text: text.rstrip().encode(),
    "legacy-comment": lambda text: "# Nançay\n".encode("cp1252") + text.encode(),
    "typeset-minus": lambda text: text.replace("-", "\u2212").encode(),
}


def write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def plain_pulsar(name="J0030+0451", seed=0, epochs=20, per_epoch=3, years=8.0, backends="AB"):
    """An object with enterprise's attributes, its backends taking turns by epoch."""
    rng = np.random.default_rng(seed)
    starts = 53000 * DAY + np.sort(rng.uniform(0, years * YEAR, epochs))
    toas = (starts[:, None] + 0.1 * np.arange(per_epoch)).ravel()
    position = rng.normal(size=3)
    return SimpleNamespace(
        name=name,
        toas=toas,
        residuals=rng.normal(0, 1e-6, toas.size),
        toaerrs=rng.uniform(0.3e-6, 1e-6, toas.size),
        freqs=rng.uniform(700, 2000, toas.size),
        Mmat=np.vander((toas - toas.mean()) / YEAR, 3),
        pos=position / np.linalg.norm(position),
        backend_flags=np.repeat(np.resize(list(backends), epochs), per_epoch),
    )


def fast_ratio(array, amplitude=AMPLITUDE):
    projected = project_array(array, BasisSettings(harmonics=HARMONICS))
    return ln_ratio("hd", projected, amplitude, GAMMA)


def array_span(pulsars):
    return np.ptp(np.concatenate([pulsar.toas for pulsar in pulsars]))


def power_law_covariance(first, second, amplitude, gamma, harmonics, span):
    lags = first[:, None] - second
    return sum(
        amplitude**2 / (12 * np.pi**2) * YEAR**3 * (f * YEAR) ** -gamma / span
        * np.cos(2 * np.pi * f * lags)
        for f in np.arange(1, harmonics + 1) / span
    )  # fmt: skip


def dense_ratio(pulsars, noise=None, amplitude=AMPLITUDE):
    """The exact Hellings-Downs ratio, given each pulsar's noise covariance."""
    noise = noise or [np.diag(pulsar.toaerrs**2) for pulsar in pulsars]
    span = array_span(pulsars)
    null = [_null_space(pulsar.Mmat) for pulsar in pulsars]

    def signal(a, b):
        x = (1 - np.dot(pulsars[a].pos, pulsars[b].pos)) / 2
        overlap = 1.0 if a == b else 1.5 * x * np.log(x) - x / 4 + 0.5
        times = pulsars[a].toas, pulsars[b].toas
        covariance = power_law_covariance(*times, amplitude, GAMMA, HARMONICS, span)
        return overlap * null[a].T @ covariance @ null[b]

    indices = range(len(pulsars))
    alone = linalg.block_diag(*(g.T @ n @ g for g, n in zip(null, noise, strict=True)))
    both = alone + np.block([[signal(a, b) for b in indices] for a in indices])
    data = np.concatenate([g.T @ p.residuals for g, p in zip(null, pulsars, strict=True)])
    return _ln_gaussian(data, both) - _ln_gaussian(data, alone)


def _null_space(design):
    design = design[:, design.any(axis=0)]
    return linalg.null_space((design / np.linalg.norm(design, axis=0)).T)


def _ln_gaussian(data, covariance):
    lower = np.linalg.cholesky(covariance)
    whitened = linalg.solve_triangular(lower, data, lower=True)
    return -0.5 * whitened @ whitened - np.log(np.diag(lower)).sum()


def assert_same_pulsar(first, second):
    assert first.name == second.name
    for field in ("toas", "residuals", "errors", "position", "backends", "radio_frequencies_mhz"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field), field)
    np.testing.assert_array_equal(first.dense_design(), second.dense_design())
    assert first.noise == second.noise


def has_note(holder, text):
    return any(text in note for note in holder.notes)
