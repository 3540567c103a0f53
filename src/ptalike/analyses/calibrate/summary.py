"""All of a run's studies side by side."""

import json
from collections.abc import Callable, Mapping

import numpy as np
import xarray as xr

from ptalike.analyses.calibrate.study import LEVELS, study_rows
from ptalike.analyses.shared.grid_summary import model_coordinate
from ptalike.config.search import SpectrumPoint
from ptalike.labels import labelled, notes_of, provenance
from ptalike.memory import require_memory
from ptalike.tables import Rows, number

NOT_IN_STUDY = "the study has fewer realisations (see n_realisations), or lacks this model"
STUDY_COORDINATES = ("n_pulsars", "injected_amplitude", "injected_gamma")
PER_STUDY = (*STUDY_COORDINATES, "n_realisations", "ks_bound")
PER_MODEL = (
    "ml_amplitude", "ml_gamma", "credible_level", "edf", "ks_distance", "mean_ml_amplitude",
    "mean_ml_gamma", "worst_interpolation_error",
)  # fmt: skip


def summary_dataset(
    load: Callable[[str], xr.Dataset], published: Mapping[str, SpectrumPoint | None], seed: int
) -> xr.Dataset:
    """`published` has every study's name as a key. Studies are loaded one at a time."""
    studies = {name: load(name)[[*PER_STUDY, *PER_MODEL]] for name in sorted(published)}
    each = list(studies.values())
    models = sorted({str(label) for study in each for label in study["model"].values})
    longest = max((study.sizes["realisation"] for study in each), default=0)
    require_memory(4 * 8 * len(each) * len(models) * longest, "the summary", "split the config")
    summary = xr.Dataset(
        coords={
            "study": labelled("study", np.array(list(studies), dtype=str), "study"),
            "model": model_coordinate(models),
            "realisation": labelled("realisation", np.arange(longest), "realisation"),
            "level": labelled("level", LEVELS, "credible level"),
        }
    )
    for name in PER_STUDY if each else ():
        values = [study[name].values for study in each]
        summary[name] = xr.Variable("study", values, each[0][name].attrs)
    for name in PER_MODEL if each else ():
        dims = ("study", *map(str, each[0][name].dims))
        padded = np.full([summary.sizes[dim] for dim in dims], np.nan)
        for row, study in zip(padded, each, strict=True):
            for label, own in zip(study["model"].values, study[name].values, strict=True):
                row[(models.index(label), *map(slice, np.shape(own)))] = own
        long_name = each[0][name].attrs["long_name"]
        summary[name] = labelled(dims, padded, long_name, missing_means=NOT_IN_STUDY)
    for name in ("amplitude", "gamma"):
        summary[f"published_{name}"] = labelled(
            "study",
            np.array([getattr(published[study], name, np.nan) for study in studies], dtype=float),
            f"published mean first-order {name}",
            missing_means="the config gives no published value",
        )
    for name in ("prior", "injected_correlation"):
        texts = np.array([study.attrs[name] for study in each], dtype=str)
        summary[name] = labelled("study", texts, name.replace("_", " "))
    notes = [f"{name}: {note}" for name, study in studies.items() for note in notes_of(study)]
    settings = {name: json.loads(study.attrs["settings"]) for name, study in studies.items()}
    summary.attrs = {
        **provenance("summary", seed, notes),
        "settings": json.dumps(settings, sort_keys=True),
    }
    return summary.set_coords([name for name in STUDY_COORDINATES if name in summary])


def comparison_rows(summary: xr.Dataset) -> Rows:
    """Every study's means, with the published ones beside those of first order."""
    rows = []
    for name in summary["study"].values:
        study = summary.sel(study=name)
        for row in study_rows(study):
            compared = row["model"] == "hd_first_order"
            means = {key: row.pop(key) for key in ("model", "mean ML A", "mean ML gamma")}
            rows.append(
                {
                    "study": name,
                    "pulsars": int(study["n_pulsars"]),
                    "injected A": number(study["injected_amplitude"], ".3g") or "prior",
                    **means,
                    "published A": number(study["published_amplitude"], ".3g") if compared else "",
                    "published gamma": number(study["published_gamma"], ".2f") if compared else "",
                    **row,
                }
            )
    return rows
