"""The slice of the config, as JSON, for each job that is no stage. It runs again when that changes.

A recipe holds all that the job's result depends on, and no more: files enter by their content.
"""

import os
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from ptalike.config.array import ArraySettings
from ptalike.config.bases import BasisSettings
from ptalike.config.reading import ReadSettings
from ptalike.config.selection import SelectionSettings
from ptalike.config.simulation import ExtendSettings
from ptalike.readers.noise.files import noise_files
from ptalike.readers.sources import Source, find_sources
from ptalike.readers.timing import resources
from ptalike.stages.contents import as_json
from ptalike.workflow.entries import Entry
from ptalike.workflow.fingerprints import CONTENTS
from ptalike.workflow.settings import Config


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
        content = CONTENTS.of_settings(settings.simulate)
        return as_json(simulate=settings.simulate, content=content, **self._projected(settings))

    def extended_array(self, array: str) -> str:
        settings = self.config.arrays[array]
        assert settings.extend is not None
        return as_json(
            extend=settings.extend.as_a(ExtendSettings),
            content=CONTENTS.of_settings(settings.extend),
            spectrum=settings.as_a(BasisSettings),
            seed=self.config.seed,
        )

    def combined_array(self, array: str) -> str:
        settings = self.config.arrays[array]
        return as_json(combine=settings.combine, selection=settings.as_a(SelectionSettings))

    def conversion(self, array: str, source: str) -> str:
        reading = self.config.arrays[array].timing_settings()
        files = self.sources(array)[source].files
        clocks, ephemeris = resources.clock_files(reading), resources.ephemeris_file(reading)
        content = CONTENTS.of_files([*files, *clocks.values(), *filter(None, [ephemeris])])
        paths = list(map(os.fspath, files))
        return as_json(files=paths, reading=reading, clocks=list(clocks), content=content)

    def read_array(self, array: str) -> str:
        settings, sources = self.config.arrays[array], self.sources(array).values()
        files = [file for source in sources for file in source.files]
        return as_json(
            sources=[{"kind": s.kind, "path": s.path, "notes": s.notes} for s in sources],
            noise=settings.noise,
            reading=settings.as_a(ReadSettings),
            content=CONTENTS.of_files([*files, *noise_files(settings.noise)]),
        )

    def noise_fit(self, array: str) -> str:
        settings = self.config.arrays[array]
        return as_json(fit=settings.fit_noise, spectrum=settings.as_a(BasisSettings))

    def projection(self, array: str) -> str:
        settings = self.config.arrays[array]
        return as_json(**self._projected(settings))

    def sweep(self, section: str, name: str) -> str:
        return as_json(vary=list(self.config.sweeps[section, name].vary.items()))

    def summary(self, studies: Sequence[Entry]) -> str:
        """`studies` are the plain ones and the cells, in the order of the job's inputs."""
        listed = [
            (
                study.title,
                {
                    "entry": study.name,
                    "published": study.config.studies[study.name].published,
                    "varied": list(study.varied.items()),
                },
            )
            for study in studies
        ]
        return as_json(studies=listed, seed=self.config.seed)

    def timing(self) -> str:
        timing = self.config.timing_or_default
        return as_json(timing=timing, content=CONTENTS.of_settings(timing), seed=self.config.seed)

    def _projected(self, array: ArraySettings) -> dict[str, Any]:
        return {"spectrum": array.as_a(BasisSettings), "seed": self.config.seed_of(array)}
