"""A write that is cut short leaves the old file, and no two assets get one GUID."""

import re
import signal
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.core.cache import Cache
from probesmith.core.layout.hand_edits import Snapshot
from probesmith.engines import layout_files
from probesmith.scene.building.demo import render_picture
from probesmith.scene.level.saving import save_copy
from probesmith.store import training_set
from probesmith.store.record import read_record, write_record
from probesmith.store.results import decode_result
from support import ROOT, room
from unity_projects import UnityProject

resource = pytest.importorskip("resource")
LAYOUT = api.Layout(np.indices((2, 2, 2)).reshape(3, -1).T + 1.0, np.ones((8, 9, 3)))


@contextmanager
def disk_full_at(size):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def released(name):
    return ROOT / "tests" / "released" / name


def report(path):
    api.write_report(decode_result(released("result-1.npz").read_bytes(), "it"), path)


def record(path):
    old = read_record(released("record-1.prefab"))
    write_record(replace(old, path=path, layout=path.with_suffix(""), written=Snapshot()))


def picture(path):
    scene = bpy.context.scene
    scene.render.engine, scene.render.resolution_x, scene.render.resolution_y = "CYCLES", 8, 8
    scene.camera = scene.camera or bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    scene.cycles.use_denoising = False
    for name in [name for name in dir(scene.render) if name.startswith("use_stamp")]:
        setattr(scene.render, name, False)
    render_picture(LAYOUT, path, samples=1)


WRITERS = {
    "level.blend": api.save_scene,
    "plain.blend": lambda path: save_copy(path, compress=False),
    "probes.json": lambda path: api.export(path, layout=LAYOUT),
    "probes.prefab": lambda path: api.export(path, layout=LAYOUT),
    "probes.prefab.probesmith": record,
    "page.html": report,
    "picture.png": picture,
    "sample.npz": lambda path: training_set.save_sample(training_set.load_sample(released("sample-1.npz")), path),
    "ProbesmithImporter/package.json": lambda path: layout_files.write_importer(path.parent),
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", WRITERS)
def test_a_write_that_is_cut_short_is_an_error_and_leaves_the_old_file(tmp_path, name):
    room()
    write, path, refused = WRITERS[name], tmp_path / name, 0
    write(path)
    size = path.stat().st_size
    for limit in sorted({0, 10, size // 2, max(size - 3000, 0), size - 20, size - 1}):
        before = contents(tmp_path)
        try:
            with disk_full_at(limit):
                write(path)
        except api.ProbesmithError:
            assert contents(tmp_path) == before
            refused += 1
        else:
            # A compressed file's size varies by a few bytes, so it may have fitted.
            assert path.suffix in (".blend", ".png")
            assert path.stat().st_size <= limit
            if path.suffix == ".blend":
                api.open_scene(path)
    assert refused >= 4


def test_a_full_disk_spoils_no_cached_chunk(tmp_path):
    cache = Cache(tmp_path)
    cache.write("key", b"old" * 1000)
    with disk_full_at(next(tmp_path.iterdir()).stat().st_size - 1):
        cache.write("key", b"new" * 1000)
    assert cache.read("key") == b"old" * 1000


def test_a_blend_that_is_replaced_is_kept_as_a_blend1(tmp_path):
    api.save_scene(path := tmp_path / "level.blend")
    first = path.read_bytes()
    room()
    api.save_scene(path)
    assert (tmp_path / "level.blend1").read_bytes() == first != path.read_bytes()


def guid_of(path):
    return re.search(r"guid: (\w+)", path.with_name(path.name + ".meta").read_text())[1]


@pytest.mark.parametrize("folder", ["Assets", "Elsewhere"])
def test_a_renamed_prefab_and_its_successor_have_two_guids(tmp_path, folder):
    (tmp_path / folder).mkdir()
    first, renamed = tmp_path / folder / "Probes.prefab", tmp_path / folder / "Old.prefab"
    api.export(first, layout=LAYOUT)
    for ending in ("", ".meta"):
        first.with_name(first.name + ending).rename(renamed.with_name(renamed.name + ending))
    api.export(first, layout=LAYOUT)
    guid = guid_of(first)
    api.export(first, layout=LAYOUT)
    assert guid_of(first) == guid != guid_of(renamed)


def test_every_checkout_gives_a_prefab_the_same_guid(tmp_path):
    paths = [UnityProject(tmp_path / name).root / "Assets" / "Probes.prefab" for name in ("mine", "yours")]
    for path in paths:
        api.export(path, layout=LAYOUT)
    assert guid_of(paths[0]) == guid_of(paths[1])


@pytest.mark.parametrize("letters", [245, 300])
def test_a_name_that_is_too_long_is_refused(tmp_path, letters):
    with pytest.raises(api.ProbesmithError, match="shorter"):
        api.export(tmp_path / ("a" * letters + ".prefab"), layout=LAYOUT)
    assert contents(tmp_path) == {}
