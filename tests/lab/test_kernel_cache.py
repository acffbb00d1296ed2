"""A damaged cache of machine code is compiled again, and mended."""

import numba
import pytest

from lab.kernels.jit import entry_point

DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "still a pickle": lambda data: data.replace(b"\x7fELF", b"\0\0\0\0").replace(
        b"numba", b"Numba"
    ),
}


def double(x):
    return 2 * x


def first_use():
    """As in a new process."""
    double.__qualname__ = "double"
    return entry_point(numba.int64)(double)(21)


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("ending", ["nbi", "nbc", "crc"])
def test_a_damaged_cache_is_mended(tmp_path, monkeypatch, ending, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first_use()
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert first_use() == 42

    mended = {file: file.stat().st_mtime_ns for file in tmp_path.rglob("*.nb?")}
    assert first_use() == 42
    assert len(mended) == 2
    assert {file: file.stat().st_mtime_ns for file in mended} == mended
