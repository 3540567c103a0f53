"""How settings name a spectrum: a built-in one, or the user's as FILE.py:FUNCTION."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from ptalike.discovery import module_names


def function_in_file(spectrum: str) -> tuple[Path, str] | None:
    """The file and the function's name; None for a built-in spectrum."""
    file, _, function = spectrum.rpartition(":")
    return (Path(file), function) if file.lower().endswith(".py") else None


def _known(spectrum: str) -> str:
    known = module_names("model.spectra")
    if spectrum not in known and not function_in_file(spectrum):
        raise ValueError(f"choose from {', '.join(known)}, or give FILE.py:FUNCTION")
    return spectrum


SpectrumName = Annotated[str, AfterValidator(_known)]
