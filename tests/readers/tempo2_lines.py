"""Small par and tim files, each with a few lines whose meaning tempo2 itself has given.

`python tools/tempo2_reference.py` runs tempo2 on them and stores its residuals. The TOAs are not
phase connected, so residuals are compared as changes from the plain file's, modulo a turn.
"""

from pathlib import Path

import numpy as np

REFERENCE = Path(__file__).with_name("tempo2_residuals.txt")
SPIN_HZ = 2.0
PLAIN = f"""PSRJ J0000+0000
RAJ 19:09:47.4
DECJ -17:44:14.4
PMRA -90
PMDEC -350
PX 8
F0 {SPIN_HZ} 1
F1 -1e-15 1
PEPOCH 55000
DM 10
EPHVER 5
EPHEM DE421
CLK UNCORR
"""
ORBIT = "PB 1.53;A1 1.9;PBDOT 3e-11;XDOT 2e-13"
ELL1 = f"{ORBIT};TASC 55000.3;EPS1 2e-5;EPS2 -3e-5"
KEPLER = f"{ORBIT};T0 55000.3;ECC 0.3;OM 70"
DD = f"{KEPLER};OMDOT 0.2;GAMMA 1e-4"
SHAPIRO = "M2 0.3;SINI 0.98"
NODES = "{0} 54700 {1} 0;{0} 55100 -{1} 0;{0} 55400 {1} 0"

