"""Every command, option, config key, target and public name of a release is still there."""

import json

from release import surface
from release.cases import FROZEN
from workflow_runs import run

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# Defaults changed on purpose, because the release's could give a wrong result.
CORRECTED_DEFAULTS = {"arrays.NAME.dm_normalisation"}
# These now depend on a new key, and are the release's without it.
IMPLIED_DEFAULTS = {"waves.NAME.inject.wave.pulsar_distance_kpc"}


def frozen(release, name):
    return json.loads((FROZEN / release / f"{name}.json").read_text())


def test_options(release):
    commands = surface.commands()
    for command, options in frozen(release, "commands").items():
        assert_takes_the_same_options(commands[command], options)


def assert_takes_the_same_options(today, options):
    assert not options.keys() - today.keys()
    for spelling, old in options.items():
        new = today[spelling]
        assert new["values"] == old["values"], spelling
        assert new["repeats"] >= old["repeats"], spelling
        assert not new["choices"] or set(new["choices"]) >= set(old["choices"]), spelling
    for spelling, new in today.items():
        assert not new["required"] or options[spelling]["required"], spelling


def test_config_keys_and_their_defaults(release):
    old, new = frozen(release, "config_keys"), surface.config_keys()
    assert not old.keys() - new.keys()
    for key in old.keys() - CORRECTED_DEFAULTS - IMPLIED_DEFAULTS:
        assert old[key] is None or new[key] == old[key], key


def test_public_names_take_the_same_calls(release):
    released, today = frozen(release, "public_names"), surface.public_names()
    assert not released.keys() - today.keys()
    for name, old in released.items():
        new = today[name]
        in_order = [[key for key in p if p[key]["kind"] in POSITIONAL] for p in (old, new)]
        assert in_order[1][: len(in_order[0])] == in_order[0], name
        takes_any = any(parameter["kind"] == "VAR_KEYWORD" for parameter in new.values())
        for key, parameter in old.items():
            if key in new:
                assert parameter["default"] in (None, new[key]["default"]), (name, key)
            else:
                assert takes_any or parameter["kind"] == "VAR_KEYWORD", (name, key)
        for key, parameter in new.items():
            # A setting that was required among the keywords may now show as such.
            was_hidden = key not in old and parameter["kind"] == "KEYWORD_ONLY"
            assert not parameter["required"] or was_hidden or old[key]["required"], (name, key)


def test_targets(release, old_run):
    run(old_run, *frozen(release, "targets"), "--dry-run", "--forceall")
