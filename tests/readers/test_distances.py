"""Tables of distances, as people save them."""

import pytest

from ptalike import InputError
from ptalike.readers.distances import read_distances


def read(tmp_path, text):
    (tmp_path / "distances.txt").write_text(text)
    return read_distances(tmp_path / "distances.txt")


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
        ("B1855+09 1 1\nJ1857+0943 1 1\n", "given twice"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text)
