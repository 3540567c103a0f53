"""Pulsar names: finding one in a file name, and a pulsar's B and J names."""

import re

PULSAR_NAME = re.compile(r"(?<![0-9])[JB]?[0-9]{4}[+-][0-9]{2,4}(?:[A-Z]{1,2}(?![A-Z]))?", re.I)

# Millisecond and binary pulsars that were named before J2000 names became the rule.
J_NAME_OF = {
    "B1257+12": "J1300+1240",
    "B1516+02A": "J1518+0204A",
    "B1534+12": "J1537+1155",
    "B1620-26": "J1623-2631",
    "B1744-24A": "J1748-2446A",
    "B1802-07": "J1804-0735",
    "B1820-30A": "J1823-3021A",
    "B1821-24": "J1824-2452A",
    "B1821-24A": "J1824-2452A",
    "B1855+09": "J1857+0943",
    "B1913+16": "J1915+1606",
    "B1937+21": "J1939+2134",
    "B1953+29": "J1955+2908",
    "B1957+20": "J1959+2048",
}
OTHER_NAME = J_NAME_OF | {j_name: b_name for b_name, j_name in J_NAME_OF.items()}


def name_within(text: str) -> str | None:
    found = PULSAR_NAME.search(text)
    return found.group().upper() if found else None


def identity(name: str) -> str:
    """One spelling for all of a pulsar's known names, for comparing them."""
    name = re.sub(r"^PSR[ _]?(?=[JB]?[0-9]{4}[+-])", "", name.strip().upper())
    if PULSAR_NAME.fullmatch(name) and name[0].isdigit():
        # TEMPO wrote names without their letter; only J names give the declination's minutes.
        name = ("J" if re.match(r"[0-9]{4}[+-][0-9]{4}", name) else "B") + name
    return J_NAME_OF.get(name, name)
