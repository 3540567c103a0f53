"""Folders for other codes, written from a finished result.

A manifest in each folder names the result that it came from, and lists what was written with a
digest of each file. Only those files are ever replaced or removed.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ptalike.analyses import Analysis, Export
from ptalike.atomic import atomic_path, require_apart, require_writable, write_text
from ptalike.config.base import Settings
from ptalike.digests import file_digest
from ptalike.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

MANIFEST = ".ptalike-export.json"
Stored = tuple["xr.Dataset", Mapping[str, "xr.Dataset"]]
# Each file's digest, by its path within the folder. It is None while the file is being written.
Listing = dict[str, str | None]


@dataclass(frozen=True)
class Part:
    """One export of one result. A sweep's has the name of its `cell`, which is its subfolder."""

    export: Export
    settings: Settings
    cell: str = ""

    @property
    def places(self) -> dict[str, Path]:
        """The first model goes in the folder itself, and each later one in a subfolder."""
        labels = self.export.models(self.settings)
        return {label: Path(self.cell, label if i else "") for i, label in enumerate(labels)}


@dataclass(frozen=True)
class Destination:
    """A folder, and all that the result in the file `source` exports to it."""

    folder: Path
    source: Path | None
    parts: tuple[Part, ...]

    @property
    def places(self) -> set[Path]:
        inner = [place for part in self.parts for place in part.places.values()]
        return {(self.folder / place).resolve() for place in (Path(), *inner)}

    def is_whole(self) -> bool:
        listing = self._manifest()[1]
        return bool(listing) and all(d and (self.folder / f).is_file() for f, d in listing.items())

    def check(self) -> None:
        """Fail now if writing would fail, or would replace a file that is not this export's."""
        if self.source:
            require_apart(self.source, self.folder)
        require_writable(self.folder / MANIFEST)
        if not (self.folder / MANIFEST).exists() and (unlisted := self._unlisted()):
            self._write_manifest({name: file_digest(self.folder / name) for name in unlisted})
        owner, listing = self._manifest()
        is_ours = self.source is not None and owner == self._owner
        if not is_ours and any((self.folder / name).exists() for name in listing):
            origin = os.path.normpath(self.folder.resolve() / owner) if owner else "another run"
            self._refuse(self.folder, f"holds the export of {origin}")
        for part in self.parts:
            for place in (self.folder / place for place in part.places.values()):
                if place.exists():
                    require_writable(place / MANIFEST)
                patterns = (*part.export.files, *part.export.rivals)
                for file in sorted({file for each in patterns for file in place.glob(each)}):
                    if not self._is_as_written(file.relative_to(self.folder).as_posix(), listing):
                        self._refuse(file, "is not as ptalike wrote it there for this result")

    def write(self, result_of: Callable[[str], Stored]) -> None:
        """`result_of` gives each cell's result and its groups."""
        self.check()
        earlier = self._manifest()[1]
        ours = [name for name in earlier if self._is_as_written(name, earlier)]
        planned = [str(place / name) for place, part in self._each() for name in part.export.files]
        self._write_manifest(dict.fromkeys([*ours, *planned]))
        listing: Listing = {}
        for part in self.parts:
            result, groups = result_of(part.cell)
            for label, place in part.places.items():
                for name, content in part.export.contents(result, groups, label):
                    with atomic_path(self.folder / place / name) as partial:
                        partial.write_bytes(content)
                    listing[str(place / name)] = hashlib.sha256(content).hexdigest()
        for name in {*ours, *planned} - listing.keys():
            with suppress(OSError):  # the folder stays if it holds anything else
                (self.folder / name).unlink()
                for parent in Path(name).parents[:-1]:
                    (self.folder / parent).rmdir()
        self._write_manifest(listing)

    @property
    def _owner(self) -> str:
        """Relative, so that a directory can be moved with its exports."""
        return os.path.relpath(self.source.resolve(), self.folder.resolve()) if self.source else ""

    def _each(self) -> Iterator[tuple[Path, Part]]:
        return ((place, part) for part in self.parts for place in part.places.values())

    def _is_as_written(self, name: str, listing: Listing) -> bool:
        file = self.folder / name
        return name in listing and file.is_file() and listing[name] in (None, file_digest(file))

    def _manifest(self) -> tuple[str, Listing]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            manifest = json.loads((self.folder / MANIFEST).read_bytes())
            return manifest["result"], dict(manifest["files"])
        return "", {}

    def _write_manifest(self, listing: Listing) -> None:
        manifest = {"result": self._owner, "files": listing}
        write_text(self.folder / MANIFEST, json.dumps(manifest, indent=1, sort_keys=True))

    def _unlisted(self) -> list[str]:
        """The first exports had no manifest. They are known by the result that is still there."""
        if not (self.source and self.source.is_file() and any(self.folder.iterdir())):
            return []
        from ptalike.storage.netcdf import read_dataset

        with suppress(InputError):
            result = read_dataset(self.source)
            exports = dict.fromkeys(part.export for part in self.parts)
            files = [file for each in exports for file in each.recognise(result, self.folder)]
            return [file.relative_to(self.folder).as_posix() for file in files]
        return []

    def _refuse(self, path: Path, cause: str) -> None:
        raise InputError(
            f"{path}: {cause}, and will not be overwritten; move it away, or give "
            f"{self.parts[0].export.key} another folder"
        )


def destinations(
    analysis: Analysis, cells: Mapping[str, Settings], source: Path | None
) -> Sequence[Destination]:
    """`cells` has the settings of each cell of a sweep, or those of one result under ""."""
    parts: dict[Path, list[Part]] = {}
    for cell, settings in cells.items():
        for export in analysis.exports:
            if folder := getattr(settings, export.key):
                parts.setdefault(folder.expanduser().resolve(), []).append(
                    Part(export, settings, cell)
                )
    return [Destination(folder, source, tuple(own)) for folder, own in parts.items()]
