"""The part of a PINT par file's model that PINT itself evaluates."""

import io
import re

import astropy.units as u
import numpy as np
from pint.exceptions import UnknownParameter
from pint.models import parameter
from pint.models.model_builder import ModelBuilder
from pint.models.timing_model import AllComponents

from ptalike.constants import DAY, LongArray
from ptalike.readers.timing.arrivals import Arrivals, position_keys
from ptalike.readers.timing.par_file import Entry, Par
from ptalike.readers.timing.terms import EVERY_ROW, Column, Terms

# Lines that other modules have read, and that PINT needs as well.
SHARED_KEYS = r"UNITS|ECL|PX|POSEPOCH|PEPOCH|F[01]|PLANET_SHAPIRO|SINI|KIN|KOM|FB0"
# PINT needs each family numbered from 1 with no gaps, and these with four digits.
FAMILIES = re.compile(r"(GL|PW|EXP|CHROMGAUSS|WX|DMWX|CMWX|CMX|SWX)\w*_([0-9]+)")
PADDED_FAMILIES = ("WX", "DMWX", "CMWX", "CMX", "SWX")
TAYLOR_SERIES = {"F": 0, "FB": 0, "CM": 1, "NE_SW": 1}
BINARY_SPELLINGS = {"ELL1K": "ELL1k", "BT_PIECEWISE": "BT_piecewise"}
OWN_KEYS = r"SIFUNC|IFUNC[0-9]+|WAVE\w*|TRACK|PHASE"


def settle_orbit(par: Par) -> None:
    """Restate an orbit that PINT would refuse or misread."""
    has_series = any(par.has(f"FB{power}") for power in range(1, 100))
    if has_series and not par.has("FB0") and (period := par.get("PB")):
        par.set("FB0", 1 / (period.number() * DAY), period.is_fitted)
        par.remove("PB")
    rate = par.get("PBDOT") if par.has("FB0") and not par.has("FB1") else None
    if rate and (rate.number() or rate.is_fitted):  # PINT accepts it beside FB0, and ignores it
        unit = np.longdouble("1e-12") if abs(rate.number()) > 1e-7 else 1
        par.set("FB1", -rate.number() * unit * par.number("FB0") ** 2, rate.is_fitted)
        par.remove("PBDOT")
    if par.peek("SINI") == "KIN":
        par.remove("SINI")
    if par.stamped_format == "tempo" and par.has("KIN") and par.has("KOM"):
        par.set("KIN", 180 - par.number("KIN"))
        par.set("KOM", 90 - par.number("KOM"))
        par.notes.append(
            "KIN and KOM are converted from the IAU's convention, in which PINT writes for TEMPO"
        )


