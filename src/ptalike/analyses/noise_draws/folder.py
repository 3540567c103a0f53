"""A folder of draws: a file for each pulsar, and the whole array's tables and dictionaries."""

import json
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from ptalike.analyses.noise_draws.matching import KIND, draws_file
from ptalike.atomic import require_writable, write_text
from ptalike.data.cutting import with_noise_that_applies, with_rows
from ptalike.data.pulsar import Pulsar
from ptalike.errors import InputError
from ptalike.readers.formats.feather import write_feather
from ptalike.readers.noise.whole_models import MODELS
from ptalike.storage.netcdf import opened
from ptalike.tables import Rows, as_csv, as_text, number

# A TOA counts as an outlier if its probability is above this.
OUTLIER = 0.5
LATEX_SPECIALS = {"\\": r"\textbackslash{}", "~": r"\~{}", "^": r"\^{}"}


def require_replaceable(folder: Path, pulsar_names: Iterable[str]) -> None:
    """Fail now if the folder cannot be written, or a pulsar's file there holds something else."""
    for file in (draws_file(folder, name) for name in pulsar_names):
        require_writable(file)
        if file.exists():
            with opened(file) as stored:
                if stored.attrs.get("kind") != KIND:
                    raise InputError(
                        f"{file}: it holds no noise draws, and will not be overwritten"
                    )


def write_tables(results: Sequence[xr.Dataset], folder: Path) -> None:
    rows = [row for result in results for row in _rows(result)]
    write_text(folder / "noise_table.csv", as_csv(rows))
    write_text(folder / "noise_table.tex", _latex(rows))

    def joined(variable: str) -> dict[str, object]:
        return {k: v for each in results for k, v in json.loads(each[variable].item()).items()}

    for name, entries in (
        ("noise_medians.json", joined("median_dictionary")),
        ("noise_best.json", joined("best_dictionary")),
        ("noise_model.json", {MODELS: joined("median_model")}),
    ):
        write_text(folder / name, json.dumps(entries, indent=2) + "\n")
    for name, rows in (
        ("noise_terms.csv", _trials(results)),
        ("noise_outliers.csv", _outliers(results)),
    ):
        if rows:
            write_text(folder / name, as_csv(rows))
        else:
            (folder / name).unlink(missing_ok=True)


def write_without_outliers(pulsar: Pulsar, result: xr.Dataset, folder: Path) -> None:
    """A wideband TOA and its DM go together."""
    flagged = result["outlier_probability"].values.reshape(-1, pulsar.n_toas) > OUTLIER
    kept = np.resize(~flagged.any(axis=0), pulsar.toas.size)
    cleaned = with_noise_that_applies(with_rows(pulsar, kept, design=pulsar.dense_design()[kept]))
    file = draws_file(folder / "without_outliers", pulsar.name)
    write_feather(cleaned, file.with_suffix(".feather"))


def summary(results: Sequence[xr.Dataset]) -> str:
    rows = [
        {
            "pulsar": result["pulsar"].item(),
            "parameters": result.sizes["parameter"],
            "draws a chain": int(result["chain_length"]),
            "least effective size": f"{float(result['ess_bulk'].min()):.0f}",
            "largest R-hat": f"{float(result['r_hat'].max()):.3f}",
            "converged": "yes" if result["converged"] else "NO",
            **({"outliers": len(_outliers([result]))} if "outlier_probability" in result else {}),
        }
        for result in results
    ]
    return "\n\n".join(as_text(each) for each in (_trials(results), rows) if each)


def _outliers(results: Sequence[xr.Dataset]) -> Rows:
    return [
        {
            "pulsar": each["pulsar"].item(),
            "mjd": float(each["mjd"][row]),
            "radio_mhz": float(each["radio_mhz"][row]),
            "backend": each["backend"].values[int(each["backend_index"][row])],
            "probability": round(float(each["outlier_probability"][row]), 4),
        }
        for each in results
        if "outlier_probability" in each
        for row in np.flatnonzero(each["outlier_probability"] > OUTLIER)
    ]


def _trials(results: Sequence[xr.Dataset]) -> Rows:
    trials = [each.isel(trial=i) for each in results for i in range(each.sizes.get("trial", 0))]
    return [
        {
            "pulsar": trial["pulsar"].item(),
            "term": trial["trial_term"].item(),
            "change": trial["trial_change"].item(),
            "ln_bayes_factor": number(trial["ln_bayes_factor"], ".2f"),
            "error": number(trial["ln_bayes_factor_error"], ".2f"),
            "adopted": "yes" if trial["adopted"] else "no",
        }
        for trial in trials
    ]


def _rows(result: xr.Dataset) -> Rows:
    headings = [f"{100 * each:g}%".replace("50%", "median") for each in result["quantile"].values]
    return [
        {
            "pulsar": result["pulsar"].item(),
            "parameter": name,
            **dict(zip(headings, result["parameter_quantile"].values[place].tolist(), strict=True)),
            "r_hat": round(float(result["r_hat"][place]), 3),
            "effective_size": round(float(result["ess_bulk"][place])),
            "prior": result["prior"].values[place],
        }
        for place, name in enumerate(result["parameter"].values.tolist())
    ]


def _latex(rows: Rows) -> str:
    lines = [
        r"% Needs \usepackage{longtable}.",
        r"\begin{longtable}{llr}",
        r"Pulsar & Parameter & Median and 68\% interval \\ \hline \endhead",
    ]
    for row in rows:
        above, below = row["84%"] - row["median"], row["median"] - row["16%"]
        digits = max(0, 1 - math.floor(math.log10(min(above, below) or 1e-6)))
        value = f"{row['median']:.{digits}f}^{{+{above:.{digits}f}}}_{{-{below:.{digits}f}}}"
        names = row["pulsar"], row["parameter"].removeprefix(f"{row['pulsar']}_")
        pulsar, parameter = map(_escaped, names)
        lines.append(rf"{pulsar.replace('-', '$-$')} & {parameter} & ${value}$ \\")
    return "\n".join([*lines, r"\end{longtable}", ""])


def _escaped(text: str) -> str:
    return re.sub(
        r"[\\~^&%$#_{}]", lambda found: LATEX_SPECIALS.get(found[0], f"\\{found[0]}"), text
    )
