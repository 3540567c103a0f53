"""Settings that add, change or remove a term of some pulsars' noise."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ptalike.config.base import Number, Positive, Settings
from ptalike.config.bases import Harmonics
from ptalike.errors import InputError

MAX_SUBHARMONICS, MAX_SUBHARMONIC_RATIO = 30, 10


def as_names(value: object) -> object:
    """One name or several. YAML makes a number of a flag's value such as 430."""
    listed = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in listed]


Names = Annotated[tuple[str, ...], BeforeValidator(as_names)]
Log10 = Annotated[Number, Field(lt=0)]
Index = Annotated[Number, Field(ge=-20, le=20)]
Log10Days = Annotated[Number, Field(ge=-6, le=6)]


class ProcessSettings(Settings):
    """A term of the noise, named as in a dictionary. Only the keys that are given change."""

    name: Annotated[str, Field(min_length=1)]
    """Such as red_noise, dm_gp, chrom_gp, gp_sw or n_earth, or a name of your own. To change or
    remove several, use * for anything."""
    pulsars: Names = ("*",)
    """The pulsars' names, in which * stands for anything."""
    remove: bool = False
    """Take the term out of the model."""

    log10_amplitude: Annotated[Number, Field(lt=3)] | None = None
    """log10 A of a power law, or of a delay's amplitude in seconds at 1400 MHz."""
    gamma: Index | None = None
    """A power law's index."""
    chromatic_index: Index | None = None
    """The delay scales as the radio frequency to minus this power."""
    harmonics: Harmonics | None = None
    """A power law's number of frequencies."""
    span: Literal["pulsar", "array"] | Positive | None = None
    """The span whose harmonics they are: pulsar, array or a number of years."""
    log_spaced: bool | None = None
    """Space the frequencies evenly in their logarithm, from 1/span to harmonics/span. A
    dictionary's gp_sw with no count then has the 15 of enterprise_extensions' solar_wind_block."""
    subharmonics: Annotated[int, Field(ge=0, le=MAX_SUBHARMONICS, strict=True)] | None = None
    """The number of further frequencies below 1/span, as a par file's TNREDFLOG."""
    subharmonic_ratio: Annotated[Number, Field(gt=1, le=MAX_SUBHARMONIC_RATIO)] | None = None
    """The ratio of each of those to the next lower (default 2)."""
    normalisation: Literal["enterprise", "temponest"] | None = None
    """A chromatic power law's normalisation, whatever dm_normalisation says."""

    log10_sigma: Log10 | None = None
    """A process with a kernel in place of a power law: its deviation in seconds at 1400 MHz."""
    log10_length_days: Log10Days | None = None
    """The length of a squared-exponential kernel. Without one, the nodes are independent."""
    spacing_days: Positive | None = None
    """The time between a kernel's nodes (default 15), enterprise_extensions' dt."""
    band_mhz: Positive | None = None
    """The width of the cells of a kernel in radio frequency (default 200), its df."""

    epoch_mjd: Number | None = None
    """The start of an exponential dip, or the centre of a Gaussian bump."""
    log10_tau_days: Log10Days | None = None
    """A dip's decay time."""
    log10_tau_before_days: Log10Days | None = None
    """A cusp's rise time."""
    log10_tau_after_days: Log10Days | None = None
    """A cusp's decay time; by default its rise time."""
    log10_sigma_days: Log10Days | None = None
    """A bump's width."""
    sign: Literal[-1, 1] | None = None
    """The sign of a dip (default -1) or a bump (default 1)."""
    phase: Number | None = None
    """An annual delay's phase at MJD 0, in radians."""
    density: Number | None = None
    """A mean solar wind's electrons per cm³ at 1 AU."""

    efac: Positive | None = None
    """White noise, on top of the backends': an EFAC."""
    log10_t2equad: Log10 | None = None
    """An EQUAD that is added before EFAC."""
    log10_tnequad: Log10 | None = None
    """An EQUAD that is added after EFAC."""
    log10_ecorr: Log10 | None = None
    """An ECORR, whose epochs may cross backends."""

    flag: str | None = None
    """Only the TOAs on which this flag has one of `values`."""
    values: Names | None = None
    """Values of `flag`."""
    backends: Names | None = None
    """Only the TOAs of these backends."""
    radio_mhz: tuple[Number, Number] | None = None
    """Only the TOAs above the first radio frequency, and up to the second."""
    mjd: tuple[Number, Number] | None = None
    """Only the TOAs after the first date, and up to the second."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, values: object) -> object:
        """A command line gives the mapping as text, such as 'name: dm_gp, harmonics: 100'."""
        if isinstance(values, str):
            from ptalike.strict_yaml import load_yaml

            try:
                values = load_yaml(f"{{{values.strip().strip('{}')}}}", "its text")
            except InputError as error:
                advice = "write 'name: dm_gp, harmonics: 100', and quote any *"
                raise ValueError(f"{error}; {advice}") from None
        return cls.known_keys(values) if isinstance(values, Mapping) else values

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if (self.flag is None) != (self.values is None):
            raise ValueError("give flag and values together")
        if self.remove == bool(self.changes()):
            raise ValueError("give either remove or what to change")
        if any(ends and ends[0] >= ends[1] for ends in (self.radio_mhz, self.mjd)):
            raise ValueError("a range should rise")
        return self

    @property
    def is_kernel(self) -> bool:
        given = self.log10_sigma, self.log10_length_days, self.spacing_days, self.band_mhz
        return any(value is not None for value in given)

    def changes(self) -> dict[str, Any]:
        return self.model_dump(exclude={"name", "pulsars", "remove"}, exclude_none=True)
