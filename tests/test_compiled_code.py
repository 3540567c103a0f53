"""Compiled code survives any fault of its cache, and calls only the LAPACK that it expects."""

import ctypes
import errno
import runpy
import sys
from types import ModuleType

import numba
import pytest
from numba.core.caching import IndexDataCacheFile
from scipy.linalg import cython_lapack

from ptalike import InputError, PtalikeWarning
from ptalike.solvers import compiled

SOURCE = """
from ptalike.compile_cache import compile_cached
STEP = {}
@compile_cached
def add(x):
    return x + STEP
"""


@pytest.fixture
def fresh_call(tmp_path, monkeypatch):
    """Gives a function's result as a new process would, and whether the cache supplied it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "adding.py"
    source.write_text(SOURCE.format(1))

    def call():
        module = ModuleType("adding")
        monkeypatch.setitem(sys.modules, "adding", module)
        exec(compile(source.read_text(), source, "exec"), vars(module))
        return module.add(1), bool(module.add.stats.cache_hits)

    return call


def with_a_bit_flipped(content):
    place = len(content) // 4
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        ("nbi", lambda content: b""),
        ("nbi", lambda content: content[:-20]),
        ("nbc", lambda content: b""),
        ("nbc", lambda content: content[:-20]),
        ("nbc", with_a_bit_flipped),
    ],
)
def test_a_damaged_cache_is_made_again(fresh_call, tmp_path, suffix, damage):
    assert fresh_call() == (2, False)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [fresh_call(), fresh_call()] == [(2, False), (2, True)]


@pytest.mark.parametrize("cause", [errno.ENOSPC, errno.EROFS])
def test_a_failed_save_warns_and_never_revives_older_code(fresh_call, tmp_path, monkeypatch, cause):
    def refuse(*arguments):
        raise OSError(cause, "refused")

    fresh_call()
    (tmp_path / "adding.py").write_text(SOURCE.format(100))
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", refuse)
    for _ in range(2):
        with pytest.warns(PtalikeWarning, match="NUMBA_CACHE_DIR"):
            assert fresh_call() == (101, False)


def test_a_lapack_with_64_bit_integers_is_refused(monkeypatch):
    signature = b"void (char *, int64_t *, double *, int64_t *, int64_t *)"
    prototype = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)
    capsule = prototype(("PyCapsule_New", ctypes.pythonapi))(1, signature, None)
    monkeypatch.setitem(cython_lapack.__pyx_capi__, "dpotrf", capsule)
    with pytest.raises(InputError, match=r"32-bit integers.*dpotrf.*int64_t"):
        runpy.run_path(compiled.__file__)
