"""The one cache of baked light and machine code."""

import os

from hypothesis import given
from hypothesis import strategies as st

from probesmith.core.cache import Cache


@given(st.binary(), st.integers(0, 999))
def test_an_entry_comes_back_whole_or_not_at_all(tmp_path, content, place):
    cache = Cache(tmp_path)
    cache.write("key", content)
    assert (cache.read("key"), cache.read("other")) == (content, None)
    (path,) = tmp_path.iterdir()
    stored = bytearray(path.read_bytes())
    stored[place % len(stored)] ^= 1
    path.write_bytes(stored)
    assert cache.read("key") is None


def test_what_was_used_longest_ago_goes_first_and_other_files_stay(tmp_path):
    cache = Cache(tmp_path, ".ours", most_bytes=2500)
    for age, name in enumerate(("new.ours", ".draft.ours", "theirs.npy")):
        (tmp_path / name).write_bytes(bytes(1000))
        os.utime(tmp_path / name, (100 - age, 100 - age))
    cache.write("used", bytes(1000))
    os.utime(tmp_path / "used.ours", (1, 1))
    cache.read("used")
    cache.trim()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.ours", "theirs.npy", "used.ours"]
