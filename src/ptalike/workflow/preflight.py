"""Refuse bad data and unwritable folders before any job starts."""

import hashlib
from pathlib import Path

from ptalike.atomic import require_writable
from ptalike.config.reading import ReadSettings
from ptalike.progress import progress
from ptalike.workflow.directory_lock import STATE
from ptalike.workflow.recipes import Recipes
from ptalike.workflow.settings import ANALYSES, Config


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
        else:
            recipes.extended_array(name)
    for name in config.studies:
        recipes.scores("studies", name)
    for name in config.searches:
        recipes.search(name)
    for name in config.samples:
        recipes.sampling(name)
    for section in [section for section, analysis in ANALYSES.items() if analysis.rule]:
        for name in getattr(config, section):
            recipes.single_job(section, name)
    for (section, name), sweep in config.sweeps.items():
        for cell in sweep.cells.values():
            Recipes(cell.config).single_job(section, name)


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
    for entry in (*config.studies.values(), *config.searches.values(), *config.samples.values()):
        for label, file in entry.correlations.items():
            from ptalike.readers.correlation import read_correlation_file

            read_correlation_file(label, file)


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
    from ptalike.readers.noise_files import load_dictionaries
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
