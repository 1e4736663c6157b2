"""A file over a limit is refused before it is read."""

import io
import os
import zipfile

import numpy as np
import pytest

from probesmith import api
from probesmith.core.network.inference import Network
from probesmith.store import archive, training_set


def claiming(shape):
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(stream, {"descr": "<f8", "fortran_order": False, "shape": shape})
    return stream.getvalue()


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("a.json", api.read_layout),
        ("a.unity", api.read_layout),
        ("a.blend", api.open_scene),
        ("a.fbx", api.open_scene),
        ("a.onnx", Network),
        ("a.npz", training_set.load_sample),
        ("features.txt", lambda path: training_set.load_set(path.parent)),
    ],
)
@pytest.mark.skipif(os.name != "posix", reason="needs sparse files")
def test_too_many_bytes(tmp_path, name, read):
    path = tmp_path / name
    path.write_bytes(b"%YAML 1.1\n" * 10)
    os.truncate(path, 2**36)
    with pytest.raises(api.ProbesmithError, match="limit"):
        read(path)


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
def test_a_pipe_is_not_waited_for(tmp_path):
    os.mkfifo(tmp_path / "a.json")
    with pytest.raises(api.ProbesmithError, match="not a file"):
        api.read_layout(tmp_path / "a.json")


def test_archives_that_unpack_to_too_much(monkeypatch):
    monkeypatch.setattr(archive, "MOST_BYTES", 10_000)
    with pytest.raises(api.ProbesmithError, match="over the limit"):
        archive.unpack(archive.pack("a", 1, {}, {"zeros": np.zeros(2000)}), "a", 1, "it")


@pytest.mark.parametrize("header", [claiming((10**12,)), None], ids=["claim", "nesting"])
def test_archives_that_lie_or_nest(header):
    if header is None:
        np.save(stream := io.BytesIO(), "[" * 100_000)
        header = stream.getvalue()
    with zipfile.ZipFile(data := io.BytesIO(), "w") as file:
        file.writestr("header.npy", header)
    with pytest.raises(api.ProbesmithError, match="damaged"):
        archive.unpack(data.getvalue(), "a", 1, "it")
