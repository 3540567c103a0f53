"""How settings name a spectrum: a built-in one, or the user's as FILE.py:FUNCTION."""

from typing import Annotated

from pydantic import AfterValidator

from ptalike.config.user_code import function_in_file
from ptalike.discovery import module_names


def _known(spectrum: str) -> str:
    known = module_names("model.spectra")
    if spectrum not in known and not function_in_file(spectrum):
        raise ValueError(f"choose from {', '.join(known)}, or give FILE.py:FUNCTION")
    return spectrum


SpectrumName = Annotated[str, AfterValidator(_known)]
