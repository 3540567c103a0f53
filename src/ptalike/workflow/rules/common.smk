# The config, its entries' arrays, and the final targets.

import json
import re
from pathlib import Path

from ptalike.config.models import NAME_PATTERN
from ptalike.errors import one_line_errors
from ptalike.workflow.config_file import is_papers, load_config, module_config
from ptalike.workflow.description import describe_run
from ptalike.workflow.directory_lock import claim_directory
from ptalike.workflow.entries import array_sizes, entries_of
from ptalike.workflow.exports import MARKER, Exports
from ptalike.workflow.fingerprints import CONTENTS, code_fingerprint
from ptalike.workflow.outcome import print_success
from ptalike.workflow.preflight import check_files, check_run
from ptalike.workflow.recipes import Recipes
from ptalike.workflow.settings import ANALYSES
from ptalike.workflow.shell_paths import require_cluster_safe_paths, use_plain_interpreter_path
from ptalike.workflow.sweeps import CELL_PATTERN

IS_MODULE = not workflow.modifier.is_main_snakefile()
# With a module's prefix, for the paths that Snakemake does not see.
RESULTS = workflow.modifier.path_modifier.replace_prefix("results/", "output").rstrip("/")

with one_line_errors():
    if IS_MODULE:
        CONFIG = module_config(config, __name__, RESULTS)
    else:
        # There is no `configfile:` directive, since Snakemake would merge the user's into it.
        CONFIG = load_config(workflow.overwrite_configfiles, workflow.config_settings.config)
    use_plain_interpreter_path()
    ENTRIES = entries_of(CONFIG, RESULTS)
    EXPORTS = Exports(ENTRIES.values(), RESULTS)
    if workflow.is_main_process:
        check_files(CONFIG)
        EXPORTS.forget_deleted()
        if IS_MODULE:  # Snakemake does not run a module's `onstart`
            EXPORTS.check()
            CONTENTS.adopt_revisions()
RECIPES = Recipes(CONFIG)
IS_PAPERS = is_papers(CONFIG)
STAGED = [entry for entry in ENTRIES.values() if not entry.is_one_job]
STUDIES = sorted((e for e in ENTRIES.values() if e.section == "studies"), key=lambda e: e.name)


wildcard_constraints:
    array=f"{NAME_PATTERN}(?:/{CELL_PATTERN})?",
    name=NAME_PATTERN,
    section="|".join(ANALYSES),
    piece=r"(?:[^/]+/)?\d+-\d+",
    source="[^/]+",
    pulsar="[^/]+",


def one_of(entries, wanted=bool):
    """A pattern for the names of the wanted entries. A sweep is none of its section's."""
    names = [re.escape(name) for name, entry in entries.items() if wanted(entry)]
    return "|".join(names) or "(?!)"


def drawing_fingerprint(section, name=None):
    if (section, name) in CONFIG.sweeps:
        return code_fingerprint("plot_result", "ptalike.plots.sweep")
    modules = [draw.__module__ for draw in ANALYSES[section].figures.values()]
    return code_fingerprint("plot_result", *modules)


def export_fingerprint(section):
    modules = [export.contents.__module__ for export in ANALYSES[section].exports]
    return code_fingerprint("export_result", *modules)


def caption_of(wildcards):
    if (wildcards.section, wildcards.name) in CONFIG.sweeps:
        return (
            "the main results of each cell, against the keys that vary. Error bars are at 68% "
            "unless the axis says otherwise, and a triangle marks an upper bound."
        )
    return ANALYSES[wildcards.section].caption


def overview_label(number, name):
    """In the paper's study, a figure has its number there."""
    return {"name": f"Figure {number}: {name}" if IS_PAPERS else name}


def results_of(section):
    return [f"results/{section}/{name}.nc" for name in sorted(getattr(CONFIG, section))]


def final_targets(wildcards):
    """A summary that exists is kept up to date, even once nothing is left to put in it."""
    results, figures = [], []
    for section, analysis in ANALYSES.items():
        results += results_of(section)
        if analysis.figures:
            figures += [f"{section}/{name}" for name in getattr(CONFIG, section)]
    for section, name in CONFIG.sweeps:
        results.append(f"results/{section}/{name}.nc")
        figures.append(f"{section}/{name}")
    for name, search in CONFIG.searches.items():
        figures += [f"pulsar_noise/{name}"] if search.marginalise_red_noise else []
    figures += [f"correlation_checks/{name}" for name in CONFIG.correlation_tests]
    figures += expand("sample_{f}/{n}", f=["corner", "traces", "signals"], n=CONFIG.samples)
    if STUDIES or Path(RESULTS, "summary.nc").exists():
        results += ["results/summary.nc", "results/comparison.md"]
        figures += ["edf", "ml_scatter", "performance"]
    if CONFIG.searches or Path(RESULTS, "figures/contours.png").exists():
        figures.append("contours")
    if CONFIG.timing:
        results.append("results/timing.nc")
        figures.append("timing")
    results += [f"results/arrays/{name}.nc" for name in CONFIG.arrays]
    for name in [name for name, array in CONFIG.arrays.items() if array.sample_noise]:
        results.append(f"results/noise_draws/{name}/noise_table.csv")
        results += [f"results/figures/noise_draws/{name}"] if "/" not in name else []
    return (
        results + EXPORTS.markers() + expand("results/figures/{f}.{e}", f=figures, e=["png", "pdf"])
    )


def netcdf_targets(wildcards):
    return [
        target for target in final_targets(wildcards) if target.endswith((".nc", "noise_table.csv"))
    ] + EXPORTS.markers()
