"""Settings for the robustness table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from ptalike.config.base import Settings, switched
from ptalike.config.bases import BasisSettings, Harmonics, inheriting
from ptalike.config.grid import (
    GAMMA_RANGE,
    LOG10_AMPLITUDE_RANGE,
    Axis,
    GridSettings,
    Log10Axis,
    Range,
    axes_from,
    within,
)
from ptalike.config.marginalise import MARGINALISED_GRID, MarginaliseSettings
from ptalike.config.models import Name, as_list
from ptalike.config.processes import ProcessSettings
from ptalike.config.selection import SelectionSettings
from ptalike.errors import InputError

Family = Literal["arrays", "halves", "bands", "spans", "pulsars", "backends"]
FAMILIES: tuple[Family, ...] = get_args(Family)
WHOLE = "all"
DEFAULT_GRID = GridSettings.parse(MARGINALISED_GRID)


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


class CaseSettings(SelectionSettings):
    """What one case changes. Every key that it leaves out is as for the whole array."""

    processes: Annotated[tuple[ProcessSettings, ...], BeforeValidator(_listed)] = ()
    """Noise terms to add, change or remove, as for an array."""
    white_noise_only: bool = False
    """Use only EFAC, EQUAD and ECORR."""
    harmonics: Harmonics | None = None
    """The background's number of harmonics."""
    red_harmonics: Harmonics | None = None
    """Harmonics for each of a pulsar's own processes that has no count."""
    ephemeris_errors: bool | None = None
    """Whether to marginalise errors in the ephemeris."""
    log10_amplitude: Log10Axis | None = None
    """`[low, high, points]`: the grid and the prior in log10 A."""
    gamma: Annotated[Axis, within(*GAMMA_RANGE)] | None = None
    """The same in γ. `[g, g, 1]` fixes it."""
    red_log10_amplitude: Annotated[Range, within(*LOG10_AMPLITUDE_RANGE)] | None = None
    """`[low, high]`: the prior on log10 A of red noise that is marginalised."""
    red_gamma: Annotated[Range, within(*GAMMA_RANGE)] | None = None
    """The same for its γ."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, values: object) -> object:
        """A command line gives the mapping as text, such as 'mjd: [55000, 58000]'."""
        if isinstance(values, str):
            from ptalike.strict_yaml import load_yaml

            text = values.strip()
            try:
                values = load_yaml(text if text.startswith("{") else f"{{{text}}}", "its text")
            except InputError as error:
                raise ValueError(f"{error}; write 'harmonics: 14', and quote any *") from None
        return cls.known_keys(values) if isinstance(values, Mapping) else values

    def bases(self, whole: BasisSettings) -> BasisSettings:
        changes = self._given("harmonics", "red_harmonics")
        if self.ephemeris_errors is not None:
            changes["ephemeris_errors"] = self.ephemeris_errors and (whole.ephemeris_errors or True)
        return BasisSettings.parse(inheriting(whole, changes))

    def grid(self, whole: GridSettings) -> GridSettings:
        changes = self._given("log10_amplitude", "gamma")
        changes |= {"amplitude": None} if self.log10_amplitude else {}
        return GridSettings.parse(whole.model_dump() | changes)

    def red_noise(self, whole: MarginaliseSettings | None) -> MarginaliseSettings | None:
        return whole and whole.model_copy(update=self._given("red_log10_amplitude", "red_gamma"))

    def _given(self, *keys: str) -> dict[str, Any]:
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}


class CaseSearch(Settings):
    """What every case's search shares."""

    grid: Annotated[GridSettings, axes_from(DEFAULT_GRID)] = DEFAULT_GRID
    """The grid, whose axes are also the prior."""
    marginalise_red_noise: Annotated[MarginaliseSettings | None, switched] = None
    """Integrate over each pulsar's red noise: `true`, or settings."""


class RobustnessSettings(CaseSearch):
    DESTINATIONS = ("table",)

    families: Annotated[tuple[Literal[Family, "none"], ...], BeforeValidator(as_list)] = FAMILIES
    """Ready-made cases: each of a combined array's `arrays` alone, the early and late `halves`, the
    low and high radio `bands`, growing `spans`, and each of the `pulsars` and `backends` left out.
    Or `none`."""
    cases: dict[Name, CaseSettings] = Field(default_factory=dict)
    """Cases of your own, each a name and what it changes."""
    tensions: tuple[tuple[Name, Name], ...] = ()
    """Pairs of your own cases that share no TOA, whose posteriors are compared."""
    table: Path | None = None
    """A folder for the table, as robustness.csv and robustness.tex."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [name.lower() for name in (WHOLE, *self.cases)]
        if len(set(names)) < len(names):
            raise ValueError(f"cases: names should differ by more than case, and not be {WHOLE!r}")
        for name, case in self.cases.items():
            if (case.red_log10_amplitude or case.red_gamma) and not self.marginalise_red_noise:
                raise ValueError(f"cases.{name}: a prior on red noise needs marginalise_red_noise")
            if case.ephemeris_errors and self.marginalise_red_noise:
                raise ValueError(
                    f"cases.{name}: ephemeris_errors cannot be marginalised with "
                    "marginalise_red_noise; give that case a table with the noise fixed"
                )
        for name in (name for pair in self.tensions for name in pair):
            if name not in self.cases:
                known = ", ".join(self.cases) or "none"
                raise ValueError(f"tensions: there is no case {name!r}; the cases are {known}")
            if self.cases[name].grid(self.grid) != self.grid:
                raise ValueError(f"tensions: {name} has a grid of its own; give both the same")
        return self