# Par lines, separated by semicolons. One that is "-KEY" removes the plain file's.
PAR_LINES = {
    "plain": "",
    "tdb": "UNITS TDB",
    "no_dilation": "DILATEFREQ N;DM 3000",
    "dilation": "DM 3000",
    "tempo1_word": "EPHVER TEMPO1;NE_SW 0;UNITS TCB;T2CMETHOD IAU2000B",
    "tempo1_line": "TEMPO1;T2CMETHOD IAU2000B",
    "period": "-F0;-F1;P0 0.500000001 1;P1 0.3 1",
    "spin_gap": "F3 1e-33 1",
    "brake": "F1 -1e-12 1;BRAKE 3 1",
    "ecliptic": "-RAJ;-DECJ;-PMRA;-PMDEC;LAMBDA 280 1;BETA 4 1;PMLAMBDA 9 1;ECL IERS1992",
    "shklovskii": "DSHK 0.01 1",
    "shklovskii_from_parallax": "DSHK PX",
    "no_shapiro": "NO_SS_SHAPIRO;CORRECT_TROPOSPHERE N",
    "planets_minus_one": "PLANET_SHAPIRO -1",
    "wind": "NE1AU 40 1",
    "no_wind": "IPM 0",
    "wind_nodes": "NE_SW_IFUNC 2 1;" + NODES.format("_NE_SW", 9),
    "dm_gap": "DM2 1e-3 1;DMEPOCH 55100",
    "dm_polynomial": "DM1 1e-3;DM3 1e-3 1;DM_SERIES POLY",
    "dm_annual": "DM_S1YR 1e-3 1;DM_C1YR 2e-3 1",
    "dmx": "DMX_0003 1e-2 1;DMXR1_0003 54600.25;DMXR2_0003 54846.25;DMXR1_0001 1;DMXR2_0001 2",
    "dmmodel": "DMMODEL DM 1;" + NODES.format("DMOFF", 1e-3),
    "dmmodel_mean": "DMMODEL 11 1;" + NODES.format("_DM", 1e-3) + ";" + NODES.format("_CM", 1e-5),
    "chromatic": "CM 2e-6 1;CM2 1e-6 1;TNChromIdx 4",
    "chromatic_no_index": "CM 2e-6",
    "fd_gap": "FD1 1e-5 1;FD3 2e-5 1",
    "fddc": "FDDC 300 1;FDDI 2.5 1",
    "jump_flag": "JUMP -f A 1e-5 1;JUMP -f B 2e-5 0",
    "jump_edges": "JUMP FREQ 700 1400 1e-5 1;JUMP MJD 54600.25 54846.25 2e-5 1",
    "jump_name": "JUMP NAME t1 1e-5 1",
    "jump_site": "JUMP TEL 7 1e-5 1",
    "site_jump": "SATJUMP -f A 0.1 1",
    "fdjump": "FDJUMP2 -f A 1e-5 1;FDJUMPDM -f B 1e-3 1",
    "fdjump_linear": "FDJUMP1 -f A 1e-5 1;FDJUMP_SCALE LINEAR",
    "ifunc": "SIFUNC 2 1;IFUNC1 54700 1e-5 0;IFUNC2 55100 -1e-5 0;IFUNC3 55300 2e-5 0",
    "waves": "WAVE_OM 0.005 1;WAVE1 1e-5 2e-5;WAVE3 3e-5 -1e-5",
    "waves_by_span": "WAVE_OM 0;WAVEEPOCH 55100;WAVE1 1e-5 2e-5",
    "glitch": "GLEP_2 55050 1;GLPH_2 0.1 1;GLF0_2 1e-9 1;GLF1_2 1e-17 1;GLF2_2 1e-24 1;"
    "GLF0D_2 1e-9 1;GLTD_2 50 1;GLF0D2_2 1e-9 1;GLTD2_2 200 1",
    "dip": "EXPEP_1 54900 1;EXPPH_1 2e-5 1;EXPTAU_1 90 1",
    "dip_index": "EXPEP_2 54900;EXPPH_2 2e-5;EXPTAU_2 90;EXPINDEX_2 -1.2 1",
    "bump": "GAUSEP_1 54900 1;GAUSAMP_1 2e-5 1;GAUSSIG_1 90 1",
    "bump_index": "GAUSEP_1 54900;GAUSAMP_1 2e-5;GAUSSIG_1 90;GAUSINDEX_1 -4 1",
    "bt": f"BINARY BT;{DD}",
    "btx": "BINARY BTX;FB0 7.5e-6;FB2 1e-27;A1 1.9;T0 55000.3;E 0.3;OM 70;OMDOT 0.2",
    "dd": f"BINARY DD;{DD};{SHAPIRO};EDOT 1e-14;XPBDOT 1e-11",
    "dd_in_units_of_1e-12": f"BINARY DD;{DD};PBDOT 30;XDOT 0.2;EDOT 0.01",
    "dd_ignores": f"BINARY DD;{DD};A0 1e-5;H3 1e-6",
    "ddgr": f"BINARY DDGR;{KEPLER};M2 0.5;MTOT 1.9;XPBDOT 1e-11;A1 3",
    "ddh_negative": f"BINARY DDH;{DD};H3 -1e-6;STIG 0.7",
    "ddk": f"BINARY DDK;{DD};M2 0.3;KIN 70;KOM 40",
    "dds": f"BINARY DDS;{DD};M2 0.3;SHAPMAX 3",
    "ell1": f"BINARY ELL1;{ELL1};{SHAPIRO};EPS1DOT 1e-13;EPS2DOT 0.2",
    "ell1_negative": f"BINARY ELL1;{ELL1};M2 -0.3;SINI -0.5",
    "ell1_fb0_pbdot": f"BINARY ELL1;{ELL1};-PB;FB0 7.5e-6",
    "ell1_pb_fb1": f"BINARY ELL1;{ELL1};-PBDOT;FB1 1e-19;FB2 1e-27",
    "ell1h_h3": f"BINARY ELL1H;{ELL1};H3 1e-6",
    "ell1h_h4": f"BINARY ELL1H;{ELL1};H3 1e-6;H4 8e-7",
    "ell1h_harmonics": f"BINARY ELL1H;{ELL1};H3 1e-6;H4 8e-7;NHARM 8",
    "ell1h_stigma": f"BINARY ELL1H;{ELL1};H3 1e-6;STIG 0.8",
    "ell1k": f"BINARY ELL1k;{ELL1};{SHAPIRO};OMDOT 20",
    "t2": f"BINARY T2;{DD};{SHAPIRO};DR 1e-5;DTH 1e-5;A0 1e-6;B0 2e-6;PB2DOT 1e-13",
    "t2_masses": f"BINARY T2;{KEPLER};M2 0.5;MTOT 1.9;XOMDOT 0.01;A1 3",
    "t2_kopeikin": f"BINARY T2;{DD};M2 0.3;SINI KIN;KIN 70;KOM 40;A1 30;PB 60",
    "t2_kopeikin_ecliptic": f"BINARY T2;{DD};KIN 70;KOM 40;A1 30;PB 60;"
    "-RAJ;-DECJ;-PMRA;-PMDEC;ELONG 280;ELAT 40;PMELONG 90;PMELAT 40",
    "t2_ell1_kopeikin": f"BINARY T2;{ELL1};M2 0.3;SINI KIN;KIN 70;KOM 40",
    "t2_ell1_stigma": f"BINARY T2;{ELL1};H3 1e-6;STIG 0.8",
    "t2_ell1_h3_alone": f"BINARY T2;{ELL1};H3 1e-6",
    "t2_two_orbits": f"BINARY T2;{DD};PB_2 300;A1_2 0.001;T0_2 55010;ECC_2 0.1;OM_2 20",
}
# Par lines; then tim lines, or flags, for the TOAs with the given numbers.
TIM_LINES = {
    "dm_flags": ("DM1 1e-3", {3: "-dm 10.01", 4: "-dmo 0.02"}),
    "added_time": ("", {3: "-radd 1e-5", 4: "-padd 0.1", 5: "-to 0.1", 6: "-addsat 0.2"}),
    "time_command": ("JUMP MJD 54000 54846.25 1e-5", {6: "TIME -0.3", 9: "TIME 0.1"}),
    "phase_flag_is_pints": ("", {3: "-phase 0.1"}),
    "barycentre": ("DM 30;FD1 1e-5;NE_SW 9", {"site": "@"}),
    "barycentre_tdb": (f"UNITS TDB;BINARY ELL1;{ELL1}", {"site": "bat"}),
    "geocentre": ("CORRECT_TROPOSPHERE N", {"site": "coe"}),
    **{f"site_{code}": ("CORRECT_TROPOSPHERE N", {"site": code}) for code in "26cjklnqyz"},
}
CASES = {name: (lines, {}) for name, lines in PAR_LINES.items()} | TIM_LINES


