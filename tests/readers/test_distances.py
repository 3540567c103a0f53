"""Tables of distances, as people save them."""

import pytest

from ptalike import InputError
from ptalike.readers.distances import read_distances


def read(tmp_path, text, notes=None):
    path = tmp_path / ("distances.json" if text.startswith("{") else "distances.txt")
    path.write_text(text)
    return read_distances(path, notes)


@pytest.mark.parametrize(
    "text",
    [
        "J0030+0451 0.323 0.005  # VLBI\n",
        "Distances from timing\n\nPSR;dist (kpc);error (kpc)\nJ0030+0451;0,323;0,005\n",
        "# name error distance\nJ0030+0451 0.005 0.323\n",
        "note,error_kpc,pulsar,distance_kpc\nchecked,0.005,J0030+0451,0.323\n",
    ],
)
def test_each_form_gives_the_same_distance(tmp_path, text):
    assert read(tmp_path, text) == {"J0030+0451": (0.323, 0.005)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pulsar,distance,error\nJ0030+0451,#DIV/0!,0.005\nJ1909-3744,1,1\n", "line 2.*DIV"),
        ("J0030+0451 #N/A 0.005\nJ1909-3744 1 1\n", "line 1.*N/A"),
        ("pulsar,distance (pc),error (pc)\nJ0030+0451,32,5\n", "names the unit pc"),
        ("J0030+0451 0 0.005\n", "not positive"),
        ("J0030+0451 323 5\n", "parsecs"),
        ("B1855+09 1 1\nJ1857+0943 2 1\n", "given twice, as 2 ± 1 .* 1 ± 1 kpc under B1855"),
        ("J0030+0451 0.3 0.1 0.2\n", "line 1: has"),
        ("J0030+0451 32 5 pc\n", "names the unit pc"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        ('{"B1855+09": [1.1, 0.15], "J1857+0943": [1.1, 0.15]}', None),
        ("B1855+09 1.1 0.15\nJ1857+0943 1.10 0.15\n", None),
        ('{"B1855+09": [1.1, 0.15, "PX"]}', "column 4"),
        ("B1855+09 1.1 0.15 PX\n", "column 4"),
        ("pulsar,distance,error,method,dm\nB1855+09,1.1,0.15,PX,13.3\n", "method, dm"),
        ("B1855+09 1.1 0.15\nTOTAL 1.1 0.15\n", "TOTAL"),
        ("pulsar;distance;error\nB1855+09;1,1;0,15\nGrand total:;250;\n", "Grand total"),
        ('{"B1855+09": [1.1, 0.15], "mean": [1.1, 0.15]}', "mean"),
    ],
)
def test_what_is_no_pulsars_distance_is_left_out_and_named(tmp_path, text, left_out):
    notes = []
    assert read(tmp_path, text, notes) == {"J1857+0943": (1.1, 0.15)}
    assert [left_out in note for note in notes] == ([True] if left_out else [])