class PintModel:
    def __init__(self, par: Par, arrivals: Arrivals) -> None:
        self.par, self.arrivals = par, arrivals
        builder = ModelBuilder()
        self.lines = _lines(par, builder.all_components)
        text = "".join(f"{key} {value}\n" for key, (value, _) in self.lines.items())
        self.model = builder(io.StringIO(f"PSR x\n{text}"), allow_tcb=True, allow_T2=True)
        for name in self.model.params:  # PINT fits some parameters by default
            if not self.model[name].frozen:
                self.model[name].frozen = True
        for key, (_, entry) in self.lines.items():
            if entry and entry.is_fitted:
                self._free(key, entry)
        self.early = np.zeros(len(arrivals.radio_mhz))
        for component in self.model.components.values():
            if component.category == "astrometry":
                component.delay_funcs_component.append(lambda *_: self.early * u.s)
                # PINT would work this out again for every term and derivative.
                component.barycentric_radio_freq = lambda _: arrivals.radio_mhz * u.MHz
        arrivals.table.table["alt"] = arrivals.elevations * u.rad
        self._refuse_ignored_rates()

    def phase(self, terms: Terms) -> tuple[LongArray, LongArray]:
        """The pulse phase in turns, before the late delays, and the barycentric MJDs."""
        model, table = self.model, self.arrivals.table
        self.early = terms.early
        if self.par.peek("SINI") and "SINI" in model.free_params:
            model.SINI.value = self.par.number("SINI")
        design, names = model.designmatrix(table, incoffset=False)[:2]
        for name, delay in zip(names, design.T, strict=True):
            dm = model.d_dm_d_param(table, name).value if name in model.dm_derivs else 0.0
            terms.columns.append(Column(name, EVERY_ROW, delay, dm))
        terms.dm += model.total_dm(table).value
        phase = model.phase(table, abs_phase=False)
        turns = phase.int.value.astype(np.longdouble) + phase.frac.value
        return turns, model.get_barycentric_toas(table).value

    def _free(self, key: str, entry: Entry) -> None:
        name = self.model.match_param_aliases(key)
        given = self.model[name]
        if name in self.model.fittable_params and not isinstance(given, parameter.funcParameter):
            given.frozen = False
        elif isinstance(given, parameter.MJDParameter | parameter.funcParameter):
            self.par.notes.append(f"PINT cannot fit {entry.name}, so it is held fixed")
        else:
            raise entry.line.error(f"{entry.name} is fitted, but PINT has no derivative for it")

    def _refuse_ignored_rates(self) -> None:
        """Some of PINT's orbits accept a rate of change that they do not use."""
        for component in self.model.components.values():
            if not hasattr(component, "binary_instance"):
                continue
            no_delay = 0 * self.early * u.s
            for key, (_, entry) in self.lines.items():
                rate = getattr(component, key, None) if "DOT" in key else None
                if not (entry and rate and rate.value) or isinstance(rate, parameter.funcParameter):
                    continue
                before, value = (
                    component.binarymodel_delay(self.arrivals.table, no_delay),
                    rate.value,
                )
                rate.value = value * 1.5
                after = component.binarymodel_delay(self.arrivals.table, no_delay)
                rate.value = value
                if np.array_equal(before, after):
                    model = component.binary_model_name
                    raise entry.line.error(f"{entry.name} is not modelled in this {model} orbit")


def _lines(par: Par, known: AllComponents) -> dict[str, tuple[str, Entry | None]]:
    """Each key that PINT is given, with its value and the line that it came from."""
    shared = par.matching("|".join((SHARED_KEYS, *position_keys(par))))
    others = [entry.key for entry in par.unused() if not re.fullmatch(OWN_KEYS, entry.key)]
    if par.has("TNCHROMIDX") and any(key.startswith("CM") for key in others):
        others.append("TNCHROMIDX")
    numbers: dict[str, list[int]] = {}
    for key in others:
        if found := FAMILIES.fullmatch(key):
            numbers[found[1]] = sorted({*numbers.get(found[1], ()), int(found[2])})
    lines: dict[str, tuple[str, Entry | None]] = {}
    for key in dict.fromkeys([*(entry.key for entry in shared), *others]):
        name = key
        if found := FAMILIES.fullmatch(key):
            number = 1 + numbers[found[1]].index(int(found[2]))
            name = f"{key[: found.start(2)]}{number:0{4 if found[1] in PADDED_FAMILIES else 1}}"
        is_numeric = _is_numeric(known, name)
        if is_numeric is None or (entry := par.get(key)) is None:
            continue
        if is_numeric and key not in ("RAJ", "DECJ"):
            lines[name] = (str(entry.number()), entry)
        else:
            word = par.word(key)
            lines[name] = (BINARY_SPELLINGS.get(word, word), entry if is_numeric else None)
    for prefix, first in TAYLOR_SERIES.items():
        powers = [int(k[len(prefix) :]) for k in lines if re.fullmatch(f"{prefix}[0-9]{{1,2}}", k)]
        for power in range(first, max(powers, default=0)):
            lines.setdefault(f"{prefix}{power}", ("0", None))
    return lines


def _is_numeric(known: AllComponents, key: str) -> bool | None:
    """None if PINT does not know the key."""
    try:
        _, first_of_its_kind = known.alias_to_pint_param(key)
    except UnknownParameter:
        return None
    owner = known.components.get(known.param_component_map[first_of_its_kind][0])
    is_text = parameter.strParameter | parameter.boolParameter
    return owner is not None and not isinstance(getattr(owner, first_of_its_kind), is_text)
