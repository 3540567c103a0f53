"""Bad configs are refused with one message that names the file, the key and the cause."""

import pytest
import yaml

from ptalike import InputError
from ptalike.workflow import FOLDER
from ptalike.workflow.config_file import load_config
from ptalike.workflow.settings import Config

GOOD = """\
seed: 1
arrays:
  a: {simulate: {n_pulsars: 3, error_ns: 100}}
studies:
  s:
    array: a
    inject: {amplitude: 1e-15}
    realisations: 10
    grid: {amplitude: [1e-16, 1e-14, 10], gamma: [1, 7, 10]}
"""
SHIPPED = sorted(FOLDER.glob("config/**/*.yaml"))


def load(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.yaml"
    path.write_bytes(text.encode(encoding))
    return load_config([path])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("realisations", "realizations", "studies.s: unknown key 'realizations'; did you mean"),
        ("seed: 1", "seed: one", "seed: should be a valid integer"),
        ("seed: 1", "seed: 1\nseed: 2", "seed.*twice"),
        ("n_pulsars: 3", "n_pulsars: 2.5", "arrays.a.simulate.n_pulsars: .*integer"),
        ("n_pulsars: 3", "n_pulsars: yes", "n_pulsars: should be a number"),
        ("array: a", "array: b", "studies.s.array: there is no array 'b'"),
        ("error_ns: 100", "error_ns: -1", "error_ns: should be greater than 0"),
        ("amplitude: 1e-15", "amplitude: .nan", "inject.amplitude: .*finite"),
        ("[1, 7, 10]", "[7, 1, 10]", "grid.gamma: is reversed"),
        ("[1, 7, 10]", "[1, 1, 10]", "grid.gamma: is empty"),
        ("[1, 7, 10]", "[1, 7, 0]", "grid.gamma.2: should be greater"),
        ("[1, 7, 10]", "[1, 7]", r"grid.gamma: should be \[low, high"),
        ("[1e-16, 1e-14, 10]", "[-16, -14, 10]", "grid.amplitude: runs from -16"),
        ("  s:", "  ../s:", "a name becomes a file name"),
        ("  s:", "  s$(id):", "a name becomes a file name"),
        ("{simulate", "{data: [x], simulate", "arrays.a: give either simulate or data"),
        ("    array: a", "    array: a\n    models: [hdd]", "unknown model 'hdd'"),
        ("10]}\n", "10]\n", "line"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    assert old in GOOD
    with pytest.raises(InputError, match=f"mine.yaml.*{message}") as refusal:
        load(tmp_path, GOOD.replace(old, new))
    assert "\n" not in str(refusal.value)


def test_a_bare_exponent_is_a_number(tmp_path):
    assert load(tmp_path, GOOD).studies["s"].inject.amplitude == 1e-15


def test_a_quoted_seed_keeps_every_digit(tmp_path):
    assert load(tmp_path, GOOD.replace("seed: 1", f"seed: '{2**62 + 1}'")).seed == 2**62 + 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_config_saved_on_windows(tmp_path, encoding):
    saved = GOOD.replace("\n", "\r\n").replace("e-15", "D-15").replace("arrays", "Arrays")
    assert load(tmp_path, saved, encoding) == load(tmp_path, GOOD)


def test_paths_start_from_the_config(tmp_path):
    config = load(tmp_path, "arrays: {a: {data: d, noise: [../n.json], clock_dir: /clock}}")
    array = config.arrays["a"]
    assert (array.data, array.noise) == ((tmp_path / "d",), (tmp_path / "../n.json",))
    assert str(array.clock_dir) == "/clock"


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.name)
def test_shipped_configs_are_valid_and_survive_a_snapshot(path, tmp_path):
    config = load_config([path])
    (tmp_path / "snapshot.json").write_text(config.snapshot())
    again = load_config([tmp_path / "snapshot.json"])
    assert (dict(again), again.sweeps) == (dict(config), config.sweeps)


def test_the_starters_commented_lines_are_valid_too():
    lines = (FOLDER / "config" / "starter.yaml").read_text().splitlines()
    settings = [line.replace("# ", "", 1) if is_setting(line) else line for line in lines]
    config = Config.parse(yaml.safe_load("\n".join(settings)))
    assert all((config.nulls, config.detections, config.waves, config.arrays["real"].data))


def is_setting(line):
    return line.lstrip().startswith("#") and line.strip("# ")[0].islower()
