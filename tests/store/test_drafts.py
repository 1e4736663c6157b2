"""A killed run leaves no draft behind, and a file that may not be replaced is known quickly."""

import os
import signal
import subprocess
import sys
import time

import bpy
import pytest
import zstandard

from plain import ROOT
from probesmith import api
from probesmith.engines.authorship import is_replaceable
from probesmith.errors import ProbesmithError
from probesmith.store import files

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")


def killed_run(folder, code):
    start = "import os, pathlib, sys; from probesmith.store import files; path = pathlib.Path(sys.argv[1])\n"
    command = [sys.executable, "-c", start + code, folder / "Probes.prefab"]
    assert subprocess.run(command, cwd=ROOT / "blender_addon", check=False).returncode == -signal.SIGKILL


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_run_that_is_killed_while_it_writes_leaves_nothing(tmp_path):
    try:
        os.close(os.open(tmp_path, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        pytest.skip("needs files without names")
    (tmp_path / "Probes.prefab").write_text("old")
    killed_run(tmp_path, "os.fsync = lambda _: os.kill(os.getpid(), 9); files.write_text(path, 'new')")
    assert (names(tmp_path), (tmp_path / "Probes.prefab").read_text()) == (["Probes.prefab"], "old")


@posix_only
def test_the_next_write_clears_away_the_draft_of_a_killed_run(tmp_path):
    killed_run(tmp_path, "with files.replacing(path) as draft: draft.write_text('half'); os.kill(os.getpid(), 9)")
    assert len(names(tmp_path)) == 1
    files.write_text(tmp_path / "a.json", "{}")
    assert names(tmp_path) == ["a.json"]


def test_only_drafts_that_nobody_writes_are_cleared_away(tmp_path):
    old = [".probesmith-0123456789ab.prefab", ".probesmith-00000000-7-0123456789ab.blend@"]
    kept = [".probesmith-00000000-999999999-0123456789ab.json", ".probesmith-notes.txt"]
    for name in old + kept:
        (tmp_path / name).touch()
    for name in [*old, kept[1]]:
        os.utime(tmp_path / name, (time.time() - 86400,) * 2)
    with files.replacing(tmp_path / "a.json") as draft:
        draft.write_text("1")
        files.write_text(tmp_path / "b.json", "2")
    assert names(tmp_path) == [*kept, "a.json", "b.json"]


def test_files_are_the_same_where_all_need_names(tmp_path, monkeypatch):
    files.write_text(first := tmp_path / "a.json", "{}")
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    files.write_text(second := tmp_path / "b.json", "{}")
    assert (second.read_text(), second.stat().st_mode) == (first.read_text(), first.stat().st_mode)
    assert names(tmp_path) == ["a.json", "b.json"]


def test_a_read_only_file_is_to_be_checked_out(tmp_path, monkeypatch):
    (path := tmp_path / "Probes.prefab").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # Nothing is read-only for root.
    with pytest.raises(ProbesmithError, match=r"read-only\. Check it out of version control"):
        files.write_text(path, "new")
    assert path.read_text() == "old"


def test_a_saved_level_is_ours_however_large_its_meshes_are(tmp_path):
    released = ROOT / "tests" / "released" / "level-1.blend"
    assert is_replaceable(released)
    api.open_scene(released)
    mesh = bpy.data.meshes.new("Large")
    mesh.vertices.add(7_000_000)  # 84 MB, which is more than is searched.
    mesh.use_fake_user = True
    api.save_scene(path := tmp_path / "level.blend")
    assert is_replaceable(path)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    api.save_scene(path)
    assert not is_replaceable(path)


def test_the_search_for_our_tag_ends_early(tmp_path):
    (path := tmp_path / "a.blend").write_bytes(zstandard.compress(bytes(65 * files.MEGABYTE) + b"probesmith_stored\0"))
    assert not is_replaceable(path)
