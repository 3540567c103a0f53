"""What par-file keys are called, and which of them delay no pulse."""

import re

ALIASES = {
    "RA": "RAJ", "DEC": "DECJ", "LAMBDA": "ELONG", "BETA": "ELAT",
    "PMLAMBDA": "PMELONG", "PMBETA": "PMELAT",
    "F": "F0", "P": "P0", "PDOT": "P1", "CLK": "CLOCK",
    "NE1AU": "NE_SW", "SOLARN0": "NE_SW", "CHROM_INDEX": "TNCHROMIDX",
    "E": "ECC", "ECCDOT": "EDOT", "XDOT": "A1DOT", "X2DOT": "A1DOT2", "FB": "FB0",
    "DTHETA": "DTH", "STIG": "STIGMA", "VARSIGMA": "STIGMA", "NHARM": "NHARMS",
}  # fmt: skip

IDLE = re.compile(
    # Records and controls of a past fit.
    r"MODE|WEIGHT|ROBUST|NITS|NTOA|TRES|CHI2R?|DMRES|DMDATA|INFO|IBOOT|NPRNT|NDDM|START|FINISH"
    r"|AVERAGERES|CONSTRAINT_EFACTOR|TNSUBTRACT\w+|TN\w+SUBPOLYORD|[NT]SPAN|NOTRACK"
    r"|DMX|DMX(F1|F2|EP)_[0-9]+|PLANET_SHAPIRO2"
    # The phase's zero point, which the fitted offset replaces.
    r"|TZR(MJD|FRQ|FREQ|SITE)|PHOFF|REFPHS"
    # Epochs and conventions of terms that the file does not have.
    r"|DMEPOCH|WAVEEPOCH|DM_SERIES|FDJUMPLOG|FDJUMP_SCALE|TNCHROMIDX"
    # Choices between methods that agree to nanoseconds.
    r"|EPHVER|TIMEEPH|T2CMETHOD|DILATEFREQ|EOP_FILE"
    # The ATNF catalogue's descriptions.
    r"|RM|S[0-9]+G?|SPINDX|W[15]0|TAU_SC|DIST(_\w+)?|SURVEY|TYPE|ASSOC|BINCOMP|NGLT|GL|GB|DATE"
)
# Terms that are not modelled, and vanish with these values.
IDLE_AT_ZERO = re.compile(
    r"PMRV|PM(RA|DEC|ELONG|ELAT|LAMBDA|BETA)2|DMASSPLANET[0-9]|OM2DOT|A2DOT|ORBPX|AFAC|BPP?"
    r"|XOMDOT|XPBDOT|PB2DOT|TEL_?[DV]?[XYZ]0?|GW\w+_A(MP|1|2)|CGW_H0|NUDOT_AMP_[0-9]+"
)
# tempo2 skips a line that begins with C and that it does not know. PINT's CM keys are no comments.
TEMPO2_COMMENT = re.compile(r"C(?!M|HROM|GW|LK)")

ONLY_IN_TEMPO2 = re.compile(
    r"EPHVER|TEMPO1|DMMODEL|SATJUMP|FJUMP|NE_SW_(SIN|IFUNC)|(EXPEP|GAUSEP|CHROMX)_[0-9]+"
)
TEMPO2_VALUES = {
    "UNITS": ("TCB", "SI"),
    "BINARY": ("T2",),
    "TIMEEPH": ("IF99",),
    "DILATEFREQ": ("Y",),
}


def resolve_alias(key: str) -> str:
    """An outer orbit's keys, such as XDOT_2, have the inner one's aliases."""
    stem, _, number = key.rpartition("_")
    if number.isdigit() and stem in ALIASES:
        return f"{ALIASES[stem]}_{number}"
    return ALIASES.get(key, key)