def par_text(lines):
    given = [line for line in PLAIN.splitlines() + lines.split(";") if line]
    last = {}
    for number, line in enumerate(given):
        key = line.split()[0]
        is_repeatable = "JUMP" in key or key in ("DMOFF", "_DM", "_CM", "_NE_SW")
        last.pop(key.lstrip("-"), None)
        if not key.startswith("-"):
            last[number if is_repeatable else key] = line
    return "\n".join(last.values()) + "\n"


def tim_text(changes, count=20):
    lines = ["FORMAT 1"]
    for n in range(count):
        change = changes.get(n, "")
        is_flag = change.startswith("-")
        site = changes.get("site", "gbt" if n % 4 == 3 else "pks")
        lines += [change] * (bool(change) and not is_flag)
        lines.append(
            f" t{n} {(700, 1400, 3100)[n % 3]} {54600.25 + 41 * n} 1 {site} -f {'AB'[n % 2]} "
            f"{change * is_flag}"
        )
    return "\n".join(lines) + "\n"


def write_case(folder, lines, changes):
    (folder / "p.par").write_text(par_text(lines))
    (folder / "p.tim").write_text(tim_text(changes))
    return folder / "p.par", folder / "p.tim"


def stored_residuals():
    rows = [line.split() for line in REFERENCE.read_text().splitlines() if line[0] != "#"]
    return {name: 1e-9 * np.array(values, dtype=float) for name, *values in rows}
