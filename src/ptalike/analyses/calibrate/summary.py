"""All of a run's studies side by side. Each cell of a sweep counts as a study."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ptalike.analyses.calibrate.study import LEVELS
from ptalike.analyses.calibrate.tables import (
    RIVALS,
    VERDICT,
    explanations,
    models_of,
    performance_rows,
    study_rows,
    without_blanks,
)
from ptalike.analyses.shared.grid_summary import model_coordinate
from ptalike.labels import labelled, notes_of, provenance
from ptalike.memory import require_memory
from ptalike.storage.sweep_file import dimension_name, join_variables, key_coordinate
from ptalike.tables import Rows, number

NOT_IN_STUDY = "the study has fewer realisations (see n_realisations), or lacks this model"
NOT_VARIED = "the study is no cell of a sweep over this key"
STUDY_COORDINATES = ("n_pulsars", "injected_amplitude", "injected_gamma")
MEANS = ("amplitude_bias", "gamma_bias", "mean_truth_offset")
SHARES = ("coverage", "amplitude_coverage", "gamma_coverage")
RATES = ("detection_rate", "false_alarm_rate")
PER_REALISATION = ("ml_amplitude", "ml_gamma", "credible_level", "truth_offset")
ENDS = ("", "_error", "_lower", "_upper")
KEPT = (
    *STUDY_COORDINATES, *PER_REALISATION, "n_realisations", "ks_bound", "truths_from_prior",
    "bias_is_logarithmic", "edf", "ks_distance", "mean_ml_amplitude", "mean_ml_gamma",
    "worst_interpolation_error", "largest_rank_ks_distance", "rank_ks_bound",
    "injected_log10_rho", "log10_rho_bias", "log10_rho_bias_error",
    *(name + end for name in MEANS for end in ("", "_error")),
    *(name + end for name in (*SHARES, *RATES, "log10_rho_coverage") for end in ENDS),
)  # fmt: skip
KEY = "Errors and brackets are at 68%. A detection has a Bayes factor above the study's threshold."


def summary_dataset(
    load: Callable[[str], xr.Dataset], listed: Mapping[str, Mapping[str, Any]], seed: int
) -> xr.Dataset:
    """Studies are loaded one at a time, by their names in `listed`.

    That gives each one's `entry`, its `published` means or None, and the values that were `varied`.
    """
    studies = {name: _kept_of(load(name)) for name in listed}
    each = list(studies.values())
    models = sorted({str(label) for study in each for label in study["model"].values})
    longest = max((study.sizes["realisation"] for study in each), default=0)
    size = 8 * len(PER_REALISATION) * len(each) * len(models) * longest
    require_memory(2 * size, "the summary", "split the config")
    summary = _joined(studies, models).assign_coords(
        study=labelled("study", np.array(list(studies), dtype=str), "study"),
        model=model_coordinate(models),
        realisation=labelled("realisation", np.arange(longest), "realisation"),
        level=labelled("level", LEVELS, "credible level"),
    )
    for name in ("amplitude", "gamma"):
        means = [(own["published"] or {}).get(name, np.nan) for own in listed.values()]
        summary[f"published_{name}"] = labelled(
            "study",
            np.array(means, dtype=float),
            f"published mean first-order {name}",
            missing_means="the config gives no published value",
        )
    for name in ("prior", "injected_correlation"):
        texts = np.array([study.attrs[name] for study in each], dtype=str)
        summary[name] = labelled("study", texts, name.replace("_", " "))
    entries = np.array([own["entry"] for own in listed.values()], dtype=str)
    summary.coords["entry"] = labelled("study", entries, "the study's name in the config")
    keys = _add_varied_keys(summary, [own["varied"] for own in listed.values()])
    notes = [f"{name}: {note}" for name, study in studies.items() for note in notes_of(study)]
    settings = {name: json.loads(study.attrs["settings"]) for name, study in studies.items()}
    summary.attrs = {
        **provenance("summary", seed, notes),
        "settings": json.dumps(settings, sort_keys=True),
        "varied_keys": json.dumps(keys),
    }
    return summary.set_coords([name for name in STUDY_COORDINATES if name in summary])


def _kept_of(study: xr.Dataset) -> xr.Dataset:
    return study[[name for name in KEPT if name in study]].reset_coords(drop=True)


def _joined(studies: Mapping[str, xr.Dataset], models: list[str]) -> xr.Dataset:
    if not studies:
        return xr.Dataset()
    joined = join_variables(list(studies.values()), {"study": list(studies)}, NOT_IN_STUDY)
    joined = joined.sel(model=models, against=[*models, "noise_only"])
    fitted = [np.isin(models, study["model"]) for study in studies.values()]
    return joined.assign(has_model=labelled("study model", fitted, "the study fits this model"))


def _add_varied_keys(summary: xr.Dataset, varied: Sequence[Sequence[Any]]) -> dict[str, str]:
    """A coordinate along `study` for each key that any sweep varies. Gives their keys by name."""
    keys, cells = {}, [dict(pairs) for pairs in varied]
    taken = {*summary.variables, "pulsars"}  # the table has a column of that name
    for key in dict.fromkeys(key for cell in cells for key in cell):
        name, has = dimension_name(key, taken), [key in cell for cell in cells]
        given = key_coordinate(name, key, [cell[key] for cell in cells if key in cell])
        is_text = given.dtype.kind == "U"
        values = np.full(len(cells), "", given.dtype) if is_text else np.full(len(cells), np.nan)
        values[has] = given.values
        summary.coords[name] = ("study", values, given.attrs | {"missing_means": NOT_VARIED})
        keys[name] = key
    return keys


def comparison(summary: xr.Dataset) -> tuple[dict[str, Rows], list[str], Rows]:
    """The tables to read, by title; the notes on them; and one tidy table with all of it."""
    means, scores, tidy = [], [], []
    keys = json.loads(summary.attrs["varied_keys"])
    brief = summary.drop_dims(["realisation", "level"])
    for name in summary["study"].values:
        study = brief.sel(study=name)
        for (_, own), row, score in zip(
            models_of(study), study_rows(study), performance_rows(study), strict=True
        ):
            means.append(mean := _beside_published(study, row))
            scores.append({"study": str(name), **score})
            # Scripts may count on the order of the columns up to the coverage.
            tidy.append(
                {key: text for key, text in mean.items() if key != VERDICT}
                | {"90% region holds": number(own["coverage"], ".1%"), VERDICT: row[VERDICT]}
                | {key: _cell(own[key].item()) for key in ("entry", *keys)}
                | _numbers(own)
            )
    tables = {"Estimates and calibration": means, "Bias, coverage and detections": scores}
    shown = {title: without_blanks(rows) for title, rows in tables.items() if rows}
    return shown, [KEY, *explanations(means)] if means else ["The config has no studies."], tidy


def _beside_published(study: xr.Dataset, row: Mapping[str, str]) -> dict[str, Any]:
    """The published means are those of first order."""
    compared = row["model"] == "hd_first_order"
    amplitude = number(study["injected_amplitude"], ".3g")
    return {
        "study": study["study"].item(),
        "pulsars": int(study["n_pulsars"]),
        "injected A": "prior" if study["truths_from_prior"] else amplitude,
        **{key: row[key] for key in ("model", "mean ML A", "mean ML gamma")},
        "published A": number(study["published_amplitude"], ".3g") if compared else "",
        "published gamma": number(study["published_gamma"], ".2f") if compared else "",
        **row,
    }


def _numbers(own: xr.Dataset) -> dict[str, Any]:
    """One model's scores as plain numbers, under the names that they have in the summary."""
    names = [name + end for name in MEANS for end in ("", "_error")]
    names += [name + end for name in SHARES for end in ("", "_lower", "_upper")]
    row = {name: _cell(own[name].item()) for name in ("bias_is_logarithmic", *names)}
    for against in RIVALS:
        claim = own.sel(against=against) if against in own["against"] else None
        for name in (rate + end for rate in RATES for end in ("", "_lower", "_upper")):
            row[f"{name}_against_{against}"] = "" if claim is None else _cell(claim[name].item())
    return row


def _cell(value: object) -> object:
    return "" if isinstance(value, float) and math.isnan(value) else value
