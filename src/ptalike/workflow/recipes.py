"""Each job's slice of the config, as key-sorted JSON. A job runs again when its recipe changes.

A recipe holds all that the job's result depends on, and no more: files enter by their content.
"""

import json
import os
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from ptalike.config.array import FITTED_RED_NOISE, ArraySettings
from ptalike.config.base import Settings
from ptalike.config.bases import BasisSettings
from ptalike.config.reading import ReadSettings
from ptalike.config.sample import SampleSettings
from ptalike.config.search import SearchSettings
from ptalike.config.simulation import ExtendSettings
from ptalike.config.spectra import function_in_file
from ptalike.readers.noise_files import noise_files
from ptalike.readers.sources import Source, find_sources
from ptalike.readers.timing import resources
from ptalike.workflow.fingerprints import files_digest
from ptalike.workflow.settings import ANALYSES, Config


def recipe(**parts: Any) -> str:
    return json.dumps(parts, default=_plain, sort_keys=True)


def _plain(value: Any) -> Any:
    # Before pydantic 2.14, only `model_dump` builds a serialiser that was deferred.
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    return to_jsonable_python(value)


@cache
def sources_of(data: tuple[Path, ...]) -> dict[str, Source]:
    return {source.key: source for source in find_sources(data)}


class Recipes:
    """One method for each kind of job. Arguments are the job's wildcards."""

    def __init__(self, config: Config) -> None:
        self.config = config

    def sources(self, array: str) -> dict[str, Source]:
        return sources_of(self.config.arrays[array].data)

    def converted_sources(self, array: str) -> list[str]:
        return [key for key, source in self.sources(array).items() if source.kind == "partim"]

    def converted_for(self, array: str) -> str:
        """A sweep's variant of an array shares that array's conversions where it can."""
        base = array.partition("/")[0]
        ours, theirs = self.config.arrays[array], self.config.arrays[base]
        same = (ours.data, ours.timing_settings()) == (theirs.data, theirs.timing_settings())
        return base if same else array

    def simulated_array(self, array: str) -> str:
        settings = self.config.arrays[array]
        content = files_digest(_files_in(settings.simulate))
        return recipe(simulate=settings.simulate, content=content, **self._projected(settings))

    def extended_array(self, array: str) -> str:
        settings = self.config.arrays[array]
        assert settings.extend is not None
        return recipe(
            extend=settings.extend.as_a(ExtendSettings),
            content=files_digest(_files_in(settings.extend)),
            spectrum=settings.as_a(BasisSettings),
            seed=self.config.seed,
        )

    def conversion(self, array: str, source: str) -> str:
        reading = self.config.arrays[array].timing_settings()
        files = self.sources(array)[source].files
        clocks, ephemeris = resources.clock_files(reading), resources.ephemeris_file(reading)
        content = files_digest([*files, *clocks.values(), *filter(None, [ephemeris])])
        paths = list(map(os.fspath, files))
        return recipe(files=paths, reading=reading, clocks=list(clocks), content=content)

    def read_array(self, array: str) -> str:
        settings, sources = self.config.arrays[array], self.sources(array).values()
        files = [file for source in sources for file in source.files]
        return recipe(
            sources=[{"kind": s.kind, "path": s.path, "notes": s.notes} for s in sources],
            noise=settings.noise,
            reading=settings.as_a(ReadSettings),
            content=files_digest([*files, *noise_files(settings.noise)]),
        )

    def noise_fit(self, array: str) -> str:
        settings = self.config.arrays[array]
        return recipe(fit=settings.fit_noise, spectrum=settings.as_a(BasisSettings))

    def projection(self, array: str) -> str:
        settings = self.config.arrays[array]
        return recipe(**self._projected(settings))

    def injections(self, section: str, name: str) -> str:
        campaign = self.config.campaign(section, name)
        injected = [s.correlation for each in campaign.injections for s in (each, *each.plus)]
        return recipe(
            campaign=campaign.for_simulation(),
            injected_files=files_digest(_files_in(campaign.injections)),
            seed=self.config.seed,
            **_own_correlations(campaign.scoring.correlations, injected),
        )

    def realisation(self, name: str) -> str:
        spectrum = self._array_of(self.config.studies[name]).as_a(BasisSettings)
        return recipe(spectrum=spectrum, **json.loads(self.injections("studies", name)))

    def scores(self, section: str, name: str) -> str:
        scoring = self.config.campaign(section, name).scoring
        return recipe(
            scoring=scoring,
            # Snakemake may overlook a change to a job whose temporary file is gone.
            injections=json.loads(self.injections(section, name)),
            **_own_correlations(scoring.correlations, scoring.models),
        )

    def refits(self, section: str, name: str) -> str:
        campaign = self.config.campaign(section, name)
        scoring = campaign.scoring
        return recipe(
            campaign=campaign.model_copy(update={"realisations": 1, "batch_size": 1}),
            files=files_digest(_files_in((campaign.injections, scoring.sample))),
            spectrum=self._array_of(self.config.entry(section, name)).as_a(BasisSettings),
            seed=self.config.seed,
            **_own_correlations(scoring.correlations, scoring.correlations),
        )

    def aggregate(self, section: str, name: str) -> str:
        entry, campaign = self.config.entry(section, name), self.config.campaign(section, name)
        own = entry.model_dump(exclude={"array", "batch_size"}) if section == "detections" else None
        return recipe(
            campaign=campaign.model_copy(update={"batch_size": 1}),
            detection=own,
            **self._described(section, entry),
        )

    def observation(self, name: str) -> str:
        return recipe(search=self.config.nulls[name].observation(), correlations={}, seed=None)

    def search(self, name: str) -> str:
        entry = self.config.searches[name]
        array, marginalise = self._array_of(entry), entry.marginalise_red_noise
        return recipe(
            search=entry.as_a(SearchSettings),
            marginalise=marginalise,
            seed=self.config.seed if marginalise else self._array_seed(array),
            **self._described("searches", entry),
            **_own_correlations(entry.correlations, entry.models),
        )

    def noise_table(self, name: str) -> str:
        entry = self.config.searches[name]
        priors = entry.marginalise_red_noise
        assert priors is not None
        return recipe(
            grid=entry.grid,
            marginalise=priors.model_dump(include={"red_log10_amplitude", "red_gamma"}),
            spectrum=self._array_of(entry).as_a(BasisSettings),
        )

    def sampling(self, name: str, pair: str | None = None) -> str:
        """For a chain of that `pair` of a model and a spectrum, or else for gathering them all."""
        entry = self.config.samples[name]
        settings = entry.as_a(SampleSettings)
        files = [
            file for each in ([pair] if pair else entry.pairs) for file in entry.files_of(each)
        ]
        later = {"bayes_factors", "ceffyl", "la_forge"} if pair else set()
        return recipe(
            settings=settings.model_dump(mode="json", exclude=later),
            content=files_digest(files),
            spectrum=self._array_of(entry).as_a(BasisSettings),
            seed=self.config.seed,
            **self._described("samples", entry),
        )

    def single_job(self, section: str, name: str) -> str:
        entry = self.config.entry(section, name)
        settings = entry.as_a(ANALYSES[section].settings)
        return recipe(
            section=section,
            settings=settings,
            content=files_digest(_files_in(settings)),
            spectrum=self._array_of(entry).as_a(BasisSettings),
            seed=self.config.seed,
            **self._described(section, entry),
        )

    def stage(self, section: str, name: str, kind: type[Settings]) -> str:
        """One of an analysis's jobs, which depends only on the keys of `kind`."""
        entry = self.config.entry(section, name)
        settings, bases = entry.as_a(kind), self._array_of(entry).as_a(BasisSettings)
        content = files_digest(_files_in(settings))
        return recipe(settings=settings, content=content, spectrum=bases, seed=self.config.seed)

    def sweep(self, section: str, name: str) -> str:
        return recipe(vary=list(self.config.sweeps[section, name].vary.items()))

    def summary(self) -> str:
        published = {name: study.published for name, study in self.config.studies.items()}
        return recipe(published=published, seed=self.config.seed)

    def timing(self) -> str:
        return recipe(timing=self.config.timing, seed=self.config.seed)

    def _array_of(self, entry: Any) -> ArraySettings:
        return self.config.arrays[entry.array]

    def _described(self, section: str, entry: Any) -> dict[str, Any]:
        """What a final result records of its array."""
        array = self._array_of(entry)
        is_biased = array.fit_noise and not ANALYSES[section].frees_red_noise(entry)
        return {"array": array, "notes": [FITTED_RED_NOISE] if is_biased else []}

    def _array_seed(self, array: ArraySettings) -> int | None:
        if array.simulate is None:
            return None
        return self.config.seed if array.simulate.seed is None else array.simulate.seed

    def _projected(self, array: ArraySettings) -> dict[str, Any]:
        return {"spectrum": array.as_a(BasisSettings), "seed": self._array_seed(array)}


def _own_correlations(files: Mapping[str, Path | None], used: Iterable[str]) -> dict[str, Any]:
    own = {label: files[label] for label in sorted(set(used) & files.keys())}
    return {"correlations": own, "content": files_digest(filter(None, own.values()))}


def _files_in(value: Any) -> list[Path]:
    """Every file that some settings name."""
    if isinstance(value, Settings | dict):
        value = tuple(dict(value).values())
    if isinstance(value, tuple):
        return [file for part in value for file in _files_in(part)]
    if isinstance(value, str) and (own := function_in_file(value)):
        return [own[0]]
    return [value] if isinstance(value, Path) else []
