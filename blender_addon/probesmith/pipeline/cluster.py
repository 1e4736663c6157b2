"""Baking chunks on a Dask cluster. Workers import this module, so it imports neither bpy nor Dask up front."""

import io
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.sensors import Reading
from ..errors import ProbesmithError
from .baker import Runner
from .child import SCENE, Child

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A Dask client. For a tls:// address, the certificates come from Dask's own configuration."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ProbesmithError("A scheduler needs Dask. Install Probesmith with its 'cluster' extra.") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise ProbesmithError(
            f"Cannot reach a Dask scheduler at '{address}' ({error}). Start one with 'dask scheduler', "
            "and check the address."
        ) from error
    with client:
        yield client


def gather(client: Any, futures: dict[Any, int]) -> Iterator[tuple[int, Any]]:
    """Each future's number and result, as they finish. Dask runs a lost worker's tasks again on the others."""
    from distributed import wait

    pending, deserted = set(futures), time.monotonic()
    while pending:
        try:
            try:
                done = wait(list(pending), timeout=2, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                done = set()
            if client.nthreads():
                deserted = time.monotonic()
            finished = [(futures[future], future.result()) for future in done]
        except ProbesmithError:
            raise
        except Exception as error:
            raise ProbesmithError(
                f"The cluster failed ({error!r}). Check that the scheduler runs and that every worker has Probesmith."
            ) from error
        pending -= done
        yield from finished
        if time.monotonic() - deserted > _WORKER_SECONDS:
            raise ProbesmithError(
                f"The scheduler has had no worker for {_WORKER_SECONDS} s. Start one with 'dask worker'."
            )


def bake_chunk(blend: bytes, task: dict[str, Any], reading: Reading) -> Floats:
    """Runs on a worker. bpy needs a process's main thread, which a Dask task does not get."""
    with Child() as child:
        (child.folder / SCENE).write_bytes(blend)
        child.start(task | {"reading": asdict(reading) | {"points": reading.points.tolist()}})
        values: Floats = np.load(io.BytesIO(child.output()))
        return values


@contextmanager
def remote_runner(address: str, scene: Any, view_layer: Any) -> Iterator[Runner]:
    import bpy

    from ..scene.handover import hand_over

    with connect(address) as client:
        with Child() as child:
            handover = hand_over(scene, view_layer, child.folder / SCENE)
            child.start({"kind": "pack", "handover": handover}, bpy.app.binary_path)
            packed = child.output()
        # As a task, and not scattered data, the scene outlives the worker that first holds it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            blend = client.submit(bytes, packed)
        task = {"kind": "read", "blender": bpy.app.version, "handover": handover | {"images": [], "gpu": None}}

        def run(chunks: dict[int, Reading]) -> Iterator[tuple[int, Floats]]:
            submitted = {
                client.submit(bake_chunk, blend, task, chunk, pure=False, retries=1): index
                for index, chunk in chunks.items()
            }
            return gather(client, submitted)

        yield run
