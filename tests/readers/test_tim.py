from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from readers.samples import SAVED_AS, seeded, write

from ptalike.errors import InputError
from ptalike.readers.timing.tim_file import read_tim

FIRST = " a.ar 1400.5 53000.12345678901234567 1.5 ao -f L-wide -snr 9 -to -2e-6\n"
SECOND = " b.ar 430 52000.5 0.5 ao -f 430\n"
TIM = "FORMAT 1\n" + FIRST + SECOND


def read(folder, content, tempo2=True):
    return read_tim(write(folder / "p.tim", content), tempo2)


def assert_is_the_sample(toas):
    assert [
        (Decimal(t.mjd), t.frequency_mhz, t.error_us, t.flag("f").lower(), t.offset_seconds)
        for t in toas
    ] == [
        (Decimal("53000.12345678901234567"), 1400.5, 1.5, "l-wide", -2e-6),
        (Decimal("52000.5"), 430, 0.5, "430", 0),
    ]


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_however_it_is_saved(tmp_path, save):
    assert_is_the_sample(read(tmp_path, save(TIM))[0])


@pytest.mark.parametrize(
    "text",
    [
        TIM.upper(),
        TIM.lower(),
        TIM.replace(" ", "\t"),
        TIM.replace(" ", ";"),
        TIM.replace("53000.1", "5.30001").replace("567 ", "567D4 "),
        "TOAs of one pulsar\n" + TIM,
        TIM + "C" + FIRST + "#" + FIRST + "SKIP\n" + FIRST,
        "FORMAT 1\n" + FIRST + "INCLUDE more.tim\n",
    ],
    ids=range(8),
)
def test_however_it_is_typed(tmp_path, text):
    write(tmp_path / "more.tim", "FORMAT 1\n" + SECOND)
    assert_is_the_sample(read(tmp_path, text)[0])


@pytest.mark.parametrize(("tempo2", "error"), [(True, 2.6), (False, (1 + 1.2**2) ** 0.5)])
def test_efac_and_equad_lines_follow_the_package(tmp_path, tempo2, error):
    toas, *_ = read(tmp_path, "FORMAT 1\nEFAC 2\nEQUAD 1.2\n" + SECOND, tempo2)
    assert toas[0].error_us == pytest.approx(error)


def test_time_and_phase_add_up_and_jumps_come_in_pairs(tmp_path):
    commands = ["FORMAT 1\n", "TIME 1\nJUMP\n", "TIME 2\nPHASE 1\nJUMP\n", "JUMP\n", ""]
    toas, *_ = read(tmp_path, SECOND.join(commands), tempo2=False)
    assert [(t.offset_seconds, t.added_turns, t.jump_block) for t in toas] == [
        (0, 0, 0), (1, 0, 1), (3, 1, 0), (3, 1, 2),
    ]  # fmt: skip


def test_princeton_format(tmp_path):
    (toa,), *_ = read(tmp_path, f"3{'':14}{'1410.000':>9}{'53000.1234567890123':20}{'2.50':>9}\n")
    assert (toa.site, toa.frequency_mhz, toa.error_us) == ("3", 1410, 2.5)
    assert Decimal(toa.mjd) == Decimal("53000.1234567890123")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("FORMAT 1\n", "no TOAs"),
        (TIM + " c.ar 430 52001.5", "line 4: neither"),
        (TIM + "FOO 3", "line 4: neither"),
        (TIM.replace("53000.1", "5300.1"), "line 2.*should lie in"),
        (TIM.replace("52000.5", "52000,5"), "line 3.*decimal point"),
        (TIM.replace("52000.5", "2452000.5"), "line 3.*should lie in"),
        (TIM.replace(" 0.5 ", " 0 "), "line 3.*positive"),
        (TIM.replace(" 0.5 ", " nan "), "line 3.*number"),
        ("FORMAT 1\n" + FIRST.rstrip() + SECOND, "line 2.*follows no flag"),
    ],
    ids=range(9),
)
def test_a_bad_file_names_the_line_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"p\.tim.*{message}"):
        read(tmp_path, text)


def test_too_many_toas_for_memory_are_refused_before_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr("ptalike.memory.memory_limit", lambda: 10_000_000)
    with pytest.raises(InputError, match=r"first 999 TOAs.*average the TOAs"):
        read(tmp_path, "FORMAT 1\n" + SECOND * 5000)


mjds = st.decimals(40000, 70000, places=18)
flags = st.dictionaries(
    st.sampled_from(["f", "be", "sys", "chan"]),
    st.from_regex(r"[a-zA-Z0-9][\w.+-]{0,6}|-[0-9]", fullmatch=True, alphabet="aZ09_.+-"),
)


@seeded
@given(st.lists(st.tuples(mjds, st.floats(1e-3, 1e3), flags), min_size=1, max_size=5))
def test_toas_keep_their_order_digits_and_flags(tmp_path_factory, rows):
    lines = [
        f" x 1400 {mjd} {error!r} ao " + " ".join(f"-{key} {value}" for key, value in its.items())
        for mjd, error, its in rows
    ]
    toas, *_ = read(tmp_path_factory.getbasetemp(), "\n".join(["FORMAT 1", *lines]))
    assert [(Decimal(t.mjd), t.error_us, {k: t.flag(k) for k in t.flags}) for t in toas] == rows


@seeded
@given(st.integers(0, len(TIM)), st.integers(0, 5), st.text("01.,;-eC #\n\t", max_size=4))
def test_a_damaged_file_is_read_or_named(tmp_path_factory, start, length, inserted):
    text = TIM[:start] + inserted + TIM[start + length :]
    try:
        assert all(toa.error_us > 0 for toa in read(tmp_path_factory.getbasetemp(), text)[0])
    except InputError as error:
        assert "p.tim" in str(error)
