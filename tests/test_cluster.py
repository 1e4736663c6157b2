"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import signal
import subprocess

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.formats.training_set import load_set
from probesmith.pipeline import baker, cluster
from support import NO_CACHE, quick, room, start, wait_for
from training import generate

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs process groups")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """The scheduler's address, and the workers' processes."""
    folder = tmp_path_factory.mktemp("dask")
    options = {
        "module": "dask",
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
        "start_new_session": True,
        "cwd": folder,
    }
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        folder / "scheduler.json",
    ]
    processes = [start("scheduler", "--port", 0, *common, **options)]
    try:
        processes += [start("worker", "--nthreads", 1, "--no-nanny", *common, **options) for _ in range(2)]
        wait_for(lambda: (folder / "scheduler.json").exists() and (folder / "scheduler.json").read_text().endswith("}"))
        address = json.loads((folder / "scheduler.json").read_text())["address"]
        with cluster.connect(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[1:]
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_training_levels_are_generated_and_resumed(dask, tmp_path, capsys):
    arguments = [str(tmp_path), "--scale", "0.1", "--levels"]
    assert generate.main([*arguments, "2", "--scheduler", dask[0]]) == 0
    remote = load_set(tmp_path)
    (tmp_path / "level-0000.npz").unlink()
    capsys.readouterr()
    assert generate.main([*arguments, "2"]) == 0
    assert capsys.readouterr().out.count("Wrote") == 1
    assert [sample.name for sample in remote] == ["rooms-0000", "hall-0001"]
    assert np.array_equal(load_set(tmp_path)[0].density, remote[0].density)


def test_the_layout_equals_the_local_one_even_if_a_worker_dies(dask, tmp_path, monkeypatch):
    monkeypatch.setattr(baker, "_PATHS", 40_000)
    image = bpy.data.images.new("Paint", 2, 2)
    image.pixels, image.filepath_raw = [0.9, 0.2, 0.1, 1] * 4, str(tmp_path / "paint.png")
    image.save()
    tree = room().data.materials[0].node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(image.filepath_raw)
    tree.links.new(texture.outputs[0], tree.nodes[0].inputs[0])
    local = api.compute(quick(), NO_CACHE).layout
    address, workers = dask

    def sabotage(stage, done):
        if stage == "Baking the light":
            # From here on, the texture can only come from the scene that was sent.
            (tmp_path / "paint.png").unlink(missing_ok=True)
            if done > 0.1:
                workers[0].kill()

    remote = api.compute(quick(), api.Runtime(scheduler=address, cache=False, progress=sabotage)).layout
    assert workers[0].poll() is not None
    assert np.array_equal(remote.positions, local.positions)
    assert np.array_equal(remote.sh, local.sh)


def test_an_address_that_is_no_address():
    room()
    with pytest.raises(api.ProbesmithError, match="dask scheduler"):
        api.compute(quick(), api.Runtime(scheduler="nonsense://127.0.0.1"))
