import json
import os
import pickle

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from readers.samples import seeded, write

from ptalike.errors import InputError
from ptalike.readers.includes import included_files, numbered_lines
from ptalike.readers.limits import MAX_INCLUDE_DEPTH, MAX_MAPPING_BYTES, MAX_NESTING
from ptalike.readers.structured import read_mapping
from ptalike.readers.text import parse_number, read_text

finite = st.floats(allow_nan=False, allow_infinity=False)
words = st.text('abZ09 _-+.,:#/{}[]"\\', max_size=8)
values = st.recursive(
    st.none() | st.booleans() | st.integers() | finite | words,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=8,
)


@seeded
@given(finite, st.sampled_from("eEdD"))
def test_a_number_keeps_every_digit_with_any_exponent_letter(value, letter):
    assert parse_number(f"{value:.17e}".replace("e", letter)) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1_0", "1,5", "0x10", "1e", "１"])
def test_other_things_are_not_numbers(text):
    assert parse_number(text) is None


@seeded
@given(st.dictionaries(words, values, max_size=4))
def test_mappings_come_back_as_written(tmp_path_factory, mapping):
    folder = tmp_path_factory.getbasetemp()
    assert read_mapping(write(folder / "any.json", json.dumps(mapping, indent=1))) == mapping
    assert read_mapping(write(folder / "any.yaml", yaml.safe_dump(mapping))) == mapping


@seeded
@given(st.text('a1 \t\n:,-{}[]"#&*!.e', max_size=30), st.sampled_from(["json", "yaml"]))
def test_any_text_gives_a_mapping_or_a_message_with_the_file(tmp_path_factory, text, suffix):
    path = write(tmp_path_factory.getbasetemp() / f"noise.{suffix}", text)
    try:
        assert isinstance(read_mapping(path), dict)
    except InputError as error:
        assert str(path) in str(error)


ALIAS_BOMB = "a0: &a0 [1]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]\n" for i in range(9)
)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", '{"a": 1,\n"a": 2}', "line 2: key 'a' is given twice"),
        ("a.yaml", "a: 1\na: 2", "line 2: key 'a' is given twice"),
        ("a.json", '{"a": 1', "cut short"),
        ("a.json", " \n", "empty"),
        ("a.json", "[1]", "mapping"),
        ("a.json", '{"a":' + "[" * (MAX_NESTING + 1), "nested"),
        ("a.yaml", "a: " + "[" * (MAX_NESTING + 1), "nested"),
        ("a.yaml", ALIAS_BOMB, "expands"),
        ("a.yaml", "a: &x [*x]", "itself"),
        ("a.yaml", "a: !!python/name:math.pi", "line 1"),
        ("a.yaml", "a:\n  b: 1\n\tc: 2", "line 3: tabs and spaces"),
        ("a.yaml", "a: 1\nb: µs".encode("cp1252"), "line 2: byte 0xb5"),
        ("a.yaml", "a: 1".encode("utf-16")[:-1], "cut short"),
        ("a.json", pickle.dumps({"a": 1}), "pickles are never opened"),
    ],
    ids=range(14),
)
def test_a_bad_mapping_is_named_with_its_cause(tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_mapping(write(tmp_path / name, content))


def test_a_huge_file_or_a_pipe_is_refused_unread(tmp_path):
    os.truncate(write(tmp_path / "huge.json", ""), MAX_MAPPING_BYTES + 1)
    with pytest.raises(InputError, match="over the limit"):
        read_mapping(tmp_path / "huge.json")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe or device"):
        read_text(tmp_path / "pipe")


def test_includes_are_followed_in_place_and_skipped_ones_are_not(tmp_path):
    top = write(tmp_path / "a.tim", "1\ninclude tims\\b.tim\nSKIP\nINCLUDE gone\nNOSKIP\n5\nEND\n6")
    second = write(tmp_path / "tims/b.tim", "2\nC old\nINCLUDE c.tim\n4")
    third = write(tmp_path / "tims/c.tim", "3".encode("utf-16"))
    assert [line.text for line in numbered_lines(top)] == list("12345")
    assert included_files(top) == (second, third)


@pytest.mark.parametrize(
    ("last", "message"), [("0.tim", "makes a cycle"), ("gone.tim", "no such file")]
)
def test_a_bad_include_names_its_line(tmp_path, last, message):
    write(tmp_path / "1.tim", f"\nINCLUDE {last}")
    with pytest.raises(InputError, match=f"1.tim, line 2: INCLUDE {last}.*{message}"):
        included_files(write(tmp_path / "0.tim", "INCLUDE 1.tim"))


@pytest.mark.parametrize(("copies", "message"), [(1, "nested more than"), (50, "are included")])
def test_includes_are_limited_in_depth_and_number(tmp_path, monkeypatch, copies, message):
    monkeypatch.setattr("ptalike.readers.includes.MAX_INCLUDED_FILES", 200)
    depth = MAX_INCLUDE_DEPTH + 1 if copies == 1 else 5
    for level in range(depth):
        write(tmp_path / f"{level}.tim", f"INCLUDE {level + 1}.tim\n" * copies)
    write(tmp_path / f"{depth}.tim", "")
    with pytest.raises(InputError, match=message):
        included_files(tmp_path / "0.tim")
