"""Refuse bad data and unwritable folders before any job starts."""

import hashlib
from pathlib import Path

from ptalike.atomic import require_writable
from ptalike.config.reading import ReadSettings
from ptalike.progress import progress
from ptalike.workflow.directory_lock import STATE
from ptalike.workflow.entries import entries_of
from ptalike.workflow.exports import Exports
from ptalike.workflow.fingerprints import CONTENTS
from ptalike.workflow.recipes import Recipes
from ptalike.workflow.settings import Config


def check_files(config: Config) -> None:
    """Every file that the config names can be read. This is quick enough for a dry run."""
    recipes = Recipes(config)
    for name, array in config.arrays.items():
        if array.data:
            recipes.read_array(name)
            for source in recipes.converted_sources(name):
                recipes.conversion(name, source)
        elif array.simulate:
            recipes.simulated_array(name)
        elif array.extend:
            recipes.extended_array(name)
    for entry in entries_of(config).values():
        CONTENTS.of_settings(entry.settings)


def check_run(config: Config) -> None:
    for folder in ("results", "logs", ".snakemake"):
        require_writable(Path(folder) / "any file")
    recipes = Recipes(config)
    for name, array in config.arrays.items():
        if array.data:
            digest = hashlib.sha256(recipes.read_array(name).encode()).hexdigest()
            if not (marker := STATE / f"checked-{digest[:16]}").exists():
                _check_data(recipes, name)
                marker.touch()
    _check_injections(config)
    entries = entries_of(config).values()
    Exports(entries).check()
    named = (getattr(entry.settings, "correlations", {}).items() for entry in entries)
    for label, file in dict.fromkeys(pair for pairs in named for pair in pairs):
        from ptalike.readers.correlation import read_correlation_file

        read_correlation_file(label, file)
    methods, statistics = (
        [function for entry in entries for function in getattr(entry.settings, key, ())]
        for key in ("methods", "statistics")
    )
    methods += config.timing_or_default.own_methods
    if methods or statistics:
        from ptalike.solvers.user_inputs import check_functions

        check_functions(methods, statistics)


def _check_injections(config: Config) -> None:
    configs = [
        config,
        *(cell.config for each in config.sweeps.values() for cell in each.cells.values()),
    ]
    holders = [array.simulate or array.extend for array in config.arrays.values()]
    holders += [study for each in configs for study in each.studies.values()]
    injections = {h.inject.to_json(): h.inject for h in holders if h and h.inject}
    for injection in injections.values():
        if not injection.is_plain:
            from ptalike.simulation.truth import check_injection

            check_injection(injection)


def _check_data(recipes: Recipes, name: str) -> None:
    """Par and tim files are too slow to read twice. Their jobs run first instead."""
    from ptalike.readers.load import assemble_array, read_pulsar
    from ptalike.readers.noise.files import load_dictionaries
    from ptalike.readers.timing.resources import require_pint

    array, sources = recipes.config.arrays[name], list(recipes.sources(name).values())
    reading = array.as_a(ReadSettings)
    load_dictionaries(array.noise)
    pulsars = []
    for source in progress(sources, f"Checking {name}"):
        if source.kind == "partim":
            require_pint(source.path)
        else:
            pulsars.append(read_pulsar(source, reading))
    if len(pulsars) == len(sources):
        assemble_array(pulsars, array.noise, reading)
