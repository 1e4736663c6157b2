"""A real Dask scheduler and two workers, on loopback."""

import itertools
import json
import os
import shutil
import signal
import subprocess
from contextlib import contextmanager

import bpy
import numpy as np
import pytest
from dask import config
from distributed import KilledWorker

from probesmith import api
from probesmith.cli import main
from probesmith.pipeline.running import chunks, cluster
from probesmith.store.training_set import load_set
from support import NO_CACHE, QUICK_FLAGS, ROOT, quick, room, start, wait_for
from training import generate

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs process groups")]


@contextmanager
def running(folder, workers, *flags):
    """The scheduler's address, and the processes: the scheduler's and then the workers'."""
    card = folder / "scheduler.json"
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True, "cwd": folder}
    flags += ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", card)
    roles = [("scheduler", "--port", 0), *[("worker", "--nthreads", 1, "--memory-limit", 0, "--no-nanny")] * workers]
    processes = [start(*role, *flags, module="dask", **options) for role in roles]
    try:
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        with cluster.connect(address) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    with running(tmp_path_factory.mktemp("dask"), 2) as (address, processes):
        yield address, processes[1:]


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
    monkeypatch.setattr(chunks, "_PATHS", 10_000)
    image = bpy.data.images.new("Paint", 2, 2)
    image.pixels, image.filepath_raw = [0.9, 0.2, 0.1, 1] * 4, str(tmp_path / "paint.png")
    image.save()
    tree = room().data.materials[0].node_tree
    texture = tree.nodes.new("ShaderNodeTexImage")
    texture.image = bpy.data.images.load(image.filepath_raw)
    tree.links.new(texture.outputs[0], tree.nodes[0].inputs[0])
    local = api.compute(quick(), NO_CACHE).layout
    (address, workers), reports = dask, itertools.count()

    def sabotage(stage, done):
        if stage == "Baking the light":
            # From here on, the texture can only come from the scene that was sent.
            (tmp_path / "paint.png").unlink(missing_ok=True)
            # By the count of reports, since the share that is done depends on the machine's load.
            if next(reports) == 6:
                workers[0].kill()

    remote = api.compute(quick(), api.Runtime(scheduler=address, cache=False, progress=sabotage)).layout
    assert workers[0].poll() is not None
    assert np.array_equal(remote.positions, local.positions)
    assert np.array_equal(remote.sh, local.sh)


def test_an_address_that_is_no_address():
    room()
    with pytest.raises(api.ProbesmithError, match="dask scheduler"):
        api.compute(quick(), api.Runtime(scheduler="nonsense://127.0.0.1"))


@pytest.mark.parametrize(("victim", "message"), [(0, "cluster failed"), (1, "no worker")], ids=["scheduler", "worker"])
def test_losing_the_cluster_leaves_the_earlier_export(tmp_path, monkeypatch, capsys, empty_cache, victim, message):
    room()
    api.save_scene(level := tmp_path / "level.blend")
    earlier = (ROOT / "tests" / "released" / "layout-1.json").read_text()
    (output := tmp_path / "out.json").write_text(earlier)
    monkeypatch.setattr(cluster, "_WORKER_SECONDS", 1)
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 3)
    with running(tmp_path, 1) as (address, processes):
        gather = cluster.gather
        monkeypatch.setattr(cluster, "gather", lambda *given: os.killpg(processes[victim].pid, 9) or gather(*given))
        assert main(["place", str(level), "-o", str(output), "--scheduler", address, *QUICK_FLAGS]) == 2
    errors = capsys.readouterr().err
    assert message in errors
    assert "Traceback" not in errors
    assert output.read_text() == earlier


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_linked_data_reaches_a_worker_over_tls(tmp_path):
    key, certificate = str(tmp_path / "me.key"), str(tmp_path / "me.pem")
    request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=probesmith", "-days", "1"]
    subprocess.run(["openssl", *request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    bpy.data.libraries.write(str(tmp_path / "kit.blend"), {room()})
    bpy.data.objects.remove(bpy.data.objects["Room"])
    with bpy.data.libraries.load(str(tmp_path / "kit.blend"), link=True) as (_, wanted):
        wanted.objects = ["Room"]
    bpy.context.scene.collection.objects.link(wanted.objects[0])
    spot, settings = api.Layout.unbaked(np.array([[4.0, 2, 1]])), quick()
    tls = {
        "require-encryption": True,
        "tls.ca-file": certificate,
        "tls.client.cert": certificate,
        "tls.client.key": key,
    }
    flags = ("--protocol", "tls", "--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key)
    local = api.bake_layout(spot, settings, NO_CACHE)

    def remove_library(stage, done):
        if stage == "Baking the probes":
            (tmp_path / "kit.blend").unlink(missing_ok=True)

    with (
        config.set({f"distributed.comm.{name}": value for name, value in tls.items()}),
        running(tmp_path, 1, *flags) as (address, _),
    ):
        remote = api.bake_layout(spot, settings, api.Runtime(scheduler=address, cache=False, progress=remove_library))
    assert address.startswith("tls://")
    assert np.array_equal(remote.sh, local.sh)


def test_killed_workers_are_blamed_on_memory():
    with pytest.raises(api.ProbesmithError, match="--memory-limit 0"), cluster._failures_explained():
        raise KilledWorker("task", None, 3)
